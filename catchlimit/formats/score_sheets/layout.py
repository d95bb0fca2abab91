"""Find a sheet's table, and present it as one record for each stock whichever way it runs."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from catchlimit.formats.score_sheets.headings import FIELD_BY_WORD, bare_keys, is_stock_heading
from catchlimit.formats.tables import Sheet, column_letters, key

ROWS_SEARCHED = 60
COLUMNS_SEARCHED = 6
_NOT_STOCKS = {"unit", "units", "description", "definition", "axis", "category", "type", "criteria"}

Place = tuple[int, int]


@dataclass
class View:
    file: str
    sheet: Sheet
    headings: list[str]
    records: list[list[Place]]  # for each stock, where its cell under each heading is
    blocks: list[int]  # blank rows divide the records into numbered blocks
    stocks_are: str  # "rows", "columns", or "one" for a sheet that holds a single stock
    preamble: str = ""  # what stands above the table
    name_file: bool = False  # in messages

    def text(self, record: int, column: int) -> str:
        return self.sheet.cell(*self.records[record][column])

    def cells(self, column: int) -> list[str]:
        return [self.sheet.cell(*record[column]) for record in self.records]

    def place(self, record: int, column: int) -> str:
        where = self.sheet.place(*self.records[record][column], self.headings[column])
        return f"{self.file}: {where}" if self.name_file else where

    def names(self) -> list[str]:
        """The headings, made distinct: how settings and the preview refer to them."""
        seen, names = Counter[str](), []
        for index, heading in enumerate(self.headings):
            name = heading or f"Column {column_letters(index)}"
            seen[name] += 1
            names.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
        return names


def find(file: str, sheet: Sheet, known: Callable[[str], object], wanted: str) -> tuple[View, int]:
    """The likeliest table, and how many of its headings are `known` as attributes'."""
    filled = list(sheet.filled())
    near_top = filled[:ROWS_SEARCHED] or [0]

    def count(cells: list[str]) -> int:
        return len({cell for cell in cells[:1000] if cell and len(cell) < 150 and known(cell)})

    across = {row: count(sheet.rows[row]) for row in near_top}
    down = {c: count([sheet.cell(r, c) for r in filled[:1000]]) for c in range(COLUMNS_SEARCHED)}
    top = max(across, key=lambda row: (across[row], _looks_like_headings(sheet.rows[row])))
    side = max(down, key=down.__getitem__)
    if wanted == "columns" or (wanted == "auto" and down[side] > across[top]):
        return _by_columns(file, sheet, side, known), down[side]
    return _by_rows(file, sheet, top), across[top]


def _looks_like_headings(cells: list[str]) -> tuple[bool, int]:
    return any(map(is_stock_heading, cells)), sum(bool(re.search("[A-Za-z]", c)) for c in cells)


def _by_rows(file: str, sheet: Sheet, top: int) -> View:
    # A heading row that is repeated, as in a printed table, is no stock.
    rows = [row for row in sheet.filled(top + 1) if sheet.rows[row] != sheet.rows[top]]
    width = max(len(sheet.rows[row]) for row in (top, *rows))
    blocks, gaps = [], 0
    for previous, row in zip([top, *rows], rows, strict=False):
        gaps += row > previous + 1
        blocks.append(gaps)
    return View(
        file,
        sheet,
        headings=[sheet.cell(top, column) for column in range(width)],
        records=[[(row, column) for column in range(width)] for row in rows],
        blocks=blocks,
        stocks_are="rows",
        preamble=" ".join(cell for row in sheet.rows[:top] for cell in row if cell),
    )


def _by_columns(file: str, sheet: Sheet, side: int, known: Callable[[str], object]) -> View:
    rows = [
        row for row in sheet.filled() if any(sheet.rows[row][1:]) or known(sheet.cell(row, side))
    ]
    rows = rows or [0]
    first = next((row for row in rows if known(sheet.cell(row, side))), rows[-1])
    above = [row for row in rows if row < first] or rows[:1]
    named = [row for row in rows if is_stock_heading(sheet.cell(row, side))]
    top = named[0] if named else max(above, key=lambda row: sum(map(bool, sheet.rows[row])))
    width = max(len(sheet.rows[row]) for row in rows)
    columns = [c for c in range(side + 1, width) if any(sheet.cell(row, c) for row in rows)]
    fields = {c: field for c in range(width) if c != side and (field := _field(sheet.cell(top, c)))}
    if {"score", "value", "p1"} & set(fields.values()):
        cells = [(row, column) for row in rows if row > top for column in fields]
        headings = [f"{sheet.cell(row, side)}: {fields[column]}" for row, column in cells]
        return View(file, sheet, headings, [cells], [0], "one")
    columns = [column for column in columns if key(sheet.cell(top, column)) not in _NOT_STOCKS]
    headings = ["Stock" if row == top and not named else sheet.cell(row, side) for row in rows]
    records = [[(row, column) for row in rows] for column in columns]
    return View(file, sheet, headings, records, [0] * len(records), "columns")


def _field(heading: str) -> str | None:
    """In a sheet of one stock, what a column holds of each attribute."""
    if chance := re.search(r"^probability.*\(([123])\)$", heading.lower()):
        return f"p{chance[1]}"
    return FIELD_BY_WORD.get(bare_keys(heading)[1].removeprefix("attribute_"))
