"""The layout of an .INP: a version line, then [KEYWORD] blocks of numbers in rows."""

import math
import re
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from catchlimit.display import listing
from catchlimit.errors import InputError
from catchlimit.populations.age import MAX_AGES

VERSIONS = ("4.0", "4.2", "4.25")
MAX_YEARS = 500
MAX_FLEETS = 50
KEYWORDS = {
    "CASEID": "the title",
    "GENERAL": "the years, ages and fleets",
    "BOOTSTRAP": "the name and scale of the .BSN",
    "STOCK_WEIGHT": "weights on 1 January",
    "SSB_WEIGHT": "weights at spawning",
    "MEAN_WEIGHT": "weights at mid-year",
    "CATCH_WEIGHT": "the weights of landed fish",
    "DISC_WEIGHT": "the weights of discarded fish",
    "NATMORT": "natural mortality",
    "BIOLOGICAL": "the shares of F and M before spawning",
    "MATURITY": "maturity",
    "FISHERY": "selectivity",
    "DISCARD": "the share discarded",
    "RECRUIT": "the recruitment models",
    "HARVEST": "the harvest schedule",
    "RETROADJUST": "a retrospective adjustment",
    "BOUNDS": "the highest weight and M",
    "REFPOINT": "thresholds",
    "REBUILD": "a rebuilding target",
    "PSTAR": "a P* analysis",
    "OPTIONS": "what AGEPRO prints",
    "SCALE": "the units that AGEPRO prints",
    "PERC": "a percentile that AGEPRO prints",
}

_VERSION = re.compile(r"[\s\ufeff]*AGEPRO\s+VERSION\s+(\S+)", re.IGNORECASE)
_HEADING = re.compile(r"\[\s*([A-Za-z][\w ]{0,40}?)\s*\]")
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def recognises(text: str) -> bool:
    """AGEPRO's report starts with the same version line, but has no blocks."""
    found = set(re.findall(r"^[ \t]*\[([A-Z_]+)\]", text, re.MULTILINE)) & set(KEYWORDS)
    return bool(found and _VERSION.match(text)) or {"GENERAL", "BOOTSTRAP"} <= found


def _leading_numbers(line: str) -> int:
    return len(list(takewhile(_NUMBER.fullmatch, line.split())))


def numbers_in(
    line: str, place: str, count: int, meaning: str, low: float, high: float, spare: float = 0
) -> list[float]:
    """Words after the numbers are a remark. More than `spare` further numbers are a fault."""
    words = line.split()
    for word in words[:count]:
        if not _NUMBER.fullmatch(word) or not math.isfinite(float(word)):
            raise InputError(
                f"{place} has “{word[:30]}” where {meaning} should be. Write plain numbers with a "
                "decimal point, and spaces between them."
            )
    given = _leading_numbers(line)
    if not count <= given <= count + spare:
        raise InputError(
            f"{place} has {given} value{'s' * (given != 1)}, but needs {count} for {meaning}. "
            "Mend the row, or the count that it should match."
        )
    values = [float(word) for word in words[:count]]
    for value in values:
        if not low <= value <= high:
            limit = f"at least {low:g}" if value < low else f"at most {high:g}"
            raise InputError(f"{place} has {value:g} for {meaning}. It must be {limit}.")
    return values


class Block:
    """A block's lines, read one after another."""

    def __init__(
        self,
        keyword: str,
        line: int,
        rows: Sequence[tuple[int, str]],
        long_lines: dict[int, str] | None = None,
    ) -> None:
        """`long_lines` collects the lines that have spare values, each with its block."""
        self._keyword, self._line, self._rows = keyword, line, iter(rows)
        self._long_lines = {} if long_lines is None else long_lines

    @property
    def place(self) -> str:
        return f"[{self._keyword}], line {self._line},"

    def fault(self, problem: str) -> InputError:
        return InputError(f"{self.place} {problem}")

    def text(self, meaning: str) -> str:
        row = next(self._rows, None)
        if row is None:
            raise InputError(
                f"[{self._keyword}] ends at line {self._line}, before {meaning}. Add the missing "
                "rows, or check the counts in [GENERAL]."
            )
        self._line, text = row
        return text

    def numbers(
        self, count: int, meaning: str, low: float = 0, high: float = 1e15, spare: int = 0
    ) -> list[float]:
        """AGEPRO reads what it needs of a row. Values past `spare` more are worth a warning."""
        text = self.text(meaning)
        if _leading_numbers(text) > count + spare:
            self._long_lines[self._line] = self._keyword
        return numbers_in(text, self.place, count, meaning, low, high, math.inf)

    def integers(self, count: int, meaning: str, low: float = 0, high: float = 1e15) -> list[int]:
        values = self.numbers(count, meaning, low, high)
        if not all(value.is_integer() for value in values):
            raise self.fault(f"needs whole numbers for {meaning}.")
        return [int(value) for value in values]

    def finish(self) -> None:
        """A row left over means that those before it were taken for something they are not."""
        for line, text in self._rows:
            if _NUMBER.fullmatch(text.split()[0]):
                self._line = line
                raise self.fault(
                    "is a row too many. Remove it, or check the block's flags and the counts in "
                    "[GENERAL]."
                )


