"""A limit is a definite number: what is stored, printed and enforced are the same digits."""

import math
import statistics
from collections.abc import Iterable, Sequence
from typing import Annotated, Literal

from pydantic import Field

from catchlimit import display

Amount = Annotated[float, Field(ge=0, le=1e15)]
Year = Annotated[int, Field(ge=1, le=9999)]
Share = Annotated[float, Field(ge=0, le=1)]
Allowance = Literal["vulnerability", "implementation"]  # what two buffers may both be for


def places_for(amounts: Iterable[float], digits: int = display.SIGNIFICANT_DIGITS) -> int:
    """The decimal places at which a run's page shows these amounts."""
    sizes = [amount for amount in amounts if amount]
    return display.decimals_for(statistics.median(sizes), digits) if sizes else 0


def round_down(amount: float, places: int) -> float:
    """So that parts never add up to more than their whole. Float noise does not cost a digit."""
    return math.floor(amount * 10**places * (1 + 1e-13)) / 10**places


def tidy(amount: float) -> float:
    """A sum or difference of limits, less the noise of floating point."""
    return float(f"{amount:.14g}")


def apportion(
    whole: float, weights: Sequence[float], places: int, most: Sequence[float] = ()
) -> list[float]:
    """Rounded parts that add up to `whole`: the largest remainders are rounded up.

    No part passes its entry in `most`, whose sum must be at least `whole`.
    """
    scale = 10 ** max(places, *map(display.decimals_in, (whole, *most)))
    steps, total = round(whole * scale), sum(weights)
    caps = [round(cap * scale) for cap in most] or [steps] * len(weights)
    exact = [steps * weight / total if total else 0 for weight in weights]
    parts = [min(math.floor(share), cap) for share, cap in zip(exact, caps, strict=True)]
    order = sorted(range(len(parts)), key=lambda index: parts[index] - exact[index])
    left = steps - sum(parts)
    for most_added in (1, left):  # more than one step only where the others are at their caps
        for index in order:
            added = min(most_added, left, caps[index] - parts[index])
            parts[index], left = parts[index] + added, left - added
    return [part / scale for part in parts]
