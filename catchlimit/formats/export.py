"""Write tables as CSV or XLSX. What a user typed stays text, and never becomes a formula."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

from catchlimit.results import Cell, Table

Grid = Iterable[Sequence[Cell]]


def grid(table: Table) -> list[list[Cell]]:
    """A heading row of keys with their units, then the values at full precision."""
    headings: list[Cell] = [f"{c.key} ({c.unit})" if c.unit else c.key for c in table.columns]
    return [headings, *([row[column.key] for column in table.columns] for row in table.rows)]


def to_csv(rows: Grid) -> bytes:
    out = io.StringIO()
    csv.writer(out).writerows([_inert(cell) for cell in row] for row in rows)
    text = out.getvalue()
    # Excel needs the byte-order mark to see UTF-8; R and scripts are happier without one.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def to_xlsx(sheets: Mapping[str, Grid]) -> bytes:
    from openpyxl import Workbook  # slow to import, and seldom needed
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, rows in sheets.items():
        sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", name)[:31])
        for row in rows:
            sheet.append(
                [ILLEGAL_CHARACTERS_RE.sub("", c) if isinstance(c, str) else c for c in row]
            )
        for column in sheet.columns:
            for cell in column:
                if isinstance(cell.value, str):
                    cell.data_type = "s"
            column[0].font = Font(bold=True)
            longest = max(len(cell.value) if isinstance(cell.value, str) else 8 for cell in column)
            sheet.column_dimensions[column[0].column_letter].width = min(longest + 2, 60)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _inert(cell: Cell) -> Cell:
    formula = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if formula else cell
