"""The layout of `Gmacsall.out`: labelled lines, and sections headed "name: dataframe"."""

import math
import re
from collections.abc import Sequence

import numpy as np

from catchlimit.arrays import Array
from catchlimit.errors import InputError

_BANNER = re.compile(r"\A\W*GMACS Ver(?:si|is)on:? *([^\s;]*)", re.IGNORECASE)
_DERIVED = re.compile(r"^Male Spr_rbar.*(?:\n(?!SigmaR)[A-Z][^:\n]*:.*){0,200}", re.MULTILINE)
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


def _plain(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan


def number(word: str, section: str, lowest: float = 0) -> float:
    if not lowest <= (value := _plain(word)) <= 1e15:
        raise damaged(section, f"has “{word[:30]}” where a usable number belongs")
    return value


class Output:
    def __init__(self, text: str) -> None:
        self._text = "\n".join(text.splitlines())
        banner = _BANNER.match(text[:200])
        self.version = banner[1] if banner else ""
        self.sections: dict[str, list[str]] = {}
        self.misplaced = 0  # the rows by which the derived quantities' values follow their labels
        self._derived = self._derived_quantities()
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

    def _derived_quantities(self) -> dict[str, list[str]]:
        """By label. Some runs print values that have no label first, which pushes the rest down
        and the last off the end. Mean recruitment is stated again elsewhere, and shows how far."""
        block = _DERIVED.search(self._text)
        rows = [line.partition(":") for line in block[0].splitlines()] if block else []
        labels, values = [row[0].strip() for row in rows], [row[2].split() for row in rows]
        if (recruits := self.restated("spr_rbar")) is not None:
            firsts = [_plain(words[0]) if words else math.nan for words in values]
            near = [math.isclose(v, recruits, rel_tol=1e-4, abs_tol=1e-4) for v in firsts]
            self.misplaced = near.index(True) if any(near) else 0
        moved = [*values[self.misplaced :], *[[]] * self.misplaced]
        return dict(zip(labels, moved, strict=True))

    def restated(self, name: str) -> float | None:
        """The first value under a heading in the part on reference points, in any version."""
        found = re.search(rf"^#?{name}\b.*\n\s*(\S+)", self._text, re.MULTILINE)
        value = _plain(found[1]) if found else math.nan
        return value if math.isfinite(value) else None

    def words(self, label: str) -> list[str]:
        """What follows a label that starts a line, or nothing."""
        if label in self._derived:
            return self._derived[label]
        found = re.search(
            rf"^{re.escape(label)}(?!\w)(?: is)?[ \t]*:?([^#;\n]*)", self._text, re.MULTILINE
        )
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

    def block(self, section: str, older_name: str = "") -> list[list[str]]:
        """A table with its heading, in any version. The older layout has both names as comments."""
        if section in self.sections:
            return [line.split() for line in self.sections[section]]
        pattern = rf"^# ?{re.escape(older_name or section)}[ \t]*\n#(.*\n(?:[^#\n].*\n)*)"
        found = re.search(pattern, self._text, re.MULTILINE)
        return [line.split() for line in found[1].splitlines()] if found else []

    def first(self, section: str) -> float:
        return number(self.rows(section)[0][0], section)

    def parameter(self, name: str) -> float:
        section = "Estimated parameters"
        for row in self.rows(section):
            if len(row) > 2 and row[1].rstrip(":") == name:
                # A remark may stand between the name and its colon.
                _, colon, after = " ".join(row[1:]).partition(":")
                words = after.split() if colon else row[2:]
                return number(words[0] if words else "", section, lowest=-1e4)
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
