"""A limit is a definite number: what is stored, printed and enforced are the same digits."""

import math
import statistics
from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import Field

from catchlimit import display

Amount = Annotated[float, Field(ge=0, le=1e15)]
Year = Annotated[int, Field(ge=1, le=9999)]
Allowance = Literal["vulnerability", "implementation"]  # what two buffers may both be for


def places_for(amounts: Iterable[float]) -> int:
    """The decimal places at which a run's page shows these amounts."""
    sizes = [amount for amount in amounts if amount]
    return display.decimals_for(statistics.median(sizes)) if sizes else 0


def round_down(amount: float, places: int) -> float:
    """So that parts never add up to more than their whole. Float noise does not cost a digit."""
    return math.floor(amount * 10**places * (1 + 1e-13)) / 10**places


def tidy(amount: float) -> float:
    """A sum or difference of limits, less the noise of floating point."""
    return float(f"{amount:.14g}")
