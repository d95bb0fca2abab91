"""The cells of an XLSX, XLS or ODS file.

Calamine lays a sheet out as a full grid before it tells its size, so one stray cell in a tiny file
can take gigabytes. When memory runs out it ends its process, which no Python code can catch. So it
runs in a process of its own, with a cap on memory.
"""

import json
import os
import subprocess
import sys
import zipfile
from io import BytesIO
from pathlib import Path

from catchlimit.errors import InputError
from catchlimit.tables import bundles, sizes

MAX_MEMORY = 1500 * sizes.MB
MAX_SECONDS = 120
_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OUT_OF_MEMORY = (b"memory allocation", b"MemoryError", b"capacity overflow", b"Cell limit")

Cells = list[list[str | float]]


def is_workbook(content: bytes) -> bool:
    return content.startswith(_STARTS)


def read(content: bytes) -> dict[str, Cells]:
    """Each visible sheet by name, from its cell A1."""
    return read_with_hidden(content)[0]


def read_with_hidden(content: bytes) -> tuple[dict[str, Cells], list[str]]:
    """Also the names of the hidden sheets, which their owner may have forgotten."""
    _check_zip(content)
    script = Path(__file__).with_name("workbook_process.py")
    limits = (MAX_MEMORY, sizes.MAX_CELLS, sizes.TABLE.megabytes * sizes.MB)
    try:
        done = subprocess.run(
            [sys.executable, "-P", script, *map(str, limits)],
            input=content,
            capture_output=True,
            timeout=MAX_SECONDS,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves memory
        )
    except subprocess.TimeoutExpired:
        raise _too_large("The workbook") from None
    sheets: dict[str, Cells] = {}
    name, subject, count = "", "The workbook", 0
    hidden: list[str] = []
    for step in map(json.loads, done.stdout.split(b"\n")[:-1]):
        if "hidden" in step:
            hidden = step["hidden"]
        elif "name" in step:
            name, subject = step["name"], f"Sheet “{step['name']}”"
        elif "shape" in step:
            rows, columns = step["shape"]
            sizes.check_grid(subject, rows, columns, count)
            count += rows * columns
        else:
            sheets[name] = step["cells"]
    if not done.returncode:
        return sheets, hidden
    if any(words in done.stderr for words in _OUT_OF_MEMORY):
        raise _too_large(subject)
    if b"ImportError" in done.stderr or b"ModuleNotFoundError" in done.stderr:
        raise RuntimeError(f"The workbook reader cannot start: {done.stderr.decode()}")
    raise _unreadable()


def _check_zip(content: bytes) -> None:
    try:
        if not content.startswith(b"PK") or not zipfile.is_zipfile(BytesIO(content)):
            return
    except zipfile.BadZipFile:
        raise _unreadable() from None
    archive = bundles.open_zip("The workbook", content)
    if not bundles.is_workbook(archive):
        raise InputError(
            "This is a zip where a table or model file belongs. Unpack it, and give the files "
            "themselves. A zip within a zip is not opened."
        )
    if sum(member.file_size for member in archive.infolist()) > bundles.MAX_UNPACKED_BYTES:
        raise InputError(
            f"The workbook comes to more than {bundles.MAX_UNPACKED_BYTES // sizes.MB} MB once "
            "unpacked. Copy the table into a new workbook, or save it as CSV."
        )


def _too_large(subject: str) -> InputError:
    return InputError(
        f"{subject} is too large to open. Look for a stray cell far from the rest: Ctrl+End goes "
        "to the last one. Or copy the table into a new workbook."
    )


def _unreadable() -> InputError:
    return InputError(
        "This file cannot be opened as a workbook. It may be cut off, password-protected or "
        "another kind of file. Save it again as XLSX or CSV."
    )
