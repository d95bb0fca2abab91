"""Check the names in settings against an assessment's own."""

from collections.abc import Iterable, Sequence

from catchlimit.display import listing
from catchlimit.errors import SettingsError


def check(given: Iterable[str], known: Sequence[str], field: str, kind: str = "fleet") -> None:
    if strangers := [name for name in given if name not in known]:
        problem = f"There is no {kind} “{strangers[0][:100]}”. Use {listing(known, 'or')}."
        raise SettingsError({field: problem})
