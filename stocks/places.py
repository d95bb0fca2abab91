"""Bound how many imports are under way, and so the memory that they take.

A place is a lock on a file in CATCHLIMIT_HOME, so the site and its workers share them, and a
process that is killed gives its places up. SQLite takes the lock, as it can on every system.
"""

import sqlite3
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from contextvars import ContextVar

from django.conf import settings

from catchlimit.tables import bundles
from catchlimit.tables.sizes import MB
from stocks.errors import Busy

LARGE_BYTES = 10 * MB  # once unpacked
SMALL_PLACES = 4  # apart from the large ones, so that an ordinary file never waits for those
WAIT_SECONDS = 30
MOST_WAITING = 2  # for a large place, in one process: each holds one of its eight threads

_waiting = threading.BoundedSemaphore(MOST_WAITING)
_has_place = ContextVar("has_place", default=False)


def is_large(files: Mapping[str, bytes]) -> bool:
    return bundles.unpacked_size(files) > LARGE_BYTES


@contextmanager
def place_for(files: Mapping[str, bytes]) -> Iterator[None]:
    """For a request, which waits a little and is then refused."""
    if _has_place.get():
        yield
        return
    large, deadline = is_large(files), time.monotonic() + WAIT_SECONDS

    def refuse_when_late() -> None:
        if time.monotonic() > deadline:
            raise Busy

    if (lock := _take(large)) is None:
        if large and not _waiting.acquire(blocking=False):
            raise Busy
        try:
            lock = _wait(large, refuse_when_late)
        finally:
            if large:
                _waiting.release()
    try:
        with _holding(lock):
            yield
    except MemoryError:
        raise Busy from None


@contextmanager
def large_place(meanwhile: Callable[[], None]) -> Iterator[None]:
    """For a job, which waits for as long as `meanwhile` does not raise."""
    with _holding(_wait(True, meanwhile)):
        yield


def _wait(large: bool, meanwhile: Callable[[], None]) -> sqlite3.Connection:
    while (lock := _take(large)) is None:
        meanwhile()
        time.sleep(0.05)
    return lock


def _take(large: bool) -> sqlite3.Connection | None:
    (folder := settings.HOME / "places").mkdir(exist_ok=True)
    name, count = ("large", settings.LARGE_IMPORTS) if large else ("small", SMALL_PLACES)
    for number in range(count):
        lock = sqlite3.connect(folder / f"{name}-{number}", timeout=0, isolation_level=None)
        try:
            lock.execute("PRAGMA journal_mode=OFF")
            lock.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            lock.close()
        else:
            return lock
    return None


@contextmanager
def _holding(lock: sqlite3.Connection) -> Iterator[None]:
    before = _has_place.set(True)
    try:
        with closing(lock):
            yield
    finally:
        _has_place.reset(before)
