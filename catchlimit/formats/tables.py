"""The one table reader: CSV and its cousins, workbooks, and text pasted from a spreadsheet.

It yields sheets of tidy text cells, each at the row and column where its owner sees it. What the
cells mean is for the reader of each format to say.
"""

import csv
import datetime
import io
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from python_calamine import CalamineWorkbook

from catchlimit.errors import InputError
from catchlimit.formats import numerals
from catchlimit.formats.text import decode, is_binary

MAX_ROWS = 200_000
MAX_PROBLEMS_SHOWN = 20

_DELIMITERS = "\t;|,"  # on a tie the earlier wins, since a comma may be a decimal mark
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))


class _Stored(str):
    """A cell that a workbook holds as a number, so that its point is surely a decimal point."""


@dataclass
class Sheet:
    rows: list[list[str]]  # blank rows are kept, so that index + 1 is the row's number
    name: str = ""  # set where a workbook has several
    delimiter: str = ""

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def filled(self, start: int = 0) -> Iterator[int]:
        """The rows from `start` that hold something other than a comment."""
        for index in range(start, len(self.rows)):
            first = next((cell for cell in self.rows[index] if cell), "")
            if first and not re.match(r"#(?!N/A|DIV|VALUE|REF|NUM|NAME|$)", first):
                yield index

    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        """Such as "Row 7, column C (weight)"."""
        words = f"Sheet “{self.name}”, row {row + 1}" if self.name else f"Row {row + 1}"
        if column is not None:
            words += f", column {column_letters(column)}"
        return f"{words} ({heading})" if heading else words

    @cached_property
    def decimal_mark(self) -> str | None:
        typed = (cell for row in self.rows for cell in row if not isinstance(cell, _Stored))
        # Semicolons are what programs write where the comma is the decimal mark.
        return numerals.decimal_mark(typed) or (None if self.delimiter == ";" else ".")

    def parse_number(self, text: str) -> float:
        if isinstance(text, _Stored):
            return numerals.parse(text, ".")
        mark = self.decimal_mark
        if mark == "." and "," in text and self.delimiter != "," and not self._points_seen:
            mark = None
        return numerals.parse(text, mark)

    @cached_property
    def _points_seen(self) -> bool:
        return numerals.decimal_mark(cell for row in self.rows for cell in row) == "."

    def number(self, row: int, column: int, heading: str = "") -> float | None:
        """None for a blank or a spelling of NA."""
        text = self.cell(row, column)
        if numerals.is_missing(text):
            return None
        try:
            return self.parse_number(text)
        except ValueError as error:
            raise InputError(
                f"{self.place(row, column, heading)}: “{text[:40]}” {error}."
            ) from None


