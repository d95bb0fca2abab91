"""Find the tables of a `Report.sso`. It can run to 500 MB, so only those asked for are split."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.errors import InputError
from catchlimit.formats.ss3.quantities import MEND, Quantities, number
from catchlimit.formats.ss3.sections import Pieces, Sections, as_pieces
from catchlimit.tables.sizes import MAX_VALUES

Row = list[str]

SECTIONS_USED = (
    "DEFINITIONS",
    "PARAMETERS",
    "DERIVED_QUANTITIES",
    "TIME_SERIES",
    "SPAWN_RECRUIT",
    "AGE_SELEX",
    "NUMBERS_AT_AGE",
    "Natural_Mortality",
)
# These may be absent. One that is read but not listed costs another pass over the file.
_SECTIONS_CONSULTED = (
    *("RECRUITMENT_DIST", "MOVEMENT", "MEAN_BODY_WT(begin)", "SPR/YPR_Profile"),
    *("Biology_at_age", "Biology_at_age_in_endyr", "Biology_at_age_in_endyr_with_CV=f(LAA)"),
    *("SPR_SERIES", "SPR_series"),
)
_MOST_NOTES = 150  # lines between a section's heading and its column names
_RENAMED_COLUMNS = {"year": "yr", "gender": "sex", "submorph": "platoon"}


class NoPopulation(Exception):
    """The OFL table stands, but the population cannot be rebuilt. The message says why."""


class Table(NamedTuple):
    place: str  # "AGE_SELEX of Report.sso"
    columns: list[str]  # in lower case, and under 3.30's names
    rows: list[Row]

    def damaged(self, fault: str) -> InputError:
        return InputError(f"{self.place} {fault}. {MEND}")

    def word(self, row: Row, column: str) -> str:
        if column not in self.columns:
            raise NoPopulation(f"{self.place} has no column “{column}”.")
        index = self.columns.index(column)
        if index >= len(row):
            raise self.damaged(f"has a row that stops short: “{' '.join(row)[:60]}”")
        return row[index]

    def value(self, row: Row, column: str) -> float:
        return self._number(self.word(row, column), row)

    def _number(self, word: str, row: Row) -> float:
        value = number(word)
        if value is None or not -1e-9 <= value <= 1e30:
            raise self.damaged(
                f"has “{word[:20]}” where a number of 0 or more belongs, in the row that starts "
                f"“{' '.join(row[:9])[:60]}”"
            )
        return max(value, 0)

    def whole(self, row: Row) -> Row:
        """The row, if it lines up with the column names. One odd row is damage; many, a layout."""
        if len(row) == len(self.columns):
            return row
        fault = f"has {len(row)} values under {len(self.columns)} column names"
        if Counter(map(len, self.rows))[len(row)] > 1:
            raise NoPopulation(f"{self.place} {fault}, a layout that CatchLimit does not know.")
        raise self.damaged(f"{fault} in the row that starts “{' '.join(row[:9])[:60]}”")

    def at_age(self, row: Row) -> Array:
        if "0" not in self.columns:
            raise NoPopulation(f"{self.place} has no column for age 0.")
        words = self.whole(row)[self.columns.index("0") :]
        return np.array([self._number(word, row) for word in words])


class Report:
    def __init__(self, name: str, text: str | Pieces) -> None:
        self.name = name
        self._sections = Sections(as_pieces(text), (*SECTIONS_USED, *_SECTIONS_CONSULTED))
        self.head = self._sections.before("DEFINITIONS", otherwise=50_000)
        # From 3.30.15 or so, the head marks each section as written (Y) or left out (N).
        self._promised = set(re.findall(r"^Y (\S+) report:", self.head, re.MULTILINE))
        cut_mid_line = not self._sections.ends_with_a_line
        for section in SECTIONS_USED:
            expected = section in self._promised if self._promised else cut_mid_line
            if expected and not self.has(section):
                raise InputError(
                    f"{name} has no {section} section, though it should: it was cut short or "
                    f"edited. {MEND}"
                )

    def has(self, section: str) -> bool:
        return self._sections.has(section)

    def lines(self, section: str) -> Iterator[str]:
        return self._sections.lines(section)

    def search(self, section: str, pattern: str, lines: int = _MOST_NOTES) -> str | None:
        """The pattern's first group, if it matches near the top of the section."""
        top = "\n".join(itertools.islice(self.lines(section), lines))
        found = re.search(pattern, top, re.MULTILINE)
        return found[1] if found else None

    def definition(self, pattern: str) -> float | None:
        return number(self.search("DEFINITIONS", rf"^(?:{pattern}):?[ \t]+(\S+)") or "")

    def table(self, section: str, column: str, keep: Callable[[str], bool] | None = None) -> Table:
        """The section's first table with that column. `keep` picks lines before they are split."""
        place = f"{section} of {self.name}"
        if not self.has(section):
            raise NoPopulation(
                f"{self.name} has no {section} section. Upload the whole file, or if the run wrote "
                "reduced output, run it again with detailed output (set in starter.ss)."
            )
        lines, columns = self.lines(section), None
        next(lines, "")
        for count, line in enumerate(lines):
            words = [_RENAMED_COLUMNS.get(word, word) for word in line.lower().split()]
            if column in words:
                columns = words
                break
            if count > _MOST_NOTES or re.match(r"\S+ report:\d", line):
                raise NoPopulation(f"{place} has no table with a column “{column}”.")
        rows, values = [], 0
        for line in lines:
            if _ends_table(line):
                break
            if keep is None or keep(line):
                rows.append(line.split())
                if (values := values + len(rows[-1])) > MAX_VALUES:
                    raise InputError(f"{place} holds more than {MAX_VALUES:,} values. {MEND}")
        else:
            # Only a file that chooses its sections can end on one of these.
            may_end = self._promised and "Biology_at_age_in_endyr" not in self._promised
            if not (columns and may_end and self._sections.ends_with_a_line):
                raise InputError(f"{self.name} is cut short in its {section} section. {MEND}")
        return Table(place, columns or [], rows)

    @cached_property
    def derived(self) -> Quantities:
        try:
            table = self.table("DERIVED_QUANTITIES", "label")
        except NoPopulation as reason:
            raise InputError(f"{reason} The OFL is in that section.") from None
        return Quantities(table.place, table.rows)

    @cached_property
    def parameters(self) -> Quantities:
        try:
            rows = self.table("PARAMETERS", "label").rows
        except NoPopulation:
            rows = []
        return Quantities(f"PARAMETERS of {self.name}", (row[1:3] for row in rows if len(row) > 1))

    @cached_property
    def time_series(self) -> Table:
        return self.table("TIME_SERIES", "era")

    @cached_property
    def spawn_recruit(self) -> Table:
        """Its rows for years. The names of its columns differ between versions, not their order."""
        table = self.table("SPAWN_RECRUIT", "exp_recr")
        columns = ["yr", "spawners", "curve", "expected", "bias_adjusted", "recruits"]
        return Table(table.place, columns, [row for row in table.rows if row[0].isdecimal()])


def _ends_table(line: str) -> bool:
    words = line.split(None, 3)
    if not words or words[0].startswith("#") or words[0] == "Finish":
        return True
    is_heading = len(words) == 1 or words[1].startswith("report:")
    return is_heading and number(words[0]) is None
