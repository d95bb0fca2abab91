"""The amounts in a file, one by one, before they are gathered into years."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from catchlimit.formats.catch_tables.series import some
from catchlimit.tables import Problems, Sheet
from catchlimit.tables.unit_words import Unit


@dataclass
class Entry:
    stock: str
    area: str
    sector: str
    year: int
    measure: str  # one of `words.LIMITS`, `TAKEN` or `VAGUE`
    value: float
    unit: Unit
    heading_unit: Unit  # which its neighbours may share, unlike that of one row or cell
    standing: str
    label: str  # the file's words for the measure
    rest: str  # those of them that were not understood
    sheet: Sheet
    row: int
    column: int
    flags: list[str]

    @property
    def place(self) -> str:
        return self.sheet.place(self.row, self.column)


@dataclass
class Reading:
    entries: list[Entry] = field(default_factory=list)
    areas: dict[str, set[str]] = field(default_factory=dict)  # by stock, with or without amounts
    problems: Problems = field(default_factory=Problems)
    _notes: dict[str, None] = field(default_factory=dict)
    _left_out: dict[str, list[str]] = field(default_factory=dict)

    def note(self, sentence: str) -> None:
        self._notes[sentence] = None

    def leave_out(self, what: str, which: str) -> None:
        self._left_out.setdefault(what, []).append(which)

    @cached_property
    def _years_by_row(self) -> dict[tuple[int, int], set[int]]:
        found: dict[tuple[int, int], set[int]] = {}
        for entry in self.entries:
            found.setdefault((id(entry.sheet), entry.row), set()).add(entry.year)
        return found

    def beside(self, entry: Entry) -> Sequence[str]:
        """The cells of its row. None if that holds several years: a note could be about any."""
        alone = len(self._years_by_row.get((id(entry.sheet), entry.row), ())) == 1
        return entry.sheet.rows[entry.row] if alone else []

    @property
    def notes(self) -> list[str]:
        left = [f"{what} were left out: {some(all_, 20)}." for what, all_ in self._left_out.items()]
        return [*self._notes, *left]


def same(name: str) -> str:
    """What two spellings of one name have in common."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def in_a_sentence(place: str) -> str:
    return place[0].lower() + place[1:]
