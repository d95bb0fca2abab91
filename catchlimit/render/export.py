"""Write tables as CSV or XLSX. What a user typed stays text, and never becomes a formula."""

import csv
import io
import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from catchlimit.characters import printable
from catchlimit.results import Cell, Column, Result, Table, Titled, column_groups

Grid = Iterable[Sequence[Cell]]

PROSE_WIDTH, WIDEST_COLUMN, WIDEST_PAGE = 100, 60, 220  # characters
TALLEST_ROW = 409  # points: Excel's limit
MARK_FILLS = {False: "FFF3CD", True: "F8D7DA"}  # by whether the mark is severe


def links(table: Table, site: str) -> list[list[str]]:
    """Each cell's address in a file. With no site there is none: a path would mean the disk."""
    return [["" if a.startswith("/") else a for a in row] for row in table.addresses(site)]


def marked(table: Table) -> list[list[str]]:
    """Its cells as text. A mark's symbol goes first, so that the digits stay in line."""
    return [
        [f"{m.symbol}\N{NO-BREAK SPACE}{text}" if m else text for text, m in zip(*row, strict=True)]
        for row in zip(table.formatted(), table.cell_marks(), strict=True)
    ]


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
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, rows in sheets.items():
        sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", printable(name))[:31])
        for row in rows:
            sheet.append([printable(c) if isinstance(c, str) else c for c in row])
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


def result_to_xlsx(title: str, subtitle: str, result: Result, site: str = "") -> bytes:
    """A sheet of the words, then one for each table. `site` goes before each link's address."""
    book = _new_book(title)
    _add_result(book, "Summary", "", Titled(title, subtitle, result), site)
    return _saved(book)


def bound(chapters: Sequence[Titled], site: str = "") -> bytes:
    """The first chapter's tables lead. The sheets of each other start with its number."""
    cover, *others = chapters
    book = _new_book(cover.title)
    _add_result(book, "About", "", cover, site)
    book.move_sheet("About", len(book.worksheets) - 1)
    for number, chapter in enumerate(others, 1):
        _add_result(book, f"{number} {chapter.name}", f"{number} ", chapter, site)
    return _saved(book)


def _new_book(title: str) -> Any:
    from openpyxl import Workbook

    book = Workbook()
    book.properties.title, book.properties.creator = printable(title)[:255], "CatchLimit"
    book.remove(book.worksheets[0])
    return book


def _add_result(book: Any, name: str, prefix: str, chapter: Titled, site: str) -> None:
    title, subtitle, result, _ = chapter
    _write_words(book.create_sheet(_sheet_name(name, book.sheetnames)), title, subtitle, result)
    tables = result.readable_tables()
    # In the order of reading, since PostgreSQL does not keep the order of a stored result's keys.
    shown = [n for s in result.sections for n in (*s.tables, *(c.table for c in s.charts))]
    for key in dict.fromkeys([*shown, *tables]):
        if table := tables.get(key):
            sheet = book.create_sheet(_sheet_name(prefix + table.title, book.sheetnames))
            _write_table(sheet, table, site)


def _saved(book: Any) -> bytes:
    for sheet in book.worksheets:
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = sheet.PAPERSIZE_LETTER, 0
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _sheet_name(title: str, taken: list[str]) -> str:
    """Excel wants at most 31 characters, no repeats, and keeps "History" for itself."""
    words = " ".join(re.sub(r"[\\/*?:\[\]]", " ", printable(title).replace("P*", "P-star")).split())
    whole = words.strip("' ") or "Table"
    used, name, number = {"history", *map(str.lower, taken)}, _cut(whole, 31), 1
    while name.lower() in used:
        number += 1
        name = f"{_cut(whole, 28 - len(str(number)))} ({number})"
    return name


def _cut(text: str, length: int) -> str:
    """Cut between words, so that no number loses its last digits."""
    return text if len(text) <= length else text[:length].rsplit(" ", 1)[0][: length - 1] + "…"


def _put(sheet: Any, row: int, column: int, value: Cell, align: str = "left", **font: Any) -> Any:
    from openpyxl.styles import Alignment, Font

    cell = sheet.cell(row, column, printable(value) if isinstance(value, str) else value)
    if isinstance(value, str):
        cell.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # so that it stays text when someone edits the cell
    cell.alignment = Alignment(align, "top", wrap_text=isinstance(value, str), indent=1)
    if font:
        cell.font = Font(**{"name": "Calibri", "size": 11} | font)
    return cell


