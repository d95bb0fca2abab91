"""The program's files are values in a fixed order. All that follows a # on a line is comment."""

import math
import re
from typing import Literal, NamedTuple

from catchlimit.errors import InputError

Role = Literal["setup", "catches", "stock"]

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_TOP = 20_000  # characters
# The usual comments, by which a damaged file is still known and its fault can be named.
_COMMENTS: dict[Role, str] = {
    "setup": r"#[ \t]*(nalts\b|Number of Alternatives)",
    "catches": r"#[ _]*Number.of.years with specified catch",
    "stock": r"#.{0,20}(Dorn.buffer|buffer\s+(of\s+)?Dorn)",
}


class Word(NamedTuple):
    text: str
    line: int

    @property
    def value(self) -> float:
        """NaN for a word that is no number."""
        return float(self.text) if _NUMBER.fullmatch(self.text) else math.nan


def split(text: str) -> list[Word]:
    return [
        Word(word, number)
        for number, line in enumerate(text.replace("\x1a", "").splitlines(), 1)
        for word in line.partition("#")[0].split()
    ]


def _name_length(words: list[Word]) -> int:
    """The program takes one word as a name. More on its line can only be the rest of it."""
    line = [word for word in words[:20] if word.line == words[0].line]
    return max((at for at, word in enumerate(line, 1) if math.isnan(word.value)), default=1)


def lists_scenarios(values: list[float]) -> bool:
    """Whether they are a count, that many different scenarios, and the settings that follow."""
    if not (values and values[0] in range(1, 21)) or len(values) < (end := int(values[0]) + 1) + 9:
        return False
    listed, (flag, curve), year = values[1:end], values[end : end + 2], values[end + 8]
    is_list = len(set(listed)) == len(listed) and all(one in range(1, 100) for one in listed)
    return is_list and flag in (0, 1) and curve in range(5) and 1900 <= year <= 2200


def role_of(head: str) -> Role | None:
    words = split(head[:_TOP])[:80]
    every = [word.value for word in words]
    values = every[_name_length(words) :]
    if lists_scenarios(values) or lists_scenarios(values[1:]):
        return "setup"
    if len(values) > 20 and {*values[:2]} <= {0, 1} and values[2] in range(1, 21):
        sexes, spr_abc, spr_ofl, month, ages = values[3], *values[6:10]
        is_spr = 0 < spr_abc < 1 and 0 < spr_ofl < 1
        if sexes in (1, 2) and is_spr and 0 <= month <= 13 and ages in range(2, 201):
            return "stock"
    if len(every) > 8 and every[0] in range(101) and every[1] in range(1, 21):
        count = int(every[1])
        for start in (2, 4):
            names, rest = words[start : start + count], every[start + count :]
            are_files = all(re.search(r"\w\.[A-Za-z]\w*$", name.text) for name in names)
            if are_files and len(rest) > 5 and not any(map(math.isnan, every[:start] + rest[:6])):
                return "catches"
    found = (role for role, marks in _COMMENTS.items() if re.search(marks, head[:_TOP], re.I))
    return next(found, None)


class Words:
    """One file's values, taken in order."""

    def __init__(self, name: str, text: str) -> None:
        self.name, self._words, self._next = name, split(text), 0

    @property
    def left(self) -> int:
        return len(self._words) - self._next

    @property
    def at_end_of_line(self) -> bool:
        return not self.left or self._words[self._next].line > self._words[self._next - 1].line

    def ahead(self, count: int, skip: int = 0) -> list[float]:
        start = self._next + skip
        return [word.value for word in self._words[start : start + count]]

    def fault(self, problem: str) -> InputError:
        return InputError(
            f"{self.name} {problem}. Its values are read in a fixed order, so look for one that is "
            "missing or extra, there or before."
        )

    def title(self) -> str:
        words = [self.word("its name") for _ in range(_name_length(self._words))]
        return " ".join(words)[:100]

    def word(self, what: str) -> str:
        if not self.left:
            raise self.fault(f"ends before {what}")
        self._next += 1
        return self._words[self._next - 1].text

    def number(
        self, what: str, lowest: float = 0, highest: float = 1e15, whole: bool = False
    ) -> float:
        self.word(what)
        word = self._words[self._next - 1]
        if not lowest <= word.value <= highest or (whole and not word.value.is_integer()):
            top = f"from {lowest:g} to {highest:g}" if highest < 1e15 else f"of {lowest:g} or more"
            raise self.fault(
                f"has “{word.text[:30]}” in line {word.line} for {what}, which must be a "
                f"{'whole ' * whole}number {top}"
            )
        return word.value

    def whole(self, what: str, lowest: int, highest: int) -> int:
        return int(self.number(what, lowest, highest, whole=True))

    def row(self, what: str, count: int, lowest: float = 0, highest: float = 1e15) -> list[float]:
        return [self.number(what, lowest, highest) for _ in range(count)]
