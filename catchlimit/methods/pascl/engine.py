"""The PASCL calculation (Shertzer, Prager and Williams 2008, Fishery Bulletin 106: 225-232).

The paper searches over trial targets (its steps 2 to 5). But catch rises with F, so replicate n
overfishes exactly when its catch exceeds OFLₙ, its own catch at its own Flim. With the catch
equal to the target times an implementation error mₙ, the search has a closed form:

    ABC = the P* quantile of OFLₙ        ACT = the P* quantile of OFLₙ / mₙ, at most the ABC

Each replicate then takes ACT × mₙ (step 6), which couples next year's limits to this year's.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from catchlimit.arrays import Array, Mask
from catchlimit.distributions import implied_sigma, log_sd
from catchlimit.methods.shared.simulation import FishedYear, fish, stream
from catchlimit.methods.shared.trajectories import quantiles
from catchlimit.populations import Replicates
from catchlimit.populations.sloped import SlopedLimit
from catchlimit.releases import replaying_before

SMALLEST_MULTIPLIER = 1e-6  # a normal error could otherwise ask for a negative catch
QUARTILES = (0.25, 0.75)
TIE = 1e-8  # an F this close to Flim equals it, to the solver's precision


@dataclass(frozen=True)
class Slope:
    """Flim falls in a straight line to 0 as spawning biomass goes from `upper` to `lower`."""

    lower: float
    upper: float


@dataclass(frozen=True)
class Overfishing:
    """What overfishing means for each replicate."""

    f_limit: Array  # (n,)
    basis: Literal["catch", "landings"]
    slope: Slope | SlopedLimit | None
    sigma_floor: float
    floor_deviates: Array  # (n,) standard normal; a replicate keeps its error from year to year
    yearly_floors: Mapping[int, float] = field(default_factory=dict)  # the nearest year's applies

    def in_year(self, year: int) -> "Overfishing":
        nearest = min(self.yearly_floors, key=lambda known: abs(known - year), default=year)
        floor = max(self.sigma_floor, self.yearly_floors.get(nearest, 0))
        return replace(self, sigma_floor=floor, yearly_floors={})

    def ofl_at(self, stock: Replicates, f_limit: Array) -> Array:
        """With these values of Flim, and no floor."""
        return replace(self, f_limit=f_limit, sigma_floor=0).limits(stock)[1]

    def limits(self, stock: Replicates) -> tuple[Array, Array]:
        """This year's Flim and OFL, (n,) each."""
        f_limit, landings_only = self.f_limit, self.basis == "landings"
        if isinstance(slope := self.slope, SlopedLimit):
            f_limit = slope.solve(stock, f_limit)
        elif slope:
            # Biomass as it would be at the full limit, which the catch being set cannot change.
            biomass = stock.spawning_biomass(f_limit)
            f_limit = f_limit * np.clip((biomass - slope.lower) / (slope.upper - slope.lower), 0, 1)
        ofl = stock.catch(f_limit, landings_only)
        if self.sigma_floor and (extra := self._extra_sigma(ofl)):
            widened = ofl * np.exp(extra * self.floor_deviates)
            if not replaying_before("0.2.0"):  # more doubt must not move the median
                widened *= quantiles(ofl, [0.5])[0] / quantiles(widened, [0.5])[0]
            f_limit = stock.solve(widened, landings_only).f
            ofl = stock.catch(f_limit, landings_only)  # less, where the stock cannot yield that
        return f_limit, ofl

    def _extra_sigma(self, ofl: Array) -> float:
        """The x for which OFL × exp(x z) has exactly the floor's σ; 0 if it is wide enough."""
        from scipy.optimize import brentq  # slow to import, and seldom needed

        @cache  # the solver asks again about both ends
        def excess(x: float) -> float:
            widened = ofl * np.exp(x * self.floor_deviates)
            sigma = implied_sigma(*quantiles(widened, QUARTILES))
            return 0 if sigma is None else sigma - self.sigma_floor

        most = 3 * self.sigma_floor
        if excess(0) >= 0:
            return 0
        return float(brentq(excess, 0, most, xtol=1e-8)) if excess(most) > 0 else most


@dataclass(frozen=True)
class Implementation:
    """The catch as a multiple of its target."""

    cv: float
    bias: float
    shape: Literal["normal", "lognormal"]
    seed: int

    def multipliers(self, replicates: int) -> Iterator[Array]:
        """A fresh (n,) for each year, on the same random numbers whatever the CV."""
        generator, sigma = stream(self.seed, "implementation"), log_sd(self.cv)
        while True:
            z = generator.standard_normal(replicates) if self.cv else np.zeros(replicates)
            error = 1 + self.cv * z if self.shape == "normal" else np.exp(sigma * z - sigma**2 / 2)
            yield np.maximum((1 + self.bias) * error, SMALLEST_MULTIPLIER)


class Advice(NamedTuple):
    ofl: float  # the median
    abc: float
    act: float
    # One standard error from the finite number of replicates, given the state this year.
    abc_error: float
    act_error: float
    sigma: float | None  # None when a quarter of the OFLₙ are 0


class ManagedYear(NamedTuple):
    advice: Advice
    fished: FishedYear
    overfishing: Mask
    f_limit: Array


def advise(ofl: Array, multipliers: Array, p_star: float) -> Advice:
    step = math.sqrt(p_star * (1 - p_star) / len(ofl))
    shares = (p_star - step, p_star, p_star + step)
    lower, upper, median, *limit = quantiles(ofl, (*QUARTILES, 0.5, *shares))
    target = min(limit, quantiles(ofl / multipliers, shares), key=lambda found: found[1])
    return Advice(
        ofl=median,
        abc=limit[1],
        act=target[1],
        abc_error=(limit[2] - limit[0]) / 2,
        act_error=(target[2] - target[0]) / 2,
        sigma=implied_sigma(lower, upper),
    )


def overfishes(fished: FishedYear, f_limit: Array) -> Mask:
    """Judged on the F that each replicate took, not on the shortcut that set its catch."""
    return (fished.f > f_limit * (1 + TIE)) | ~fished.reached


def manage(
    stock: Replicates,
    overfishing: Overfishing,
    error: Implementation,
    p_star: float,
    years: int,
    first_year: int = 0,
) -> Iterator[ManagedYear]:
    errors = error.multipliers(len(overfishing.f_limit))
    for year in range(first_year, first_year + years):
        multipliers = next(errors)
        f_limit, ofl = overfishing.in_year(year).limits(stock)
        advice = advise(ofl, multipliers, p_star)
        fished = fish(stock, overfishing.basis, advice.act * multipliers)
        yield ManagedYear(advice, fished, overfishes(fished, f_limit), f_limit)
