"""Compute in the web process, so that no queue delays an answer, and bound what that may cost."""

import hashlib
import json
import threading
import time
from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

from django.contrib.auth.models import User

from catchlimit.errors import InputError
from catchlimit.inputs import assessment
from catchlimit.methods import Method, Progress
from catchlimit.results import Result
from stocks import pieces
from stocks.models import Assessment

T = TypeVar("T")

MOST_AT_ONCE = 4  # half of the threads that `serve` starts
MOST_FOR_ONE_USER = 2
MOST_SECONDS = 20
MOST_REPLICATES = 100_000
MOST_REPLICATE_YEARS = 1_000_000
MOST_REPLICATE_CLASSES = 4_000_000
MOST_CLASS_YEARS = 100_000_000


class Busy(Exception):
    """Refused at once: a request that waited would hold a thread that other pages need."""


class Recent(Generic[T]):
    """The values last used, up to a total weight."""

    def __init__(self, most: int) -> None:
        self._most, self._lock = most, threading.Lock()
        self._kept = OrderedDict[Hashable, tuple[T, int]]()

    def get(self, key: Hashable, make: Callable[[], tuple[T, int]]) -> T:
        """`make` gives the value and its weight."""
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key][0]
        value, weight = make()
        if weight <= self._most:
            with self._lock:
                self._kept[key] = value, weight
                while sum(own for _, own in self._kept.values()) > self._most:
                    self._kept.popitem(last=False)
        return value


_inputs = Recent[assessment.Assessment](20_000_000)  # characters of JSON
_results = Recent[Result](200_000)  # numbers, in tables and settings
_computing, _lock = Counter[int](), threading.Lock()  # by user


@contextmanager
def turn(user: User) -> Iterator[Progress]:
    """Gives the `progress` that ends the work when its time is up."""
    with _lock:
        if _computing.total() >= MOST_AT_ONCE or _computing[user.pk] >= MOST_FOR_ONE_USER:
            raise Busy("Other what-ifs are being computed. Try again in a moment.")
        _computing[user.pk] += 1
    deadline = time.monotonic() + MOST_SECONDS

    def progress(share: float) -> None:
        if time.monotonic() > deadline:
            raise InputError(
                f"This took more than {MOST_SECONDS} seconds, which is too long for a what-if. "
                "Submit it as a run, or start from a run with fewer years or replicates."
            )

    try:
        yield progress
    finally:
        with _lock:
            _computing[user.pk] -= 1


def _identity(version: Assessment) -> Hashable:
    """What was read never changes, but a deleted row's id may be used again."""
    return version.pk, version.created


def contents(version: Assessment) -> assessment.Assessment:
    def read() -> tuple[assessment.Assessment, int]:
        text = pieces.text_of_input(version.stored_data())
        return assessment.Assessment.parse(json.loads(text)), len(text)

    return _inputs.get(_identity(version), read)


def most_replicates(source: assessment.Assessment, years: int) -> int:
    classes = source.population.values_per_replicate if source.population else 1
    most = min(
        MOST_REPLICATES,
        MOST_REPLICATE_YEARS // years,
        MOST_REPLICATE_CLASSES // classes,
        MOST_CLASS_YEARS // (classes * years),
    )
    return max(100, most // 100 * 100)


def compute(
    method: Method,
    version: Assessment,
    others: Mapping[str, Assessment],
    settings: Mapping[str, Any],
    progress: Progress,
) -> Result:
    """The same inputs, settings and seed always give the same result, so it can be kept."""
    written = json.dumps(settings, sort_keys=True).encode()

    def run() -> tuple[Result, int]:
        progress(0)
        loaded = {role: contents(other) for role, other in others.items()}
        result = method.compute(contents(version), settings, progress, loaded, brief=True)
        cells = sum(len(table.rows) * len(table.columns) for table in result.tables.values())
        return result, cells + len(written) // 4 + 1000  # the last for its sentences

    roles = tuple((role, _identity(other)) for role, other in others.items())
    key = method.name, _identity(version), roles, hashlib.sha256(written).digest()
    return _results.get(key, run)
