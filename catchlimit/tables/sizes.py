"""How large a file may be. Each limit is checked before the work that it guards against."""

from typing import NamedTuple

from catchlimit.errors import InputError

MB = 2**20
MAX_DEPTH = 40  # of lists within lists, in R or JSON
MAX_VALUES = 10_000_000  # in an R or JSON file, or in one table of a model's output
MAX_R_BINARY_VALUES = 25_000_000  # as many as fill such a file
MAX_JSON_LIST = 200_000  # twice the most draws
MAX_LINE = 1_000_000  # characters, in a file that is read line by line

MAX_ROWS = 200_000
MAX_COLUMNS = 16_384  # as in Excel
MAX_CELLS = 5_000_000  # rows × the widest row, summed over sheets
MAX_CELL_LENGTH = 32_767  # as in Excel
MAX_TYPED_ROWS, MAX_TYPED_CELLS = 20_000, 500_000  # filled, in score sheets and past limits


class Size(NamedTuple):
    kind: str  # as it reads after "the most for"
    megabytes: int
    lines: int | None = None  # None where the file is not read line by line

    def check_bytes(self, subject: str, count: int) -> None:
        if count > self.megabytes * MB:
            raise InputError(
                f"{subject} is over {self.megabytes} MB, the most for {self.kind}. "
                "Check that it is the right file."
            )

    def check_lines(self, subject: str, text: str, before: int = 0) -> None:
        """`before` counts the file's lines that came before this text."""
        if self.lines is None:
            return
        if before + text.count("\n") > self.lines:
            raise InputError(
                f"{subject} has over {self.lines:,} lines, the most for {self.kind}. "
                "Check that it is the right file."
            )
        start = 0
        while len(text) - start > MAX_LINE:
            end = text.rfind("\n", start, start + MAX_LINE + 1)
            if end < 0:
                line = before + text.count("\n", 0, start) + 1
                raise InputError(
                    f"{subject} has over {MAX_LINE:,} characters in line {line:,}. "
                    "Use the file as its program wrote it."
                )
            start = end + 1


R_DATA = Size("an .rdat file", 100)
R_BINARY = Size("one of R's binary files", 200)  # both as given and once unpacked
JSON = Size("a JSON file", 200)
SS3 = Size("a Stock Synthesis file", 500, lines=5_000_000)
SS3_SUMMARY = Size("an ss_summary.sso", 20, lines=200_000)
GMACS = Size("a Gmacsall.out", 50, lines=1_000_000)
AGEPRO = Size("an AGEPRO .INP", 20, lines=200_000)
ALASKA = Size("a file of the Alaska projection program", 10, lines=100_000)
BOOTSTRAP = Size("a .BSN", 50, lines=250_000)
TABLE = Size("a table", 100)


def check_grid(subject: str, rows: int, columns: int, cells_before: int = 0) -> None:
    """`cells_before` counts the sheets that were read before this one."""
    if rows > MAX_ROWS:
        excess = f"{MAX_ROWS:,} rows"
    elif columns > MAX_COLUMNS:
        excess = f"{MAX_COLUMNS:,} columns"
    elif cells_before + rows * columns > MAX_CELLS:
        excess = f"{MAX_CELLS:,} cells, counting empty ones"
        excess += " and the sheets before it" * bool(cells_before)
    else:
        return
    raise InputError(
        f"{subject} has more than {excess}. Delete what is not needed, and look for a stray cell "
        "far from the rest: Ctrl+End goes to the last one."
    )
