"""Where a sheet's years, headings and title are. Years across the top are turned on their side."""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass

from catchlimit.tables import Sheet, labels, numerals, years
from catchlimit.tables.guide import Guide

_SEARCHED = 60  # how far from the top or the left the years may start


class _Turned(Sheet):
    """Rows for columns, with places still given as the file's owner sees them."""

    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        return super().place(column or 0, row, heading)


@dataclass
class Table:
    sheet: Sheet  # with the years running down
    year_column: int
    headings: list[int]  # rows
    body: list[int]  # every row below them
    title: list[str]
    turned: bool

    @property
    def width(self) -> int:
        return max(len(self.sheet.rows[row]) for row in self.headings + self.body)


def year_test(guide: Guide) -> Callable[[str], bool]:
    """Whether a heading is that of the years, by the user's word if there is one."""
    if "year" in guide.settings.columns.values():
        return lambda heading: guide.choice(heading) == "year"
    return lambda heading: labels.is_year(heading) and not guide.choice(heading)


def find(
    sheet: Sheet, is_year: Callable[[str], bool] = labels.is_year, step: int = 1
) -> Table | None:
    """`is_year` tells the heading of the years. Those with none may be `step` years apart."""
    filled = list(sheet.filled())
    width = min(_SEARCHED, max(map(len, sheet.rows), default=0))
    down = {column: [sheet.cell(row, column) for row in filled[:5000]] for column in range(width)}
    options = [(_score(texts, is_year, step), False, column) for column, texts in down.items()]
    options += [(_score(sheet.rows[row], is_year, step), True, row) for row in filled[:_SEARCHED]]
    score, turned, index = max(options, key=lambda option: option[0], default=(0, False, 0))
    if not score:
        return None
    table = _across(sheet, filled, index) if turned else _down(sheet, filled, index, is_year)
    others = (
        text
        for row in table.body
        for column, text in enumerate(table.sheet.rows[row])
        if column != table.year_column
    )
    return table if any(any(map(str.isdigit, text)) for text in others) else None


def _score(texts: list[str], is_year: Callable[[str], bool], step: int) -> int:
    """How much a row or a column looks like the years; 0 if not at all."""
    found = [years.year(text) if text else None for text in texts]
    numbered = {one.year for one in found if one}
    first = next((index for index, one in enumerate(found) if one), len(texts))
    run = sum(not numbered.isdisjoint(range(year + 1, year + step + 1)) for year in numbered)
    if any(map(is_year, filter(None, texts[:first][-4:]))):
        return run + 2 * len(numbered)
    numbers = sum(
        not one and numerals.looks_numeric(t) for one, t in zip(found, texts, strict=True)
    )
    return run if 3 * run >= len(numbered) > numbers else 0


def _down(sheet: Sheet, filled: list[int], column: int, is_year: Callable[[str], bool]) -> Table:
    first = next(i for i, row in enumerate(filled) if years.year(sheet.cell(row, column)))

    def beside(index: int) -> list[str]:
        row = sheet.rows[filled[index]]
        return [text for place, text in enumerate(row) if text and place != column]

    def own(index: int) -> str:
        return sheet.cell(filled[index], column)

    # A row above the first year may be data whose year is mistyped, and must be reported.
    named = next((i for i in reversed(range(first)) if is_year(own(i))), None)
    floor = 0 if named is None else named + 1
    first = next(
        (
            index
            for index in range(floor, first)
            if any(map(numerals.looks_numeric, beside(index)))
            and (named is not None or own(index)[:1].isdigit())
        ),
        first,
    )
    top = first - 1 if first and beside(first - 1) else first
    top = top if named is None else named
    while 0 < top < first and filled[top - 1] == filled[top] - 1 and not own(top - 1):
        if not any(sheet.rows[filled[top - 1]][column:]):
            break
        top -= 1
    start = filled[top]
    comments = [row for row in range(start) if row not in filled and any(sheet.rows[row])]
    headings = filled[top:first]
    if not headings and comments and labels.is_year(sheet.cell(comments[-1], column)):
        headings = [comments.pop()]  # "#year catch"
    title = _lines(sheet, sorted(filled[:top] + comments))
    if sheet.delimiter == " " and headings:
        sheet = _rejoined(sheet, headings[-1], len(sheet.rows[filled[first]]))
    return Table(sheet, column, headings, filled[first:], title, turned=False)


def _rejoined(sheet: Sheet, row: int, width: int) -> Sheet:
    """Where spaces part the columns, they also part the words of a heading."""
    words = sheet.rows[row]
    if len(words) <= width:
        return sheet
    if width == 2:
        start = 2 if labels.is_year(" ".join(words[:2])) else 1
        words = [" ".join(words[:start]), " ".join(words[start:])]
    else:
        words = re.findall(r"\S+(?: \([^()]*\))?", " ".join(words))
    return Sheet([*sheet.rows[:row], words, *sheet.rows[row + 1 :]], sheet.name, " ")


def _across(sheet: Sheet, filled: list[int], year_row: int) -> Table:
    kept = {row for row in filled if row >= year_row}
    rows = [cells_ if row in kept else [] for row, cells_ in enumerate(sheet.rows)]
    columns = [list(column) for column in itertools.zip_longest(*rows, fillvalue="")]
    turned = _Turned(columns, sheet.name, sheet.delimiter)
    used = [index for index, column in enumerate(columns) if any(column)]
    first = next(
        i
        for i, index in enumerate(used)
        if columns[index][year_row][:1].isdigit() or years.year(columns[index][year_row])
    )
    title = _lines(sheet, list(range(year_row)))
    return Table(turned, year_row, used[:first], used[first:], title, turned=True)


def _lines(sheet: Sheet, rows: list[int]) -> list[str]:
    lines = (line(sheet, row) for row in rows)
    return [text for text in lines if text]


def line(sheet: Sheet, row: int) -> str:
    """A row of prose, which a delimiter may have split."""
    return " ".join(filter(None, sheet.rows[row])).lstrip("# ")
