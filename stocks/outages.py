"""Tell a database that cannot serve from a fault of our own, and keep reads working meanwhile."""

import errno
import shutil
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum
from pathlib import Path
from typing import Any

from django import db
from django.db import connection, transaction

LEAST_FREE_BYTES = 16 * 2**20
FULL_SECONDS = 60  # for which a write that found no room is remembered
BRIEF_MILLISECONDS = 500  # enough to outwait a worker that is saving a run


class Outage(Enum):
    BUSY = "is busy with other work"
    FULL = "has no room left on its disk"
    READ_ONLY = "cannot be written to"
    ABSENT = "cannot be reached"


_SQLITE = {
    sqlite3.SQLITE_BUSY: Outage.BUSY,
    sqlite3.SQLITE_LOCKED: Outage.BUSY,
    sqlite3.SQLITE_FULL: Outage.FULL,
    sqlite3.SQLITE_READONLY: Outage.READ_ONLY,
    sqlite3.SQLITE_IOERR: Outage.ABSENT,
    sqlite3.SQLITE_CANTOPEN: Outage.ABSENT,
    sqlite3.SQLITE_CORRUPT: Outage.ABSENT,
    sqlite3.SQLITE_NOTADB: Outage.ABSENT,
}
# PostgreSQL's error codes, or their first two characters.
_POSTGRES = {
    "53100": Outage.FULL,
    "25006": Outage.READ_ONLY,
    "42P01": Outage.ABSENT,  # no such table
    "55P03": Outage.BUSY,
    "40": Outage.BUSY,
    "53": Outage.BUSY,
    "08": Outage.ABSENT,
    "57": Outage.ABSENT,
}
_full_until = 0.0


def behind(error: BaseException | None) -> Outage | None:
    """The outage that led to this error, if one did."""
    global _full_until
    while error and not (outage := _shown_by(error)):
        error = error.__cause__ or error.__context__
    if not error:
        return None
    if outage == Outage.FULL:
        _full_until = time.monotonic() + FULL_SECONDS
    return outage


def _shown_by(error: BaseException) -> Outage | None:
    if isinstance(error, OSError):
        return Outage.FULL if error.errno == errno.ENOSPC else None
    if not isinstance(error, db.Error):
        return None
    cause = error.__cause__
    if isinstance(cause, sqlite3.Error):
        if str(cause).startswith("no such table"):  # SQLite makes an empty file for a lost one
            return Outage.ABSENT
        return _SQLITE.get(getattr(cause, "sqlite_errorcode", 0) & 0xFF)
    if state := getattr(cause, "sqlstate", None):
        return _POSTGRES.get(state) or _POSTGRES.get(state[:2])
    return Outage.ABSENT if isinstance(error, db.OperationalError | db.InterfaceError) else None


def disk_is_full() -> bool:
    """PostgreSQL's disk, and a quota, show only when a write fails."""
    if time.monotonic() < _full_until:
        return True
    if connection.vendor != "sqlite":
        return False
    folder = Path(connection.settings_dict["NAME"]).parent
    return folder.is_dir() and shutil.disk_usage(folder).free < LEAST_FREE_BYTES


def write_in_passing(write: Callable[[], object]) -> bool:
    """For a write that a read can do without. It hardly waits. False if an outage skipped it."""
    try:
        with _hurried():
            write()
    except db.Error as error:
        if not behind(error):
            raise
        return False
    return True


@contextmanager
def _hurried() -> Iterator[None]:
    if connection.vendor == "sqlite":
        (usual,) = _ask("PRAGMA busy_timeout").fetchone()
        _ask(f"PRAGMA busy_timeout = {BRIEF_MILLISECONDS}")
        try:
            with transaction.atomic():
                yield
        finally:
            _ask(f"PRAGMA busy_timeout = {usual}")
    else:
        with transaction.atomic():
            _ask(f"SET LOCAL lock_timeout = {BRIEF_MILLISECONDS}")
            yield


def _ask(statement: str) -> Any:
    connection.ensure_connection()
    with connection.wrap_database_errors:
        return connection.connection.execute(statement)
