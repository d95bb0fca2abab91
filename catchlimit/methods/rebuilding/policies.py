"""Harvest policies, and the course of the replicates under one."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.methods.shared.trajectories import BAND, quantiles
from catchlimit.populations import Replicates, Solution
from catchlimit.populations.sloped import SlopedLimit

Rows = list[dict[str, Any]]


class Policy(NamedTuple):
    """`value` is an F, a catch, or a share of Flim; `first_catches` go before it."""

    basis: str  # "f", "catch" or "limit"
    value: float
    first_catches: tuple[float, ...] = ()
    within_slope: bool = False  # an F gives way to a sloped Flim wherever that is lower


CLOSED = Policy("f", 0)


class Trial(NamedTuple):
    """What all policies share."""

    stock: Replicates  # at the start of the plan; only its copies are fished
    size: int
    start: int
    target: float
    f_limit: float
    slope: SlopedLimit | None
    tick: Callable[[], None]  # called for each year projected
    # The catch as a multiple of the policy's, (n,), for each year of the plan.
    error: Callable[[int], Array] | None = None

    def fishing(self, stock: Replicates, policy: Policy, index: int) -> Solution:
        """Each replicate's F in the plan's year `index`."""
        aim = self.aim(stock, policy, index)
        if self.error is None or not aim.f.any():
            return aim
        f, reached = stock.solve(stock.catch(aim.f) * self.error(index))
        return Solution(np.where(aim.f > 0, f, 0), reached & aim.reached)

    def aim(self, stock: Replicates, policy: Policy, index: int) -> Solution:
        """That F with no implementation error."""
        basis, value, first, within_slope = policy
        if index < len(first):
            basis, value = "catch", first[index]
        f = np.full(self.size, float(value))
        if basis == "catch" and value:
            return stock.solve(f)
        if basis == "limit":
            full = np.full(self.size, self.f_limit)
            f *= self.slope.solve(stock, full) if self.slope else full
        elif within_slope and self.slope and value:
            f = np.minimum(f, self.slope.solve(stock, np.full(self.size, self.f_limit)))
        return Solution(f, np.ones(self.size, dtype=bool))

    def biomass_after(self, policy: Policy, years: int) -> Array:
        """Spawning biomass in the year `start + years`, (n,)."""
        stock = self.stock.copy()
        for index in range(years):
            stock.advance(self.fishing(stock, policy, index).f)
            self.tick()
        return stock.spawning_biomass(self.fishing(stock, policy, years).f)


class Course:
    """One policy's years, projected as far as they are asked for."""

    def __init__(self, trial: Trial, policy: Policy) -> None:
        self._trial, self._policy, self._stock = trial, policy, trial.stock.copy()
        self._caught: Array = np.zeros(trial.size)
        self._rows: Rows = []

    def at(self, index: int) -> dict[str, Any]:
        while len(self._rows) <= index:
            self._rows.append(self._next_year())
        return self._rows[index]

    def through(self, index: int) -> Rows:
        self.at(index)
        return self._rows[: index + 1]

    def years_to(self, chance: float, most: int) -> int | None:
        """The years until the stock first has that chance of being at or above the target."""
        return next((i for i in range(most + 1) if self.at(i)["p_rebuilt"] >= chance), None)

    def _next_year(self) -> dict[str, Any]:
        trial, index = self._trial, len(self._rows)
        f, reached = trial.fishing(self._stock, self._policy, index)
        outcome = self._stock.advance(f)
        catch = outcome.landings + outcome.discards
        row = {
            "year": trial.start + index,
            "p_rebuilt": float(np.mean(outcome.spawning_biomass >= trial.target)),
            "p_unreached": float(1 - reached.mean()),
            "f": quantiles(f, [0.5])[0],
            "catch": quantiles(catch, [0.5])[0],
        }
        # "caught" is the total of the years before this one.
        for name, values in (("ssb", outcome.spawning_biomass), ("caught", self._caught)):
            row[f"{name}_low"], row[name], row[f"{name}_high"] = quantiles(values, BAND)
        self._caught = self._caught + catch
        trial.tick()
        return row
