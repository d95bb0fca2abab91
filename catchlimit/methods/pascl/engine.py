"""The PASCL calculation (Shertzer, Prager and Williams 2008, Fishery Bulletin 106: 225-232).

The paper searches over trial targets (its steps 2 to 5). But catch rises with F, so replicate n
overfishes exactly when its catch exceeds OFLₙ, its own catch at its own Flim. With the catch
equal to the target times an implementation error mₙ, the search has a closed form:

    ABC = the P* quantile of OFLₙ        ACT = the P* quantile of OFLₙ / mₙ, at most the ABC

Each replicate then takes ACT × mₙ (step 6), which couples next year's limits to this year's.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from catchlimit.arrays import Array, Mask
from catchlimit.methods.pascl.f_limit import log_sd
from catchlimit.methods.simulation import FishedYear, fish, stream
from catchlimit.methods.trajectories import quantiles
from catchlimit.populations import Replicates

SMALLEST_MULTIPLIER = 1e-6  # a normal error could otherwise ask for a negative catch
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
    slope: Slope | None
    sigma_floor: float
    floor_deviates: Array  # (n,) standard normal; a replicate keeps its error from year to year

    def limits(self, stock: Replicates) -> tuple[Array, Array]:
        """This year's Flim and OFL, (n,) each."""
        f_limit, landings_only = self.f_limit, self.basis == "landings"
        if slope := self.slope:
            # Biomass as it would be at the full limit, which the catch being set cannot change.
            biomass = stock.spawning_biomass(f_limit)
            f_limit = f_limit * np.clip((biomass - slope.lower) / (slope.upper - slope.lower), 0, 1)
        ofl = stock.catch(f_limit, landings_only)
        if self.sigma_floor and (extra := self._extra_sigma(ofl)):
            ofl *= np.exp(extra * self.floor_deviates)
            f_limit = stock.solve(ofl, landings_only).f
        return f_limit, ofl

    def _extra_sigma(self, ofl: Array) -> float:
        """The x for which ln OFL + x z has an SD of exactly the floor; 0 if it is wide enough."""
        positive = ofl > 0
        if positive.sum() < 3:
            return 0
        (own, shared), (_, added) = np.cov(
            np.log(ofl[positive]), self.floor_deviates[positive], bias=True
        )
        missing = self.sigma_floor**2 - own
        return (
            float((math.sqrt(shared**2 + added * missing) - shared) / added) if missing > 0 else 0
        )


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
            z = generator.standard_normal(replicates)
            error = 1 + self.cv * z if self.shape == "normal" else np.exp(sigma * z - sigma**2 / 2)
            yield np.maximum((1 + self.bias) * error, SMALLEST_MULTIPLIER)


class Advice(NamedTuple):
    ofl: float  # the median
    abc: float
    act: float
    # One standard error from the finite number of replicates, given the state this year.
    abc_error: float
    act_error: float
    sigma: float | None  # SD of ln OFLₙ; None when nearly all of them are 0


class ManagedYear(NamedTuple):
    advice: Advice
    fished: FishedYear
    overfishing: Mask


def advise(ofl: Array, multipliers: Array, p_star: float) -> Advice:
    step = math.sqrt(p_star * (1 - p_star) / len(ofl))
    shares = (p_star - step, p_star, p_star + step)
    median, *limit = quantiles(ofl, (0.5, *shares))
    target = min(limit, quantiles(ofl / multipliers, shares), key=lambda found: found[1])
    positive = ofl[ofl > 0]
    return Advice(
        ofl=median,
        abc=limit[1],
        act=target[1],
        abc_error=(limit[2] - limit[0]) / 2,
        act_error=(target[2] - target[0]) / 2,
        sigma=float(np.log(positive).std()) if len(positive) > 2 else None,
    )


def overfishes(fished: FishedYear, f_limit: Array) -> Mask:
    """Judged on the F that each replicate took, not on the shortcut that set its catch."""
    return (fished.f > f_limit * (1 + TIE)) | ~fished.reached


def manage(
    stock: Replicates, overfishing: Overfishing, error: Implementation, p_star: float, years: int
) -> Iterator[ManagedYear]:
    errors = error.multipliers(len(overfishing.f_limit))
    for _ in range(years):
        multipliers = next(errors)
        f_limit, ofl = overfishing.limits(stock)
        advice = advise(ofl, multipliers, p_star)
        fished = fish(stock, overfishing.basis, advice.act * multipliers)
        yield ManagedYear(advice, fished, overfishes(fished, f_limit))
