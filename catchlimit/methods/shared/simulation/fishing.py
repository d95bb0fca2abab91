"""Take replicates through a year, at a given F, landings or catch."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array, Mask
from catchlimit.display import listing, percent
from catchlimit.errors import SettingsError
from catchlimit.methods.shared.simulation_settings import Basis
from catchlimit.populations import MAX_F, Outcome, Replicates, Solution


class FishedYear(NamedTuple):
    f: Array
    reached: Mask
    outcome: Outcome


def fish(stock: Replicates, basis: Basis, amounts: Array) -> FishedYear:
    """Take each replicate through a year at the given F, landings or catch."""
    if basis == "f":
        solution = Solution(amounts, np.ones(len(amounts), dtype=bool))
    else:
        solution = stock.solve(amounts, landings_only=basis == "landings")
    return FishedYear(*solution, stock.advance(solution.f))


def check_f_values(basis: Basis, values: list[float], field: str) -> None:
    if basis == "f" and max(values, default=0) > MAX_F:
        problem = f"An F of {max(values):,g} is above {MAX_F:g}. If these are catches, say so."
        raise SettingsError({field: problem})


def shortfall_warnings(shares: Iterable[tuple[int, float]], consequence: str = "") -> list[str]:
    """From (year, the share of replicates that could not yield their catch)."""
    short = [(year, share) for year, share in shares if share]
    if not short:
        return []
    years = [f"{percent(share, 1)} in {year}" for year, share in short]
    years = years if len(years) <= 4 else [*years[:2], "more in later years"]
    return [
        f"Replicates that held too few fish to yield the catch asked of them: {listing(years)}. "
        f"They were fished at F = {MAX_F:g} and took less.{consequence}"
    ]
