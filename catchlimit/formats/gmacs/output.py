"""The layout of `Gmacsall.out`: labelled lines, and sections headed "name: dataframe"."""

import math
import re
from collections.abc import Sequence

import numpy as np

from catchlimit.arrays import Array
from catchlimit.errors import InputError

_BANNER = re.compile(r"\A\W*GMACS Ver(?:si|is)on:? *([^\s;]*)", re.IGNORECASE)
_LAYOUTS = ("dataframe", "matrix", "vector")


class Unsupported(Exception):
    """The file is sound, but its population cannot be rebuilt. The message is a sentence."""


def recognises(text: str) -> bool:
    return bool(_BANNER.match(text[:200]))


def damaged(section: str, problem: str) -> InputError:
    return InputError(
        f"In this Gmacsall.out, “{section}” {problem}. Use the file as GMACS wrote it, from a run "
        "that converged."
    )


def number(word: str, section: str, lowest: float = 0) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not lowest <= value <= 1e15:
        raise damaged(section, f"has “{word[:30]}” where a usable number belongs")
    return value


class Output:
    def __init__(self, text: str) -> None:
        self._text = "\n".join(text.splitlines())
        banner = _BANNER.match(text[:200])
        self.version = banner[1] if banner else ""
        self.sections: dict[str, list[str]] = {}
        lines: list[str] = []
        for line in map(str.strip, text.splitlines()):
            if line.startswith("#") or not line:
                continue
            heading, _, layout = line.rpartition(":")
            if heading and layout.strip() in _LAYOUTS:
                lines = self.sections[heading.lstrip("-").rstrip()] = []
            elif line.startswith(">EO"):
                lines = []
            else:
                lines.append(line)

    def words(self, label: str) -> list[str]:
        """What follows a label that starts a line, or nothing."""
        found = re.search(rf"^{re.escape(label)}(?!\w)[ \t]*:?([^#\n]*)", self._text, re.MULTILINE)
        return found[1].split() if found else []

    def values(self, label: str, count: int) -> list[float]:
        words = self.words(label)
        if len(words) < count:
            raise damaged(label, "is missing or incomplete")
        return [number(word, label) for word in words[:count]]

    def value(self, label: str) -> float:
        return self.values(label, 1)[0]

    def count(self, label: str, most: int) -> int:
        value = self.value(label)
        if not (value.is_integer() and 1 <= value <= most):
            raise damaged(label, f"is {value:g}, not a whole number from 1 to {most}")
        return int(value)

    def last_year(self) -> int:
        older = re.search(r"^nyr\s+(\d{1,4})\b", self._text, re.MULTILINE)
        if older and not self.words("Year_range"):
            return int(older[1])
        year = self.values("Year_range", 2)[1]
        if not (year.is_integer() and 1 <= year < 9999):
            raise damaged("Year_range", "does not end in a year")
        return int(year)

    def rows(self, section: str) -> list[list[str]]:
        if section not in self.sections:
            raise Unsupported(f"GMACS {self.version} wrote no “{section}” section in this file.")
        if not self.sections[section]:
            raise damaged(section, "is empty")
        return [line.split() for line in self.sections[section]]

    def first(self, section: str) -> float:
        return number(self.rows(section)[0][0], section)

    def parameter(self, name: str) -> float:
        section = "Estimated parameters"
        for row in self.rows(section):
            if len(row) > 2 and row[1].rstrip(":") == name:
                return number(row[3 if row[2] == ":" and row[3:] else 2], section, lowest=-1e4)
        raise Unsupported(f"The file does not list the parameter {name}.")

    def matrix(self, section: str, rows: int, columns: int) -> Array:
        found = self.rows(section)
        if len(found) != rows or any(len(row) != columns for row in found):
            raise damaged(section, f"is not {rows} rows of {columns} values")
        return np.array([[number(word, section) for word in row] for row in found])

    def labelled(self, section: str, width: int, *labels: object) -> Array:
        """The `width` values of the one row that starts with these labels, in any order."""
        wanted = {str(label) for label in labels}
        # The weights also carry a maturity state, which is printed as a number or as a word.
        leading = len(labels) + (section in ("BiomassByXM", "Natural_mortality-by-class"))
        found = [row for row in self.rows(section)[1:] if wanted <= set(row[:leading])]
        if len(found) != 1 or len(found[0]) != leading + width:
            which = " ".join(map(str, labels))
            raise damaged(section, f"does not have one row of {width} values for {which}")
        return np.array([number(word, section) for word in found[0][leading:]])

    def columns(self, section: str, names: Sequence[str]) -> list[list[str]]:
        """Those columns of each row of a table."""
        header, *rows = self.rows(section)
        if missing := [name for name in names if name not in header]:
            raise Unsupported(f"The file's “{section}” section has no {missing[0]} column.")
        if not rows or any(len(row) != len(header) for row in rows):
            raise damaged(section, f"does not have {len(header)} values in every row")
        return [[row[header.index(name)] for name in names] for row in rows]
