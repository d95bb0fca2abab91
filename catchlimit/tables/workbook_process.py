"""A script: a workbook on standard input, and a line of JSON for each step on standard output.

It imports nothing of ours, so that it starts quickly. `workbooks.py` says why it stands apart.
"""

import contextlib
import datetime
import io
import json
import sys
import zipfile
from typing import Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum


def _say(**step: object) -> None:
    print(json.dumps(step), flush=True)


def _cap_memory(most: int) -> None:
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):  # as where the cap is lower already
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (most, most))


def _cell(value: object) -> str | float:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return value
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def _with_errors(content: bytes) -> Any:
    """An XLSX that has #DIV/0! and the like, which calamine would pass off as empty cells."""
    if not content.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = (name for name in archive.namelist() if name.startswith("xl/worksheets/sheet"))
        if not any(b't="e"' in archive.read(name) for name in parts):
            return {}
    from openpyxl import load_workbook  # slow, and seldom needed

    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    return {sheet.title: sheet for sheet in book.worksheets}


def _error_cells(sheet: Any, rows: int, columns: int) -> list[tuple[int, int, str]]:
    return [
        (cell.row - 1, cell.column - 1, str(cell.value))
        for row in sheet.iter_rows(max_row=rows, max_col=columns)
        for cell in row
        if cell.data_type == "e"
    ]


def main(most_memory: int, most_cells: int, most_letters: int) -> None:
    _cap_memory(most_memory)
    content = sys.stdin.buffer.read()
    book, with_errors = CalamineWorkbook.from_filelike(io.BytesIO(content)), _with_errors(content)
    hidden = [one.name for one in book.sheets_metadata if one.visible != SheetVisibleEnum.Visible]
    _say(hidden=hidden)
    for name in (name for name in book.sheet_names if name not in hidden):
        _say(name=name)
        sheet = book.get_sheet_by_name(name)
        rows, columns = (sheet.end[0] + 1, sheet.end[1] + 1) if sheet.end else (0, 0)
        _say(shape=(rows, columns))
        if (most_cells := most_cells - rows * columns) < 0:
            return
        cells = sheet.to_python(skip_empty_area=False) if rows else []
        cells = [[_cell(value) for value in row] for row in cells]
        most_letters -= sum(len(cell) for row in cells for cell in row if isinstance(cell, str))
        if most_letters < 0:
            raise MemoryError
        errors = with_errors.get(name) if rows else None
        for row, column, text in _error_cells(errors, rows, columns) if errors else []:
            cells[row][column] = text
        _say(cells=cells)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
