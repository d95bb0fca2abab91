"""What every reader declares, and the files that it is given."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from catchlimit import characters, tables
from catchlimit.display import listing
from catchlimit.errors import InputError
from catchlimit.inputs.assessment import Assessment, Kind
from catchlimit.settings import Settings
from catchlimit.tables import Sheet, bundles, sizes, workbooks
from catchlimit.tables.guide import Guide
from catchlimit.tables.text import decode, decode_blocks

_ONLY_NUMBERS = re.compile(r"\s*[\d.+-][\d\s.,eEdD+\-\x1a]*")
HEAD = 200_000  # the bytes by which a file is recognised

Progress = Callable[[float], None]  # is told the share that is done, and may raise to stop it


def unwatched(share: float) -> None:
    pass


class Unrecognised(InputError):
    """On a closer look, the file is not this reader's."""


@dataclass(eq=False)
class File:
    """Its text is read when needed and never kept: an ensemble's may not all fit in memory."""

    name: str
    member: bundles.Member

    def head(self) -> str:
        """The start of its text; nothing, for a workbook."""
        start = self.member.read(HEAD)
        return "" if workbooks.is_workbook(start) else decode(start)

    def content(self, size: sizes.Size) -> bytes:
        size.check_bytes(self.name, self.member.size)
        return self.member.content()

    def text(self, size: sizes.Size) -> str:
        text = decode(self.content(size))
        size.check_lines(self.name, text)
        return characters.storable(text)

    def pieces(self, size: sizes.Size, progress: Progress = unwatched) -> Iterator[str]:
        """Its text, about a megabyte of whole lines at a time."""
        size.check_bytes(self.name, self.member.size)
        lines = done = 0
        for piece in decode_blocks(self.member.blocks()):
            size.check_lines(self.name, piece, lines)
            lines, done = lines + piece.count("\n"), done + len(piece)
            progress(done / self.member.size)
            yield characters.storable(piece)

    @cached_property
    def sheets(self) -> list[Sheet]:
        return tables.read(self.content(sizes.TABLE))

    @property
    def is_numbers(self) -> bool:
        return bool(_ONLY_NUMBERS.fullmatch(self.head()[:2000]))


@dataclass
class Upload:
    files: list[File]  # those that the reader recognised
    others: list[File]  # the rest. Any that the reader leaves here are reported as not read
    size: sizes.Size
    settings: Any  # with the reader's own
    guide: Guide
    progress: Progress = unwatched

    def text(self) -> str:
        return self.files[0].text(self.size)

    @property
    def sheets(self) -> list[Sheet]:
        return self.files[0].sheets

    def bootstrap(self, expected: str) -> str | None:
        """A .BSN is bare numbers, so only its name can tell it from others."""
        numbers = [file for file in self.others if file.is_numbers]
        named = [file for file in numbers if Path(file.name).name.lower() == expected.lower()]
        chosen = named or [f for f in numbers if f.name.lower().endswith(".bsn")] or numbers
        if len(chosen) > 1:
            names = listing([file.name for file in chosen[:5]], "or")
            raise InputError(f"The bootstrap could be {names}. Give only the one that belongs.")
        self.others = [file for file in self.others if file not in chosen]
        return chosen[0].text(sizes.BOOTSTRAP) if chosen else None


@dataclass(frozen=True)
class Reader:
    name: str
    title: str  # as it reads after "Use"
    description: str  # a sentence for the upload page
    # From 0, for a file that is not its own, to 1. The surest reader reads it.
    sureness: Callable[[File], float]
    read: Callable[[Upload], Assessment]
    size: sizes.Size = sizes.TABLE
    settings: type[Settings] = Settings
    yields: tuple[Kind, ...] = ("population",)
    takes_several: bool = False  # files that it recognises, as one assessment
    is_model: bool = True  # a model's output, whose folder may hold files that are not read
    # The names of the files that it would take with this one, to look for on disk beside it.
    beside: Callable[[File], list[str]] = lambda file: []
    # In place of that, where it takes several: the paths of all that belong with this file.
    gather: Callable[[Path], list[Path]] | None = field(default=None, kw_only=True)
    # A reader of tables gives these two. It is asked only about a file that no other knows.
    roles: Mapping[str, str] = field(default_factory=dict)  # what a column can be said to hold
    shown: str = ""  # the table of the import check with which a preview shows what was read
