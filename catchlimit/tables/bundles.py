"""Several files that belong together, given side by side or in a zip."""

import contextlib
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import PurePosixPath
from typing import IO, NamedTuple

from catchlimit.errors import InputError
from catchlimit.tables.sizes import MB

MAX_FILES = 10_000
MAX_UNPACKED_BYTES = 500 * MB  # held in memory at once
MAX_LISTED_BYTES = 4000 * MB  # read one file at a time, as an ensemble's refits are
BLOCK = MB
_ENTRY = b"PK\x01\x02"
_GZIP = b"\x1f\x8b"
_ENTRIES_PER_FILE = 5  # folders, and the hidden twins that a Mac adds


class Member(NamedTuple):
    size: int
    read: Callable[[int], bytes]  # that many bytes from its start
    stream: Callable[[], Iterator[bytes]] | None = None  # where it is still packed

    def content(self) -> bytes:
        return self.read(self.size)

    def blocks(self) -> Iterator[bytes]:
        if self.stream:
            return self.stream()
        content = self.content()
        return (content[start : start + BLOCK] for start in range(0, len(content), BLOCK))


def loose(content: bytes) -> Member:
    return Member(len(content), lambda count: content[:count])


def members(files: Mapping[str, bytes], most_bytes: int = MAX_LISTED_BYTES) -> dict[str, Member]:
    """The files, with each zip replaced by its contents, which stay packed until they are read.

    A workbook is left whole, and so is a zip within a zip.
    """
    found: dict[str, Member] = {}
    total = 0
    for name, content in files.items():
        inside = _contents(name, content) or [(name, loose(content))]
        for own, member in inside:
            # Two zips may use the same names, and neither file may take the other's place.
            if (unique := f"{name}/{own}" if own in found else own) in found:
                raise InputError(f"{name} holds several files called {own}. Rename them.")
            found[unique] = member
            total += member.size
        if len(found) > MAX_FILES:
            raise _too_many(name)
        if total > most_bytes:
            raise InputError(
                f"With {name}, the files come to more than {most_bytes // MB:,} MB once unpacked. "
                "Leave out those that are not needed."
            )
    return found


def unpack(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """The same files, with each zip replaced by its contents. A workbook is left whole."""
    return {name: member.content() for name, member in members(files, MAX_UNPACKED_BYTES).items()}


def unpacked_size(files: Mapping[str, bytes]) -> int:
    """As zips, workbooks and gzipped files state it. What is damaged counts as it stands."""
    total = 0
    for name, content in files.items():
        stated = int.from_bytes(content[-4:], "little") if content.startswith(_GZIP) else 0
        if content.startswith(b"PK"):
            with contextlib.suppress(InputError):
                stated = sum(member.file_size for member in open_zip(name, content).infolist())
        total += max(stated, len(content))
    return total


def pack(files: Mapping[str, bytes]) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def open_zip(name: str, content: bytes) -> zipfile.ZipFile:
    if content.count(_ENTRY) > _ENTRIES_PER_FILE * MAX_FILES:  # before they are all listed
        raise _too_many(name)
    with _as_damage(name):
        return zipfile.ZipFile(io.BytesIO(content))


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return bool({"[Content_Types].xml", "META-INF/manifest.xml"} & set(archive.namelist()))


def read_member(name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo, count: int) -> bytes:
    """Asking for a count bounds the memory used, even if the zip states a false size."""
    with _opened(name, archive, member) as file:
        return file.read(count)


def _stream(name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    with _opened(name, archive, member) as file:
        while block := file.read(BLOCK):
            yield block


@contextlib.contextmanager
def _opened(name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(
            f"{name} is compressed in a way that is not read. Zip it again with the usual method, "
            "Deflate."
        )
    with _as_damage(name), archive.open(member) as file:
        yield file


def _too_many(name: str) -> InputError:
    return InputError(
        f"With {name}, there are more than {MAX_FILES:,} files. Leave out those not needed."
    )


@contextlib.contextmanager
def _as_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError):
        raise InputError(f"{name} is a damaged or password-protected zip. Make it again.") from None


def _packed(name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Member:
    place = name, archive, member
    return Member(member.file_size, partial(read_member, *place), partial(_stream, *place))


def _contents(name: str, content: bytes) -> list[tuple[str, Member]]:
    with _as_damage(name):
        if not content.startswith(b"PK") or not zipfile.is_zipfile(io.BytesIO(content)):
            return []
    if is_workbook(archive := open_zip(name, content)):
        return []
    return [
        (member.filename, _packed(name, archive, member))
        for member in archive.infolist()
        if not member.filename.endswith("/")
        and not any(p.startswith((".", "__MACOSX")) for p in PurePosixPath(member.filename).parts)
    ]
