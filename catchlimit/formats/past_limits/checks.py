"""What is odd about a year's amounts. Real records are like this, so they are flagged and kept."""

import itertools

from catchlimit.display import after_a_number, amount
from catchlimit.formats.past_limits.words import LIMITS

_FAR = 100  # times apart


def flags(values: dict[str, float], steps: dict[str, float], unit: str) -> list[str]:
    """`steps` holds what each value may have been rounded to, in the same unit."""
    found = []
    pairs = list(itertools.pairwise(name for name in LIMITS if name in values))
    if {"ofl", "limit"} <= set(values):
        pairs.append(("ofl", "limit"))
    for upper, lower in pairs:
        excess = values[lower] - values[upper]
        if excess > 1e-12 * values[lower]:
            rounding = excess < (steps[upper] + steps[lower]) / 2 * (1 - 1e-9)
            size = amount(excess)
            size = size.rstrip("0").rstrip(".") if "." in size else size
            found.append(
                f"The {_name(lower)} is above the {_name(upper)} by "
                f"{f'{size} {after_a_number(unit)}'.strip()}, which rounding "
                f"{'could' if rounding else 'cannot'} explain."
            )
    positive = {name: value for name, value in values.items() if value}
    if positive and max(positive.values()) > _FAR * min(positive.values()):
        most, least = (pick(positive, key=positive.__getitem__) for pick in (max, min))
        found.append(
            f"The {_name(most)} is over {_FAR} times the {_name(least)}. Check that they are in "
            "the same unit."
        )
    return found


def _name(field: str) -> str:
    return field.upper() if field in LIMITS else field
