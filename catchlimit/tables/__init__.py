"""The one table reader: CSV and its cousins, workbooks, and text pasted from a spreadsheet.

It yields sheets of tidy text cells, each at the row and column where its owner sees it. What the
cells mean is for the reader of each format to say.
"""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from catchlimit import characters
from catchlimit.display import listing
from catchlimit.errors import InputError
from catchlimit.tables import numerals, sizes, workbooks
from catchlimit.tables.text import decode_with_note, is_binary
from catchlimit.tables.workbooks import is_workbook

MAX_PROBLEMS_SHOWN = 20

_DELIMITERS = "\t;|,"  # on a tie the earlier wins, since a comma may be a decimal mark
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
_FULL_WIDTH = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # from East Asian keyboards
_COMMENT = re.compile(r"#(?!N/A|DIV|VALUE|REF|NUM|NAME|$)|```\w*$")


class _Stored(str):
    """A cell that a workbook holds as a number, so that its point is surely a decimal point."""


@dataclass
class Sheet:
    rows: list[list[str]]  # blank rows are kept, so that index + 1 is the row's number
    name: str = ""  # set where a workbook has several
    delimiter: str = ""
    warning: str = ""  # about the file as a whole, for its reader to pass on

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def filled(self, start: int = 0) -> Iterator[int]:
        """The rows from `start` that hold something other than a comment."""
        for index in range(start, len(self.rows)):
            first = next((cell for cell in self.rows[index] if cell), "")
            if first and not _COMMENT.match(first):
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


@lru_cache(maxsize=1024)
def key(heading: str) -> str:
    """A heading without its case, accents, spacing and punctuation: "Max. Age" is max_age."""
    letters = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "_", letters.lower()).strip("_")


def column_letters(index: int) -> str:
    higher, letter = divmod(index, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + letter)


def check_typed_size(sheets: Sequence[Sheet], kind: str) -> None:
    """For kinds of table that people type, whose readers weigh every cell and so are slower."""
    rows = [row for sheet in sheets for row in sheet.rows if any(row)]
    cells = sum(len(row) - row.count("") for row in rows)
    if len(rows) > sizes.MAX_TYPED_ROWS or cells > sizes.MAX_TYPED_CELLS:
        raise InputError(
            f"There are {len(rows):,} rows and {cells:,} filled cells. The most for {kind} is "
            f"{sizes.MAX_TYPED_ROWS:,} and {sizes.MAX_TYPED_CELLS:,}. Import a part at a time."
        )


def read(content: bytes) -> list[Sheet]:
    """Every sheet that holds anything; a text file has one."""
    sizes.TABLE.check_bytes("The file", len(content))
    sheets = _read_workbook(content) if is_workbook(content) else [_read_file(content)]
    sheets = [sheet for sheet in sheets if any(map(any, sheet.rows))]
    if not sheets:
        raise InputError("The file is empty.")
    return sheets


def _read_file(content: bytes) -> Sheet:
    text, warning = decode_with_note(content)
    if is_binary(text):
        raise InputError("This is not a table. Save it from your spreadsheet as CSV or XLSX.")
    sheet = read_text(text)
    sheet.warning = warning
    return sheet


def read_text(text: str) -> Sheet:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if declared := re.match(r'"?sep=([^"\n])"?[ \t]*\n', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]  # Excel does not show this line
    else:
        delimiter = _delimiter(text)
    # Excel writes out every row that was ever formatted, which may be a million.
    last_row_ends = text.find("\n", len(text.rstrip(f"\n {delimiter}")))
    text = text[: last_row_ends + 1] if last_row_ends >= 0 else text
    if text.count(delimiter) > sizes.MAX_CELLS and delimiter != " ":
        _check_shape(text, delimiter)
    rows: list[list[str]] = []
    width = 0
    try:
        for cells in _reader(text, delimiter):
            width = max(width, len(cells))
            sizes.check_grid("The table", len(rows) + 1, width)
            if max(map(len, cells), default=0) > sizes.MAX_CELL_LENGTH:
                raise csv.Error
            rows.append([_tidy(cell) for cell in cells])
    except csv.Error:
        raise InputError(
            f"Row {len(rows) + 1} has a cell of more than {sizes.MAX_CELL_LENGTH:,} characters. "
            "Look for a quotation mark that is never closed."
        ) from None
    return Sheet(rows, delimiter=delimiter)


def _check_shape(text: str, delimiter: str) -> None:
    """Refuse, without splitting it, a text with more delimiters than a table has cells."""
    lines = text.count("\n") + 1
    sizes.check_grid("The table", lines, text.count(delimiter) // lines + 1)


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
    return csv.reader(_lines(text, delimiter), delimiter=delimiter, skipinitialspace=True)


def _lines(text: str, delimiter: str) -> Iterator[str]:
    for number, match in enumerate(re.finditer(r"[^\n]+\n?|\n", text), 1):
        if match.end() - match.start() > sizes.MAX_LINE:
            raise InputError(
                f"Line {number:,} has over {sizes.MAX_LINE:,} characters, too many for a table."
            )
        yield match[0].strip(" \n") + "\n" if delimiter == " " else match[0]


def _delimiter(text: str) -> str:
    """The mark that splits the most rows, and most evenly."""
    sample = text[:50_000]

    def score(delimiter: str) -> int:
        widths = Counter(len(row) for row in _reader(sample, delimiter) if len(row) > 1)
        return widths.total() + max(widths.values(), default=0)

    best = max(_DELIMITERS, key=score)
    lines = [line.split() for line in sample.splitlines() if line.strip()]
    spaced = sum(len(words) > 1 and numerals.looks_numeric(words[-1]) for words in lines)
    if 2 * spaced < len(lines):
        return best
    # In "2001 1,234" every comma lies within a number, and the spaces part the columns.
    within_numbers = not re.search(r"(?<!\d),|,(?!\d)", sample) and all(
        all(map(numerals.looks_numeric, words)) and "," not in words[0]
        for words in lines
        if any("," in word for word in words)
    )
    return " " if score(best) < spaced or (best == "," and within_numbers) else best


def _tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE).translate(_FULL_WIDTH))
    text = " ".join(characters.storable(text).split())
    if not text.startswith(("=", "'")):
        return text
    if quoted := re.fullmatch(r'="(.*)"', text):  # how exports stop Excel from reformatting
        return quoted[1]
    # An apostrophe is how a spreadsheet, and our own CSV, marks a cell as text.
    return text[1:] if re.match(r"'([-+=@]|[\d.,]+$)", text) else text


def _read_workbook(content: bytes) -> list[Sheet]:
    visible, hidden = workbooks.read_with_hidden(content)
    sheets = [
        Sheet([[_workbook_cell(cell) for cell in row] for row in cells], name * (len(visible) > 1))
        for name, cells in visible.items()
    ]
    if hidden:
        names = listing([f"“{name}”" for name in hidden], most=10)
        notice = f"Hidden sheets were left out: {names}. To have one read, unhide it."
        if not (first := next((sheet for sheet in sheets if any(map(any, sheet.rows))), None)):
            raise InputError(f"The visible sheets are empty. {notice}")
        first.warning = notice
    return sheets


def _workbook_cell(value: str | float) -> str:
    if not isinstance(value, str):
        return _Stored(f"{value:.15g}")
    if len(value) > sizes.MAX_CELL_LENGTH:
        raise InputError(
            f"The cell that starts “{value[:30]}” has more than {sizes.MAX_CELL_LENGTH:,} "
            "characters. Shorten it."
        )
    return value and _tidy(value)
