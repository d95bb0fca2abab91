"""Find a sheet's table, and read the kind that has a row for each stock."""

import re

from catchlimit.formats.score_sheets import turned, units
from catchlimit.formats.score_sheets.headings import (
    Known,
    detail_of,
    field_of,
    is_stock_heading,
    is_unit_heading,
    with_unit,
)
from catchlimit.formats.score_sheets.view import View
from catchlimit.tables import Sheet, numerals

ROWS_SEARCHED = 60
COLUMNS_SEARCHED = 6


def find(file: str, sheet: Sheet, known: Known, wanted: str) -> tuple[View, int]:
    """The likeliest table, and how many of its headings are `known` as attributes'."""
    filled = list(sheet.filled())
    near_top = filled[:ROWS_SEARCHED] or [0]

    def count(cells: list[str]) -> int:
        return sum(bool(cell and len(cell) < 150 and known(cell)) for cell in set(cells[:1000]))

    across = {row: count(sheet.rows[row]) for row in near_top}
    down = {c: count([sheet.cell(r, c) for r in filled[:1000]]) for c in range(COLUMNS_SEARCHED)}
    top = max(across, key=lambda row: (across[row], _looks_like_headings(sheet.rows[row])))
    side = max(down, key=down.__getitem__)
    if wanted == "columns" or (wanted == "auto" and down[side] > across[top]):
        return turned.view(file, sheet, side, known), down[side]
    return _by_rows(file, sheet, top, known), across[top]


def _looks_like_headings(cells: list[str]) -> tuple[bool, int]:
    return any(map(is_stock_heading, cells)), sum(bool(re.search("[A-Za-z]", c)) for c in cells)


def _by_rows(file: str, sheet: Sheet, top: int, known: Known) -> View:
    filled = list(sheet.filled(top + 1))
    width = max(len(sheet.rows[row]) for row in (top, *filled))

    def cells(row: int) -> list[str]:
        return [sheet.cell(row, column) for column in range(width)]

    headings, heading_rows = cells(top), [top]
    if top:
        headings = _under_groups(cells(top - 1), headings, known)
    while filled and (joined := _over_parts(headings, cells(filled[0]), known)):
        headings = joined
        heading_rows.append(filled.pop(0))
    # A heading row that is repeated, as in a printed table, is no stock.
    repeats = [sheet.rows[row] for row in heading_rows]
    rows = [row for row in filled if sheet.rows[row] not in repeats]
    blocks, gaps = [], 0
    for previous, row in zip([heading_rows[-1], *rows], rows, strict=False):
        gaps += row > previous + 1
        blocks.append(gaps)
    return View(
        file,
        sheet,
        headings=headings,
        records=[[(row, column) for column in range(width)] for row in rows],
        blocks=blocks,
        stocks_are="rows",
        preamble=" ".join(cell for row in sheet.rows[:top] for cell in row if cell),
    )


def _under_groups(groups: list[str], headings: list[str], known: Known) -> list[str]:
    """Join a row such as "Scores, , , Data quality, , " to the attributes beneath it."""
    if len({field_of(cell) for cell in groups if cell} - {None}) < 2:
        return headings
    joined, group = [], ""
    for above, heading in zip(groups, headings, strict=True):
        group = above or group
        joined.append(f"{heading}: {group}" if field_of(group) and known(heading) else heading)
    return joined


def _over_parts(headings: list[str], parts: list[str], known: Known) -> list[str] | None:
    """Join a second row of headings, such as "Score, DQ" or units. None if it is a stock's row.

    A merged cell holds its text in its first column only, so an attribute is carried rightward.
    """
    joined, owner, evidence = [], "", 0
    for heading, part in zip(headings, parts, strict=True):
        owner = (heading if known(heading) else "") if heading else owner
        if numerals.is_missing(part) or part == heading or is_unit_heading(part):
            joined.append(heading)
        elif owner and field_of(part):
            joined.append(f"{owner}: {part}")
            evidence += 1
        elif owner and (heading or units.is_unit(part)) and not numerals.looks_numeric(part):
            joined.append(with_unit(owner, part))
            evidence += 1 if units.is_unit(part) else -1
        elif not heading and detail_of(part):
            joined.append(part)
        elif detail_of(heading) == "landings" and units.is_unit(part):
            joined.append(heading)
        else:
            return None
    return joined if evidence > 0 else None
