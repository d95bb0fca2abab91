"""The unit that a heading states, and what turns it into its attribute's."""

import re
from typing import NamedTuple

from catchlimit.tables import key
from catchlimit.vulnerability.frameworks import Attribute

# For each kind of quantity, the size of each unit and its spellings.
_KINDS: list[dict[float, str]] = [
    {
        1: "cm centimeters centimetres",
        0.1: "mm millimeters millimetres",
        100: "m meter metre meters metres",
        2.54: "in inch inches",
        30.48: "ft foot feet",
    },
    {
        1: "years year yrs yr y",
        1 / 12: "months month mos mo",
        7 / 365.25: "weeks week wk",
        1 / 365.25: "days day d",
    },
    {
        1: "per_year per_yr per_y year_1 yr_1 y_1 1_year 1_yr 1_y annual year yr",
        12: "per_month month_1 1_month monthly",
        365.25: "per_day day_1 d_1 1_day daily",
    },
    {
        1: "eggs egg pups young offspring number no n count",
        1e3: "thousands thousand 1000s 1000 000s 000 x1000 x_1000 10_3 x10_3 x_10_3",
        1e6: "millions million 10_6 x10_6 x_10_6",
    },
    {1: "percent pct percentage 0_100", 100: "fraction proportion ratio 0_1"},
    {1: "kg kilograms", 1e-3: "g grams", 1e3: "t mt tonnes", 0.45359237: "lb lbs pounds"},
]
_SIZES = [{word: size for size, words in kind.items() for word in words.split()} for kind in _KINDS]
# As the end of a heading with no brackets, a short spelling is more often part of a name.
_ENDING = re.compile(
    r"(?<=.)_(?:in_)?(cm|mm|m|in|ft|inches|feet|met(?:er|re)s|years|yrs?|months|days|thousands"
    r"|mos?|weeks|wk|millions|pct|percent|proportion|ratio|k?g|lbs?|[km]?t|tonnes|tons"
    r"|per_(?:year|month|day))$"
)
_BRACKETS = re.compile(r"\((.{0,300}?)\)|\[(.{0,300}?)\]")
_RATIO = re.compile(r"(^|_)(b|sb|ssb)_(over_)?(b|sb|ssb)_?0(_|$)")
# Words that say how a value was got, and leave what it is a value of.
_QUALIFIERS = "average avg ave mean median typical observed obs estimated est measured reported"
# Words in brackets that leave the unit as it is.
_HARMLESS = (
    "tl fl sl total fork standard length linf of the stock range unfished b0 ssb0 ssb sb b "
    f"female females male males index value raw unitless {_QUALIFIERS}"
)


class Unit(NamedTuple):
    text: str = ""  # as the heading has it; "" if it states none
    factor: float | None = 1  # to the attribute's unit; None if there is no telling


def without_unit(name: str) -> str:
    """For a heading's key: max_size_mm is max_size."""
    return _ENDING.sub("", name)


def unqualified(name: str) -> str:
    """For a heading's key: mean_max_age and max_observed_age are max_age."""
    return "_".join(word for word in name.split("_") if word not in _QUALIFIERS.split())


def is_unit(text: str) -> bool:
    words = _spelled(text)
    return bool(_BRACKETS.fullmatch(text)) or any(words in sizes for sizes in _SIZES)


def is_ratio(heading: str) -> bool:
    """Such as B/B0, which is 1 for an unfished stock."""
    return bool(_RATIO.search(key(heading)))


def stated(heading: str, attribute: Attribute) -> Unit:
    own = _spelled(attribute.unit)
    sizes = next((sizes for sizes in _SIZES if own in sizes), {own: 1})
    names = {attribute.key, key(attribute.label), *attribute.aliases}
    harmless = {*_HARMLESS.split(), *(word for name in names for word in name.split("_"))}
    texts = [round_ or square for round_, square in _BRACKETS.findall(heading)]
    bare = _BRACKETS.sub(" ", heading)
    spellings = [
        re.sub(r"_(raw_values?|raw|values?)$", "", n) for n in (key(bare), unqualified(key(bare)))
    ]
    if names.isdisjoint(spellings) and (ending := _ENDING.search(spellings[1])):
        texts.append(ending[1].replace("_", " "))
    found = [Unit("%", sizes.get("percent"))] if "%" in bare else []
    for text in texts:
        words = _spelled(text)
        if words not in sizes and (words in names or _RATIO.fullmatch(words)):
            continue
        if words not in sizes:
            kept = [word for word in words.split("_") if word in sizes or word not in harmless]
            # In "millions of eggs" the unit is the millions.
            words = "_".join([word for word in kept if word != own] or kept)
        if words and (attribute.unit or words != "ratio"):
            found.append(Unit(text, sizes[words] / sizes[own] if words in sizes else None))
    if len({unit.factor for unit in found}) > 1:
        return Unit(", ".join(unit.text for unit in found), None)
    return found[0] if found else Unit()


def factor_between(old: str, new: str) -> float | None:
    """What turns a number in the old unit into one in the new; None if there is no telling."""
    if old.strip().casefold() == new.strip().casefold():
        return 1
    before, after = _spelled(old), _spelled(new)
    return next((s[before] / s[after] for s in _SIZES if before in s and after in s), None)


def _spelled(text: str) -> str:
    text = re.sub("([⁻¹³⁶]+)", r" \1", text.replace("%", " percent ").replace("$", " dollars "))
    return key(re.sub(r"^\W*/", "per ", text).replace("1,000", "1000"))
