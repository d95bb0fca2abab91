"""Several files that belong together, given side by side or in a zip."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import PurePosixPath

from catchlimit.errors import InputError

MAX_FILES = 2000
MAX_UNPACKED_BYTES = 500 * 2**20


def unpack(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """The same files, with each zip replaced by its contents. A workbook is left whole."""
    found: dict[str, bytes] = {}
    for name, content in files.items():
        found |= _contents(name, content) or {name: content}
    return found


def pack(files: Mapping[str, bytes]) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def _contents(name: str, content: bytes) -> dict[str, bytes]:
    if not content.startswith(b"PK") or not zipfile.is_zipfile(io.BytesIO(content)):
        return {}
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if {"[Content_Types].xml", "META-INF/manifest.xml"} & set(archive.namelist()):
                return {}
            members = [
                member
                for member in archive.infolist()
                if not member.is_dir()
                and not any(
                    p.startswith((".", "__MACOSX")) for p in PurePosixPath(member.filename).parts
                )
            ]
            if len(members) > MAX_FILES or sum(m.file_size for m in members) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{name} holds more than {MAX_FILES:,} files or {MAX_UNPACKED_BYTES >> 20} MB."
                )
            return {member.filename: archive.read(member) for member in members}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError, EOFError):
        raise InputError(f"{name} is a damaged or password-protected zip. Make it again.") from None
