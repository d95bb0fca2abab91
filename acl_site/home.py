"""CATCHLIMIT_HOME, the one folder that holds a site's state."""

import contextlib
import os
import secrets
import tempfile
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
        with contextlib.suppress(FileExistsError):
            try:
                os.link(draft, path)
            except (PermissionError, NotImplementedError):  # a file system without links
                os.replace(draft, path)
        Path(draft).unlink(missing_ok=True)
    return path.read_text().strip()
