"""What a user says of a table's columns, and what its reader made of each, for a preview."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from catchlimit.display import listing
from catchlimit.errors import SettingsError
from catchlimit.records import suggest
from catchlimit.settings import Settings, setting
from catchlimit.tables import Sheet, column_letters, numerals

IGNORE = "ignore"
CHOSEN = "your choice"
USUAL_ROLES = {IGNORE: "Leave out", "year": "Year"}


class TableSettings(Settings):
    sheet: str = setting("", "Sheet", "The one to read, where a workbook has several.")
    columns: dict[str, str] = setting(
        {}, "Columns", 'What a heading means, where the guess is wrong: {"Value": "catch"}.'
    )


class ColumnReading(NamedTuple):
    name: str
    role: str
    how: str  # by name, a close name, your choice, its place; "" if nothing matched
    examples: list[str]


def _same(name: str) -> str:
    return " ".join(name.casefold().split())


def distinct_names(headings: Mapping[int, str]) -> dict[int, str]:
    """The headings, made distinct: how settings and the preview refer to them."""
    seen, names = Counter[str](), {}
    for index, heading in headings.items():
        name = heading or f"Column {column_letters(index)}"
        seen[name] += 1
        names[index] = name if seen[name] == 1 else f"{name} #{seen[name]}"
    return names


@dataclass
class Guide:
    """A reader fills it in as it goes, so that a table that is refused can still be shown."""

    settings: TableSettings = field(default_factory=TableSettings)
    roles: Mapping[str, str] = field(default_factory=dict)  # what a column can be said to hold
    columns: dict[str, ColumnReading] = field(default_factory=dict)
    sheets: list[str] = field(default_factory=list)  # the workbook's, if it has several
    unit: str = ""  # for a table that states none
    kind: str = ""  # the name of the reader
    other_kinds: list[str] = field(default_factory=list)  # that could also read it

    def __post_init__(self) -> None:
        self.follow(self.settings)

    def follow(self, settings: TableSettings) -> None:
        self.settings = settings
        self._chosen = {_same(name): role for name, role in settings.columns.items()}

    def choice(self, name: str) -> str:
        """The role that the user gave this column, or ""."""
        return self._chosen.get(_same(name), "") if self._chosen else ""

    def show(self, name: str, role: str, cells: Iterable[str], by_name: bool = True) -> None:
        examples = [text[:30] for text in dict.fromkeys(islice(cells, 200)) if text][:4]
        guess = "" if role == IGNORE else "by name" if by_name else "its place"
        self.columns.setdefault(
            name, ColumnReading(name, role, CHOSEN if self.choice(name) else guess, examples)
        )

    def leave_out(self, name: str) -> None:
        if (column := self.columns.get(name)) and column.how != CHOSEN:
            self.columns[name] = column._replace(role=IGNORE, how="")

    def chosen_sheets(self, sheets: list[Sheet]) -> list[Sheet]:
        self.sheets = [sheet.name for sheet in sheets if sheet.name]
        if not (wanted := self.settings.sheet):
            return sheets
        if own := [sheet for sheet in sheets if _same(sheet.name) == _same(wanted)]:
            return own
        mend = suggest(wanted, self.sheets) if self.sheets else "The file has one. Leave this out."
        raise SettingsError({"sheet": f"There is no sheet “{wanted}”. {mend}"})

    def offer(self, roles: Mapping[str, str]) -> None:
        self.roles = roles
        for name, role in self.settings.columns.items():
            if role not in roles:
                problem = f"“{name}” cannot be “{role}”. Use {listing(list(roles), 'or')}."
                raise SettingsError({"columns": problem})

    def require_choices_used(self) -> None:
        """A choice that had no effect is refused: its owner believes that it took effect."""
        shown = set(map(_same, self.columns))
        for name in self.settings.columns:
            if _same(name) not in shown:
                mend = suggest(name, list(self.columns)[:30]) if shown else "Leave this out."
                raise SettingsError({"columns": f"There is no column headed “{name}”. {mend}"})

    def show_unread(self, sheets: Sequence[Sheet]) -> None:
        """Where the reader found no table, the likeliest headings, for the user to explain."""
        if self.columns:
            return
        sheet = sheets[0]
        rows = list(islice(sheet.filled(), 60))
        worded = (row for row in rows if not any(map(numerals.looks_numeric, sheet.rows[row])))
        top = max(worded, key=lambda row: sum(map(bool, sheet.rows[row])), default=None)
        if top is not None:
            for index, name in distinct_names(dict(enumerate(sheet.rows[top][:200]))).items():
                cells = (sheet.cell(row, index) for row in rows if row > top)
                self.show(name, self.choice(name) or IGNORE, cells)
