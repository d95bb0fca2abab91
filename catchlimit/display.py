"""How numbers and lists are written for a reader: separators, and no false precision."""

import math
import re
from collections.abc import Sequence

SIGNIFICANT_DIGITS = 4
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def decimals_for(value: float, digits: int = SIGNIFICANT_DIGITS) -> int:
    """The decimal places that show `digits` significant digits of `value`."""
    if not value:
        return 0
    return min(12, max(0, digits - 1 - math.floor(math.log10(abs(value)))))


def fixed(value: float, decimals: int) -> str:
    return f"{value:z,.{decimals}f}"


def amount(value: float, digits: int = SIGNIFICANT_DIGITS) -> str:
    return fixed(value, decimals_for(value, digits))


def unit_name(unit: str) -> str:
    """Its one spelling for a reader. "215.5 1000 lb" would invite a misreading."""
    name = re.sub(r"\bmt\b", "t", re.sub(r"^1000 ", "thousand ", unit))
    return re.sub(r"^1[eE]\+?0*(\d+) ", lambda m: f"10{m[1].translate(_RAISED)} ", name)


def with_unit_names(label: str) -> str:
    """A heading or an axis's label, with the unit in its brackets so named."""
    return re.sub(r"(?<=\().+(?=\)$)", lambda match: unit_name(match[0]), label)


def after_a_number(unit: str) -> str:
    name = unit_name(unit)
    return f"× {name}" if name[:1].isdigit() else name


def quantity(value: float, unit: str) -> str:
    return f"{amount(value)} {after_a_number(unit)}".strip()


def exact(value: float, decimals: int = 0) -> str:
    """Every digit of a number that someone set, with at least these decimals."""
    return fixed(value, max(decimals, decimals_in(value)))


def decimals_in(value: float) -> int:
    return len(f"{float(f'{value:.12g}'):.8f}".rstrip("0").partition(".")[2])


def exact_quantity(value: float, unit: str) -> str:
    return f"{exact(value)} {after_a_number(unit)}".strip()


def percent(share: float, decimals: int = 0) -> str:
    """A share as a percentage. A small chance is never rounded to none, nor a large one to all."""
    step = 10.0**-decimals
    if 0 < 100 * share < step / 2:
        return f"<{step:.{decimals}f}%"
    if 100 - step / 2 <= 100 * share < 100:
        return f">{100 - step:.{decimals}f}%"
    return f"{fixed(100 * share, decimals)}%"


def a_chance(share: float) -> str:
    """With its article: a 30% chance, an 11.5% chance."""
    number = f"{100 * share:.4g}"
    vowel = number.startswith("8") or number.partition(".")[0] in ("11", "18")
    return f"{'an' if vowel else 'a'} {number}% chance"


def listing(items: Sequence[object], last: str = "and", most: int = 0) -> str:
    """Past `most` items, the rest are counted, unless there is only one."""
    words = [str(item) for item in items]
    if most and len(words) > most + 1:
        words[most:] = [f"{len(words) - most:,} more"]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def year_spans(years: Sequence[int]) -> str:
    """Rising years, with runs joined: "1990–1993 and 1997"."""
    starts = [year for year in years if year - 1 not in years]
    ends = [year for year in years if year + 1 not in years]
    return listing([f"{a}–{b}" if a < b else a for a, b in zip(starts, ends, strict=True)])