class InputFile:
    def __init__(self, text: str) -> None:
        version = _VERSION.match(text)
        if not version:
            raise InputError("An AGEPRO .INP must start with a line such as AGEPRO VERSION 4.0.")
        self.version = version[1]
        if self.version not in VERSIONS:
            raise InputError(
                f"This file is for AGEPRO version {self.version[:20]}. Save it in the format of "
                "version 4.0 or 4.25."
            )
        self.warnings: list[str] = []
        self._long_lines: dict[int, str] = {}
        self._blocks: dict[str, tuple[int, list[tuple[int, str]]]] = {}
        current, rows = "", list[tuple[int, str]]()
        for number, line in enumerate(map(str.strip, text.rstrip("\x1a").splitlines()), 1):
            heading = _HEADING.match(line)
            keyword = heading[1].upper() if heading else ""
            is_title = current == "CASEID" and not rows and keyword not in KEYWORDS
            if not keyword or is_title:
                rows += [(number, line)] if line else []
                continue
            if keyword not in KEYWORDS:
                raise InputError(
                    f"[{keyword}], line {number}, is not a block that CatchLimit knows, and it may "
                    "change the projection. Check its spelling, or remove it."
                )
            if keyword in self._blocks:
                raise InputError(f"[{keyword}] comes a second time at line {number}. Keep one.")
            current, rows = keyword, []
            self._blocks[keyword] = number, rows

    def __contains__(self, keyword: str) -> bool:
        return keyword in self._blocks

    def block(self, keyword: str) -> Block:
        if keyword not in self:
            raise InputError(
                f"The file has no [{keyword}] block, which gives {KEYWORDS[keyword]}. Add it, or "
                "save the file again from AGEPRO."
            )
        return Block(keyword, *self._blocks[keyword], self._long_lines)

    def spare_warnings(self) -> list[str]:
        """Of the rows that have been read."""
        if not (lines := self._long_lines):
            return []
        blocks = listing([f"[{keyword}]" for keyword in dict.fromkeys(lines.values())])
        return [
            f"There are spare values at the end of line {listing(sorted(lines), most=4)}, in "
            f"{blocks}. They are ignored, as AGEPRO ignores them. Check that the counts in "
            "[GENERAL] are the ones meant."
        ]

    def title(self) -> str:
        rows = self._blocks.get("CASEID", (0, []))[1]
        return rows[0][1][:200] if rows else ""


class General(NamedTuple):
    years: range
    ages: range
    fleets: int
    recruit_models: int
    has_discards: bool


def general(file: InputFile) -> General:
    block = file.block("GENERAL")
    meaning = "the years, ages, simulations, fleets, recruitment models, discard flag and seed"
    first, last, youngest, oldest, _, fleets, models, discards, _ = block.integers(
        9, meaning, -1e20, 1e20
    )
    block.finish()
    if youngest == 0:
        raise block.fault(
            "has a first age of 0, which CatchLimit does not project from AGEPRO files. If "
            "recruits enter on 1 January of the year after spawning, number the ages from 1."
        )
    for name, value, low, high in (
        ("first year", first, 1, 9000),
        ("last year", last, first, first + MAX_YEARS - 1),
        ("first age", youngest, 1, 50),
        ("last age", oldest, youngest + 1, youngest + MAX_AGES - 1),
        ("number of fleets", fleets, 1, MAX_FLEETS),
        ("number of recruitment models", models, 1, 100),
        ("discard flag", discards, 0, 1),
    ):
        if not low <= value <= high:
            raise block.fault(f"has {value} as its {name}. It must be from {low} to {high}.")
    years, ages = range(first, last + 1), range(youngest, oldest + 1)
    return General(years, ages, fleets, models, bool(discards))
