"""The unit that a heading, a title or a unit cell states."""

import re
from typing import NamedTuple

from catchlimit import units

_BASES = {  # the words, then (base, scale)
    r"kt|kmt|kilo ?tonnes?": ("t", 1e3),
    r"mmt": ("t", 1e6),
    r"klbs?|k (?:lbs?|pounds)": ("lb", 1e3),
    r"mlbs?|m lbs?|mp": ("lb", 1e6),
    r"m(?:etric)? ?ton(?:ne)?s?|tons? \(?metric|tonnes?|(?:q )?tlw|m t|mts?|t": ("t", 1.0),
    r"kgs?|kilos|kilogram(?:me)?s?": ("kg", 1.0),
    r"lbs?|pounds|pound(?! ?nets?)": ("lb", 1.0),
    r"short tons?": ("short tons", 1.0),
    r"long tons?": ("long tons", 1.0),
    r"tons?": ("tons", 1.0),
    r"grams|(?<=\()g(?=\))": ("g", 1.0),
}
_ODD = r"bushels|boxes|barrels|baskets|crates|bags|cwt|dozens?|gallons|quintals"
_ANIMALS = r"fish(?:es)?|individuals|animals|sharks|skates|crabs?|lobsters?|shrimp|salmon"
_FISH = (
    rf"(?:numbers?|nos?|counts?) of (?:{_ANIMALS})|(?<=in )number|numbers"
    r"|individuals|pieces|(?:(?<=\()|(?<=of )|(?<=in ))fish"
    r"|(?:(?<=000 )|(?<=000 s )|(?<=thousand )|(?<=million )|(?<=thousands of )|(?<=millions of ))"
    rf"(?:{_ANIMALS})"
)
_NUMBER_OF = r"(?i)^(numbers?) of (?!eggs|trips|boats|vessels|anglers|days|hours)[a-z]+$"
_FISH_IN_HEADING = r"(?:number|num|count)(?! of)|(?<=\()n|nos?(?= ?\)|$)|(?<=catch )(?:n|fish)$"
_SCALES = {
    r"millions?|mil|(?:x ?)?(?:1000000|10\^6|1 e 6)(?: s)?": 1e6,
    r"thousands?|thous|(?:x ?)?(?:1?000|10\^3|1 e 3)(?: s)?|k(?= fish)": 1e3,
    r"(?:x ?)?10000(?: s)?|10\^4": 1e4,
    r"hundreds?|x ?100|100 s|100(?= (?:t|mt|kg|lbs?|pounds|fish)\b)": 1e2,
}
_WEIGHED = {
    r"(?:whole|round|live|wet) (?:weight|wt)|whole|ww|live(?= (?:lbs?|pounds))": "whole",
    r"gutted(?: weight| wt)?|gw": "gutted",
    r"dressed(?: weight| wt)?|dw": "dressed",
    r"meat (?:weight|wt)|meats?": "meat",
}


class Unit(NamedTuple):
    base: str = ""  # "t", "kg", "lb", "fish", the file's own words, or "" for none
    scale: float = 1.0
    basis: str = ""

    @property
    def stated(self) -> bool:
        return bool(self.base) or self.scale != 1

    def within(self, wider: "Unit") -> "Unit":
        """With what it leaves unsaid taken from a title."""
        base = self.base or wider.base
        inherits = self.scale == 1 and not (self.base and wider.base)
        basis = "" if base == "fish" else self.basis or wider.basis
        return Unit(base, wider.scale if inherits else self.scale, basis)

    def resolve(self) -> tuple[str, float]:
        """Its label, and what to multiply the file's numbers by to be in that."""
        size, factor = self.base or "file units", 1.0
        if self.base == "kg" and self.scale != 1:
            size, factor = "t", self.scale / 1000
        elif self.base in ("t", "lb", "fish") and self.scale != 1:
            size, factor = f"1000 {self.base}", self.scale / 1000
        elif self.scale != 1:
            size = f"{self.scale:.0f} {size}"
        return f"{size} {self.basis}".strip()[:40], factor

    @property
    def label(self) -> str:
        return self.resolve()[0]

    def __str__(self) -> str:
        return " ".join(filter(None, [f"{self.scale:.0f}" * (self.scale != 1), *self[::2]]))

    def factor_to(self, label: str) -> float | None:
        own, factor = self.resolve()
        exact = units.conversion_factor(own, label)
        return None if exact is None else exact * factor


def spaced(text: str) -> str:
    """Words apart, however they were joined: catch_kt, CatchMT, catch.1000t."""
    text = re.sub(r"(?<=\d)[, ](?=000)", "", text.replace("³", "^3").replace("⁶", "^6"))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=\d)(?=[A-Za-z])|(?<=[a-z])(?=1000)", " ", text)
    text = re.sub(r"['’]", "", text).translate(str.maketrans("_.[]×", "  ()x"))
    return " ".join(text.split())


def take(text: str, heading: bool = True) -> tuple[Unit, str]:
    """The unit, and the words that are left. Text that names two units gives none."""
    text = re.sub(r"(?i)( per |/ ?)(year|yr|annum)\b", " ", text)
    rest = spaced(text if heading else re.sub(r"\b[A-Z]\.(?= ?[a-z]{3})", "", text))  # a genus

    def cut(pattern: str) -> str:
        nonlocal rest
        whole = re.compile(rf"(?<![^\W_])(?:{pattern})(?![^\W_])", re.IGNORECASE)
        found = whole.search(rest)
        rest = whole.sub(" ", rest)
        return found[0].lower() if found else ""

    original = rest
    counted = cut(f"{_FISH}|{_FISH_IN_HEADING}" if heading else _FISH)
    bases_of_weight = [basis for pattern, basis in _WEIGHED.items() if cut(pattern)]
    scales = [scale for pattern, scale in _SCALES.items() if cut(pattern)]
    bases = {base for pattern, base in _BASES.items() if cut(pattern)}
    if odd := cut(_ODD):
        bases.add((odd, 1.0))
    if ("t", 1.0) in bases:
        bases.discard(("tons", 1.0))  # "tons (mt)"
    if counted and not (bases and re.search(r"(?i)\bof fish", original) and "numb" not in counted):
        bases.add(("fish", 1.0))
    if len({base for base, _ in bases}) > 1 or len(scales) > 1:
        return Unit(), rest
    base, scale = max(bases, default=("", 1.0))
    basis = bases_of_weight[0] if len(bases_of_weight) == 1 and base != "fish" else ""
    return Unit(base, scales[0] if scales else scale, basis), rest


def of_cell(text: str) -> Unit:
    """A cell that holds a unit and nothing else, so that unknown words are a unit too."""
    unit, rest = take("(" + re.sub(_NUMBER_OF, r"\1 of fish", text) + ")")
    if unit.base:
        return unit
    own = " ".join(re.sub(r"[()]|\bof\b", " ", rest).split()).lower()
    return unit._replace(base=own if own or unit.stated else text.lower())
