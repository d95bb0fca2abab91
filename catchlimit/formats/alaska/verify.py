"""Compare with the program's own `percentiles.out`, where that is among the files."""

import math
import re

from catchlimit.formats.alaska.words import split
from catchlimit.inputs.assessment import ReaderCheck

_CAUSE = (
    "That figure is from percentiles.out. If the program wrote it from other inputs, run it again "
    "or leave that file out. Otherwise do not base advice on this assessment until the difference "
    "is explained."
)


def recognises(head: str) -> bool:
    return bool(re.match(r"\s*SB0\s+SB40\s+SB35\s", head))


def checks(
    text: str, scalar: float, unit: str, unfished: float, rates: dict[str, float]
) -> list[ReaderCheck]:
    """`rates` are the full F for the ABC and then for the OFL, by name."""
    if len(re.findall(r"^SB0\s", text, re.MULTILINE)) != 1:  # of several stocks
        return []
    (biomass,) = _after(text, r"SB0\s+SB40", 1)
    stated = _after(text, r"Year\s+F0\s+Fabc\s+Fofl", 4)[2:]
    found = ReaderCheck.of("B100%", unit, biomass * scalar, unfished)
    for (name, ours), theirs in zip(rates.items(), stated, strict=False):
        found += ReaderCheck.of(name, "per year", theirs, ours)
    return [check.model_copy(update={"cause": _CAUSE}) for check in found]


def _after(text: str, heading: str, count: int) -> list[float]:
    found = re.search(rf"^{heading}.*\n(.*)", text, re.MULTILINE)
    values = [word.value for word in split(found[1])] if found else []
    return (values + [math.nan] * count)[:count]
