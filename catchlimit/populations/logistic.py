"""A logistic (Schaefer) biomass model, fished through the year at a constant F.

dB/dt = aB - bB², with a = r - F and b = r/K
yield = (F/b) ln(1 + bB (exp(a) - 1)/a)      (Prager and Shertzer 2010)
"""

import copy
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from catchlimit.arrays import Array
from catchlimit.display import quantity
from catchlimit.populations import (
    MAX_F,
    Abilities,
    Equilibrium,
    Outcome,
    Population,
    Solution,
    Variation,
)
from catchlimit.populations.recruitment import Recruitment
from catchlimit.populations.solver import Selection, solve_f
from catchlimit.records import LongList

Growth = Annotated[float, Field(ge=1e-4, le=5)]
Biomass = Annotated[float, Field(ge=1e-9, le=1e15)]


def _mean_growth(a: Array) -> Array:
    """(exp(a) - 1)/a, which is 1 at a = 0."""
    safe = np.where(a == 0, 1e-300, a)
    return np.expm1(safe) / safe


def logistic_yield(biomass: Array, f: Array, r: float | Array, capacity: float | Array) -> Array:
    b = r / capacity
    return f / b * np.log1p(b * biomass * _mean_growth(r - f))


class Logistic(Population):
    abilities = Abilities(recruits=False, other_recruitment=False, fixed_biology=False)

    kind: Literal["logistic"] = "logistic"
    first_year: int = Field(ge=1, le=9999)
    catch_unit: str = Field(max_length=40)
    biomass: Biomass  # at the start of first_year
    biomass_sigma: float = Field(0, ge=0, le=3)  # the SD of its log
    r: Growth
    capacity: Biomass
    process_sigma: float = Field(0, ge=0, le=3)  # SD of a yearly error in log biomass, with mean 1
    # Row by row with the assessment's draws of starting biomass.
    r_draws: LongList[Growth] = []
    capacity_draws: LongList[Biomass] = []

    @model_validator(mode="after")
    def _check_draws(self) -> Self:
        if len(self.r_draws) != len(self.capacity_draws):
            raise ValueError("needs as many draws of r as of the carrying capacity")
        return self

    @property
    def spawning_unit(self) -> str:
        return self.catch_unit

    @property
    def has_discards(self) -> bool:
        return False

    @property
    def recruitment(self) -> Recruitment:
        """Only its errors are used: they multiply the biomass at the end of each year."""
        return Recruitment(
            curve="mean", r0=self.capacity, phi0=1, sigma=self.process_sigma, curve_is="mean"
        )

    def with_recruitment(self, recruitment: Recruitment) -> Self:
        return self.model_copy(update={"process_sigma": recruitment.sigma})

    @property
    def recruit_lag(self) -> int:
        return 0

    @property
    def has_true_optimum(self) -> bool:
        return True

    @property
    def usual_start_sigma(self) -> float:
        return self.biomass_sigma

    @property
    def paired_draws(self) -> int:
        return len(self.r_draws)

    def dynamics(self, curve: str = "") -> list[str]:
        medians = ", the medians of its draws" if self.r_draws else ""
        return [
            f"Biomass follows a logistic model with r {self.r:.3g} and K "
            f"{quantity(self.capacity, self.catch_unit)}{medians}. The yearly process error "
            f"has a log SD of {self.process_sigma:.3g}."
        ]

    def start(self) -> Array:
        return np.array([self.biomass])

    def equilibrium(self, f: Array) -> Equilibrium:
        """With no recruits to count by, "per recruit" is the biomass itself: SPR is B/K."""
        biomass = self.capacity * np.maximum(1 - f / self.r, 0)
        return Equilibrium(f * biomass, np.zeros_like(f), biomass, np.zeros_like(f), biomass)

    def replicates(
        self, start: Array, recruitment_multipliers: Array, variation: Variation | None = None
    ) -> "LogisticReplicates":
        r, capacity = np.full(start.shape[1], self.r), np.full(start.shape[1], self.capacity)
        if variation and variation.taken is not None and self.r_draws:
            r, capacity = np.array([self.r_draws, self.capacity_draws])[:, variation.taken]
        return LogisticReplicates(start[0], r, capacity, recruitment_multipliers)


class LogisticReplicates:
    def __init__(self, biomass: Array, r: Array, capacity: Array, errors: Array) -> None:
        self._biomass, self._r, self._capacity, self._errors = biomass, r, capacity, errors

    def copy(self) -> Self:
        return copy.copy(self)

    def scale(self, factor: Array) -> None:
        self._biomass = self._biomass * factor

    def catch(self, f: Array, landings_only: bool = False) -> Array:
        return logistic_yield(self._biomass, f, self._r, self._capacity)

    def spawning_biomass(self, f: Array) -> Array:
        return self._biomass

    def solve(self, catch: Array, landings_only: bool = False) -> Solution:
        def catch_and_slope(f: Array, chosen: Selection) -> tuple[Array, Array]:
            biomass, r, capacity = self._biomass[chosen], self._r[chosen], self._capacity[chosen]
            here, beyond = (logistic_yield(biomass, f + step, r, capacity) for step in (0, 1e-7))
            return here, (beyond - here) / 1e-7

        # From F = 0 the steps stay on the rising side of a catch that peaks.
        return solve_f(catch_and_slope, catch, np.zeros_like(catch), MAX_F)

    def advance(self, f: Array) -> Outcome:
        before, landings, a = self._biomass, self.catch(f), self._r - f
        after = before * np.exp(a) / (1 + self._r / self._capacity * before * _mean_growth(a))
        after *= self._errors[0]
        self._biomass = np.where(after < 1e-20 * self._capacity, 0, after)
        self._errors = self._errors[1:]
        return Outcome(landings, np.zeros_like(f), before, np.zeros_like(f))
