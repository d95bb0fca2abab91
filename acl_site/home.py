"""CATCHLIMIT_HOME, the one folder that holds a site's state."""

import contextlib
import errno
import os
import secrets
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path


def folder() -> Path:
    home = Path(os.environ.get("CATCHLIMIT_HOME") or "~/.catchlimit").expanduser().resolve()
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    return home


def secret_key(home: Path) -> str:
    """Made on first use, and readable by its owner alone."""
    path = home / "secret_key"
    if not path.exists():
        handle, draft = tempfile.mkstemp(dir=home)
        with os.fdopen(handle, "w") as file:
            file.write(secrets.token_urlsafe(50))
        # Linking fails if another process got there first, so that both then read the same key.
        try:
            os.link(draft, path)
        except FileExistsError:
            pass
        except (OSError, NotImplementedError):  # no links here; each system has its own error
            os.replace(draft, path)
        Path(draft).unlink(missing_ok=True)
    return path.read_text().strip()


class InUse(Exception):
    """Another site holds the folder. `address` is empty while that one is starting."""

    def __init__(self, address: str) -> None:
        self.address = address


@contextlib.contextmanager
def held(home: Path) -> Iterator[Path]:
    """Keep a second site out. Yields the file in which to note this one's address.

    The system drops the lock however the process ends. The address has a file of its own, since
    Windows lets nobody else read what is locked.
    """
    note = home / "serve.address"
    with (home / "serve.lock").open("ab") as lock:
        try:
            _lock(lock.fileno())
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EAGAIN):  # any other: a disk without locks
                raise InUse(note.read_text("utf-8") if note.exists() else "") from None
        note.write_bytes(b"")
        yield note


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