def _write_words(sheet: Any, title: str, subtitle: str, result: Result) -> None:
    from openpyxl.styles import PatternFill

    sheet.column_dimensions["A"].width = PROSE_WIDTH
    sheet.page_setup.orientation = "landscape"
    sheet.sheet_view.showGridLines = False
    _put(sheet, 1, 1, title, size=16, bold=True)
    _put(sheet, 2, 1, subtitle, color="4A545E")
    _put(sheet, 4, 1, result.headline, size=12, bold=True)

    def block(heading: str, paragraphs: list[str], items: list[str]) -> list[Any]:
        lines, row = [*paragraphs, *(f"• {item}" for item in items)], sheet.max_row + 2
        cells = [_put(sheet, row, 1, heading, size=13, bold=True)] if lines else []
        return cells + [_put(sheet, at, 1, line) for at, line in enumerate(lines, row + 1)]

    figures = [f"{column.heading}: {number}" for column, number in result.written_figures()]
    block("Key figures", [], figures)
    for cell in block("Warnings", [], result.warnings):
        cell.fill = PatternFill("solid", fgColor="FFF3CD")
    for section in result.sections:
        block(section.title, section.paragraphs, section.items)
    block("Assumptions", [], result.assumptions)
    for (cell,) in sheet.iter_rows():
        _make_room(sheet, cell, PROSE_WIDTH)


def _make_room(sheet: Any, cell: Any, width: float) -> None:
    """Make a row tall enough for a cell's wrapped text, which not every program does by itself."""
    if isinstance(cell.value, str):
        size, row = cell.font.sz, sheet.row_dimensions[cell.row]
        fit = max(1, int((width - 2) * (10.5 if cell.font.b else 11) / size))
        lines = sum(len(textwrap.wrap(line, fit)) or 1 for line in cell.value.split("\n"))
        row.height = min(max(row.height or 0, 1.36 * size * lines + 2), TALLEST_ROW)


def _write_table(sheet: Any, table: Table, site: str) -> None:
    from openpyxl.styles import Alignment, PatternFill

    texts, addresses, across = table.formatted(), links(table, site), 0
    marks, top = table.cell_marks(), 2 + table.is_grouped  # the row of the headings
    for at, column in enumerate(table.columns):
        align = "left" if column.style == "text" else "right"
        heading = _put(sheet, top, at + 1, column.heading, align, bold=True)
        heading.fill = PatternFill("solid", fgColor="E8EEF4")
        longest = max([min(len(column.heading), 14), 8, *(len(row[at]) for row in texts)])
        width = sheet.column_dimensions[heading.column_letter].width = min(
            longest + 5, WIDEST_COLUMN
        )
        across += width
        _make_room(sheet, heading, width)
        for number, row in enumerate(table.rows):
            value, text, address = row[column.key], texts[number][at], addresses[number][at]
            numeric = isinstance(value, int | float) and not isinstance(value, bool)
            blank = value is None and text == "–"  # other words for an empty cell mean something
            look: dict[str, Any] = {"color": "0B5CAD", "underline": "single"} if address else {}
            if (mark := marks[number][at]) and mark.severe:
                look["bold"] = True
            if not blank:
                shown = value if numeric else f"{mark.symbol} {text}" if mark else text
                cell = _put(sheet, number + top + 1, at + 1, shown, align, **look)
                cell.number_format = _number_format(column, text) if numeric else "General"
                if mark:
                    cell.fill = PatternFill("solid", fgColor=MARK_FILLS[mark.severe])
                if mark and numeric:  # the cell stays a number
                    cell.number_format = f'"{mark.symbol} "{cell.number_format}'
                cell.hyperlink = address or None
                _make_room(sheet, cell, width)
    _put(sheet, 1, 1, table.title, size=13, bold=True).alignment = Alignment("left", indent=1)
    sheet.row_dimensions[1].height = 22
    if table.is_grouped:
        _write_groups(sheet, table)
    if note := table.full_note:
        last, spare = len(table.rows) + top + 2, max(0, math.ceil((70 - across) / 8))
        _make_room(sheet, _put(sheet, last, 1, note, color="4A545E"), max(across, 70))
        sheet.merge_cells(None, last, 1, last, max(1, len(table.columns)) + spare)
    sheet.freeze_panes, sheet.print_title_rows = f"A{top + 1}", f"2:{top}"
    sheet.page_setup.orientation = "landscape" if across > 90 else "portrait"
    sheet.page_setup.fitToWidth, sheet.print_title_cols = math.ceil(across / WIDEST_PAGE), "A:A"


def _write_groups(sheet: Any, table: Table) -> None:
    from openpyxl.styles import PatternFill

    start = 1
    for group, count in column_groups(table.columns):
        cell = _put(sheet, 2, start, group or None, "center", bold=True)
        cell.fill = PatternFill("solid", fgColor="E8EEF4")
        _make_room(sheet, cell, 15 * count)
        if count > 1:
            sheet.merge_cells(None, 2, start, 2, start + count - 1)
        start += count


def _number_format(column: Column, text: str) -> str:
    """The format that shows a cell as the page does, while the cell keeps every digit."""
    if column.style in ("plain", "text"):
        return "General"
    if text.startswith(("<", ">")):  # a small chance is never shown as none
        return f'"{text}"'
    decimals = len(text.rstrip("%").partition(".")[2])
    digits = f"#,##0.{'0' * decimals}".rstrip(".") + "%" * text.endswith("%")
    return f"+{digits}" if text.startswith("+") else digits


def _inert(cell: Cell) -> Cell:
    formula = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if formula else cell