class Problems:
    """Gathers a table's faults, so that its owner can mend them all in one go."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, problem: object) -> None:
        self.found.append(str(problem))

    def raise_any(self) -> None:
        hidden = len(self.found) - MAX_PROBLEMS_SHOWN
        more = [f"There are {hidden:,} more problems."] if hidden > 0 else []
        if self.found:
            raise InputError("\n".join(self.found[:MAX_PROBLEMS_SHOWN] + more))


def key(heading: str) -> str:
    """A heading without its case, accents, spacing and punctuation: "Max. Age" is max_age."""
    letters = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "_", letters.lower()).strip("_")


def column_letters(index: int) -> str:
    higher, letter = divmod(index, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + letter)


def is_workbook(content: bytes) -> bool:
    return content.startswith(_WORKBOOK_STARTS)


def read(content: bytes) -> list[Sheet]:
    """Every sheet that holds anything; a text file has one."""
    if is_workbook(content):
        sheets = _read_workbook(content)
    elif is_binary(text := decode(content)):
        raise InputError("This is not a table. Save it from your spreadsheet as CSV or XLSX.")
    else:
        sheets = [read_text(text)]
    sheets = [sheet for sheet in sheets if any(map(any, sheet.rows))]
    if not sheets:
        raise InputError("The file is empty.")
    return sheets


def read_text(text: str) -> Sheet:
    text = text.replace("\r\n", "\n")
    if declared := re.match(r'"?sep=(.)"?[ \t]*\n', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]  # Excel does not show this line
    else:
        delimiter = _delimiter(text)
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    reader, rows = _reader(text, delimiter), []
    try:
        for cells in reader:
            rows.append([_tidy(cell) for cell in cells])
            _check_rows(len(rows))
    except csv.Error:
        raise InputError(
            f"Row {len(rows) + 1} cannot be read. Look for a quotation mark that is never closed."
        ) from None
    return Sheet(rows, delimiter=delimiter)


def read_matrix(text: str) -> list[list[float]]:
    """Rows of numbers, perhaps under a row of headings or of ages."""
    sheet = read_text(text)
    filled, matrix = list(sheet.filled()), []
    for row in filled:
        cells = sheet.rows[row]
        width = max(index for index, cell in enumerate(cells) if cell) + 1
        if row == filled[0] and _is_heading(cells[:width]):
            continue
        values = [sheet.number(row, column) for column in range(width)]
        if None in values:
            raise InputError(f"{sheet.place(row, values.index(None))} is empty. Fill it in.")
        matrix.append([value for value in values if value is not None])
    return matrix


def _is_heading(cells: list[str]) -> bool:
    consecutive = [[str(first + step) for step in range(len(cells))] for first in range(6)]
    return cells in consecutive or not any(map(numerals.looks_numeric, cells))


def _reader(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _delimiter(text: str) -> str:
    """The mark that splits the most rows, and most evenly."""
    sample = text[:50_000]

    def score(delimiter: str) -> int:
        widths = Counter(len(row) for row in _reader(sample, delimiter) if len(row) > 1)
        return widths.total() + max(widths.values(), default=0)

    best = max(_DELIMITERS, key=score)
    lines = [line.split() for line in sample.splitlines() if line.strip()]
    spaced = sum(len(words) > 1 and numerals.looks_numeric(words[-1]) for words in lines)
    return " " if score(best) < spaced and 2 * spaced >= len(lines) else best


def _tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = " ".join(text.split())
    if quoted := re.fullmatch(r'="(.*)"', text):  # how exports stop Excel from reformatting
        return quoted[1]
    # An apostrophe is how a spreadsheet, and our own CSV, marks a cell as text.
    return text[1:] if re.match(r"'([-+=@]|[\d.,]+$)", text) else text


def _check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"The table has more than {MAX_ROWS:,} rows. Split it into smaller files.")


def _read_workbook(content: bytes) -> list[Sheet]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        found = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        errors = _error_cells(content)
    except Exception:  # the library's errors share no narrower class
        raise InputError(
            "This file cannot be opened as a workbook. It may be cut off, password-protected or "
            "another kind of file. Save it again as XLSX or CSV."
        ) from None
    sheets = []
    for name, sheet in found.items():
        _check_rows(sheet.end[0] + 1 if sheet.end else 0)
        cells = sheet.to_python(skip_empty_area=False) if sheet.end else []
        rows = [[_workbook_cell(cell) for cell in row] for row in cells]
        for row, column, text in errors.get(name, ()):
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
        sheets.append(Sheet(rows, name if len(found) > 1 else ""))
    return sheets


def _error_cells(content: bytes) -> dict[str, list[tuple[int, int, str]]]:
    """Where an XLSX has #DIV/0! and the like, which calamine would pass off as empty cells."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = (name for name in archive.namelist() if name.startswith("xl/worksheets/sheet"))
        if not any(b't="e"' in archive.read(name) for name in parts):
            return {}
    from openpyxl import load_workbook  # slow, and seldom needed

    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    return {
        sheet.title: [
            (cell.row - 1, cell.column - 1, str(cell.value))
            for row in sheet.iter_rows()
            for cell in row
            if cell.data_type == "e"
        ]
        for sheet in book.worksheets
    }


def _workbook_cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return _Stored(f"{value:.15g}")
    if isinstance(value, datetime.date):
        return value.isoformat()
    return _tidy(str(value))
