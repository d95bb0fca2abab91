"""An import is one function, which a request calls at once or a worker calls as a job.

It takes the user, arguments that are records or JSON, and a `Watch`. It prepares everything
first, then writes in one short transaction, whose last step is `watch.finish`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from django.contrib.auth.models import User

from catchlimit.tables import bundles
from stocks import places
from stocks.errors import Outrun
from stocks.models import Council

P = ParamSpec("P")
T = TypeVar("T")

TRIES = 3
SLOW_TABLE_BYTES = 200_000  # each of a table's rows costs far more than a line of a model's output
SLOW_ROWS = 5000


class Watch:
    """Whoever waits for an import. Either method may raise, which leaves nothing imported."""

    def progress(self, share: float) -> None:
        pass

    def finish(self, address: str, **ids: object) -> None:
        """`address` is the page that shows the outcome, and `ids` name what was made."""


UNWATCHED = Watch()
IMPORTS: dict[str, Callable[..., Any]] = {}


def importer(kind: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Declare an import. Waiting jobs store `kind` and the arguments' names, so both must last."""

    def declare(function: Callable[P, T]) -> Callable[P, T]:
        IMPORTS[kind] = declared = prepared_again(function)
        return declared

    return declare


def prepared_again(function: Callable[P, T]) -> Callable[P, T]:
    """Start over if someone changes the same records between preparing and writing."""

    @wraps(function)
    def tried(*args: P.args, **kwargs: P.kwargs) -> T:
        for _ in range(TRIES - 1):
            try:
                return function(*args, **kwargs)
            except Outrun:
                pass
        return function(*args, **kwargs)

    return tried


def is_slow_table(files: Mapping[str, bytes]) -> bool:
    return sum(map(len, files.values())) > SLOW_TABLE_BYTES or (
        bundles.unpacked_size(files) > places.LARGE_BYTES / 5
    )


@dataclass
class Import:
    """One call of an importer, not yet made."""

    function: Callable[..., Any]
    user: User
    council: Council
    title: str  # what a list of jobs calls it
    arguments: dict[str, Any]
    files: Mapping[str, bytes] = field(default_factory=dict)

    def run(self, watch: Watch = UNWATCHED) -> Any:
        files = {"files": self.files} if self.files else {}
        return self.function(self.user, **self.arguments, **files, watch=watch)

    def queue(self, watch: Watch = UNWATCHED) -> Any:
        """The job. `watch.finish` is called in the transaction that saves it."""
        return QUEUE[0](self, watch)

    def start(self, is_slow: bool, watch: Watch = UNWATCHED) -> Any:
        return self.queue(watch) if is_slow else self.run(watch)


QUEUE: list[Callable[[Import, Watch], Any]] = []  # filled by `projections`, which has the queue
