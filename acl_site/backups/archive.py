"""The backup file: a zip of `manifest.json` and, for each table, one line of JSON for each row."""

import base64
import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from django.db import models
from pydantic import BaseModel

from catchlimit.errors import InputError

FORMAT, FORMAT_VERSION = "catchlimit-backup", 1
_MANIFEST = "manifest.json"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError, RuntimeError, ValueError)


class Table(BaseModel):
    columns: list[str]
    rows: int
    last_id: int | None  # the highest ever given out, which may since have been deleted


class Manifest(BaseModel):
    format: str = FORMAT
    format_version: int = FORMAT_VERSION
    release: str
    made: str
    migrations: list[tuple[str, str]]  # those applied, which say what shape the tables have
    tables: dict[str, Table] = {}

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables.values())


def write_rows(archive: zipfile.ZipFile, table: str, rows: Iterable[tuple[Any, ...]]) -> int:
    count = 0
    with archive.open(f"{table}.jsonl", "w", force_zip64=True) as member:
        for row in rows:
            member.write(json.dumps(row, default=_as_text, separators=(",", ":")).encode() + b"\n")
            count += 1
    return count


def _as_text(value: object) -> str:
    """Django's own encoder would cut times to milliseconds."""
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def write_manifest(archive: zipfile.ZipFile, manifest: Manifest) -> None:
    archive.writestr(_MANIFEST, manifest.model_dump_json())


def read_rows(
    archive: zipfile.ZipFile, table: str, fields: "list[models.Field[Any, Any]]"
) -> Iterator[list[Any]]:
    with archive.open(f"{table}.jsonl") as member:
        for line in member:
            cells = zip(fields, json.loads(line), strict=True)
            yield [None if cell is None else field.to_python(cell) for field, cell in cells]


@contextmanager
def checked(file: IO[bytes]) -> Iterator[tuple[zipfile.ZipFile, Manifest]]:
    """The open backup, once all of it has been read and has matched its checksums and counts."""
    try:
        archive = zipfile.ZipFile(file)
        described = json.loads(archive.read(_MANIFEST))
        if not isinstance(described, dict) or described.get("format") != FORMAT:
            raise ValueError
    except _DAMAGE:
        raise InputError("This is not a CatchLimit backup, or it has been cut short.") from None
    with archive:
        if described.get("format_version") != FORMAT_VERSION:
            raise too_new(described.get("release"))
        try:
            manifest = Manifest.model_validate(described)
            for name, table in manifest.tables.items():
                with archive.open(f"{name}.jsonl") as member:
                    if sum(1 for _ in member) != table.rows:
                        raise ValueError
        except _DAMAGE:
            raise damaged() from None
        yield archive, manifest


def damaged() -> InputError:
    return InputError("This backup is damaged. Use another copy.")


def too_new(release: object) -> InputError:
    return InputError(
        f"This backup is from a newer CatchLimit (version {release}). Upgrade, then restore it."
    )
