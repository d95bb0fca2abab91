"""Stock-recruit curves. S is spawning biomass, φ spawners per recruit, h steepness."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from catchlimit.arrays import Array
from catchlimit.display import amount, percent, year_spans
from catchlimit.records import LongList, Record

CURVE_NAMES = {"beverton-holt": "Beverton-Holt", "ricker": "Ricker", "mean": "constant"}
CURVE_NAMES |= {
    "ricker-power": "Ricker-power",
    "survival": "survival-based",
    "shepherd": "Shepherd",
}
_SHAPED = ("ricker-power", "survival", "shepherd")


class Recruitment(Record):
    curve: Literal["beverton-holt", "ricker", "mean", "ricker-power", "survival", "shepherd"]
    r0: float = Field(
        ge=1e-20, le=1e20
    )  # the curve's recruits at the unfished spawning biomass, R0 φ0
    phi0: float = Field(ge=1e-30, le=1e30)  # unfished spawners per recruit
    steepness: float | None = Field(
        None, gt=0.2, le=100
    )  # the share of R0 at a fifth of that biomass
    shape: float = Field(1, gt=0, le=20)  # the power in the last three, as `recruits` gives them
    sigma: float = Field(ge=0, le=3)  # SD of log deviations from the curve
    autocorrelation: float = Field(0, gt=-1, lt=1)
    # BAM's curve is the median, and a year with no random deviation gets curve × bias_correction.
    # For most other models that product is the mean, and a random year is lowered by exp(-σ²/2).
    curve_is: Literal["median", "mean"] = "median"
    bias_correction: float = Field(1, ge=0.01, le=100)
    # The log deviation that an autocorrelated series continues from. None starts it at random.
    last_deviation: float | None = Field(None, ge=-20, le=20)
    # Where the file's own projection leaves this model, which its reference points rest on. It has
    # either a share of the model's recruits for each year, the last repeating, or a constant mean.
    projected_shares: LongList[Annotated[float, Field(ge=1e-3, le=1e3)]] = []
    projected_mean: float | None = Field(None, ge=1e-20, le=1e20)

    @model_validator(mode="after")
    def _check_steepness(self) -> Self:
        if self.curve != "mean" and self.steepness is None:
            raise ValueError(f"needs a steepness for a {CURVE_NAMES[self.curve]} curve")
        if self.curve == "beverton-holt" and self.steepness and self.steepness > 1:
            raise ValueError("has a Beverton-Holt steepness above 1; it must be from 0.2 to 1")
        if self.curve == "shepherd" and 5 * (self.steepness or 0) * 0.2**self.shape >= 1:
            raise ValueError("has a steepness too high for the power of its Shepherd curve")
        return self

    @property
    def median_multiplier(self) -> float:
        """The median of random recruitment, as a multiple of the curve."""
        if self.curve_is == "median":
            return 1.0
        return self.bias_correction * math.exp(-(self.sigma**2) / 2)

    @property
    def mean_over_expected(self) -> float:
        """The average of random years, over the recruitment of a year with no deviation."""
        return self.median_multiplier * math.exp(self.sigma**2 / 2) / self.bias_correction

    def describe(self) -> str:
        shape = (
            f"has a constant mean of {amount(self.r0 * self.bias_correction)}"
            if self.curve == "mean"
            else f"follows a {CURVE_NAMES[self.curve]} curve with steepness {self.steepness:.3g} "
            f"and R0 {amount(self.r0)}"
        )
        linked = f", autocorrelation {self.autocorrelation:.2g}" if self.autocorrelation else ""
        return f"Recruitment {shape} (σR {self.sigma:.3g}{linked})."

    def as_projected(self) -> Self:
        """The model that the file's own projection follows."""
        if self.projected_mean is None:
            return self
        return self.constant(self.projected_mean)

    def long_term(self) -> Self:
        """The model behind the reference points."""
        return self.model_copy(update={"projected_shares": [], "projected_mean": None})

    def constant(self, mean: float) -> Self:
        """With the same variation about a mean that does not depend on spawners."""
        changes = {"curve": "mean", "steepness": None, "r0": mean, "last_deviation": None}
        changes |= {"curve_is": "mean", "bias_correction": 1}
        return self.model_validate(dict(self.long_term()) | changes)

    def describe_projected(self, first_year: int) -> str:
        """How the file's projection leaves this model. The first share is for `first_year`."""
        if self.projected_mean:
            return f"The file's projection holds recruitment at {amount(self.projected_mean)}."
        years = [y for y, share in enumerate(self.projected_shares, first_year) if share != 1]
        if not years:
            return ""
        shares = [share for share in self.projected_shares if share != 1]
        size = " to ".join(dict.fromkeys(percent(end(shares)) for end in (min, max)))
        later = " and later" if self.projected_shares[-1] != 1 else ""
        return (
            f"The file's projection has {size} of the long-term recruitment in "
            f"{year_spans(years)}{later}."
        )

    def shares(self, years: int) -> Array:
        """`projected_shares` for that many years, (years, 1)."""
        given = np.array(self.projected_shares or [1.0])
        return given[np.minimum(np.arange(years), len(given) - 1), None]

    def expected(self, years: int) -> Array:
        """The factors on the curve in years with no random deviation, (years, 1)."""
        return self.bias_correction * self.shares(years)

    @property
    def first_deviate(self) -> tuple[float, float]:
        """The mean and SD of the first year's log deviation, in units of σ."""
        if self.last_deviation is None or not self.sigma:
            return 0.0, 1.0
        rho = self.autocorrelation
        return rho * self.last_deviation / self.sigma, math.sqrt(1 - rho**2)

    @property
    def responds_to_spawners(self) -> bool:
        """Without that, yield per recruit alone sets Fmsy, which is then only Fmax."""
        return self.curve in ("ricker", *_SHAPED) or (self.curve != "mean" and self.steepness != 1)

    def recruits(self, spawning_biomass: Array) -> Array:
        h = self.steepness
        if self.curve == "mean" or h is None:
            return np.full_like(spawning_biomass, self.r0)
        if self.curve == "beverton-holt":
            return beverton_holt(spawning_biomass, self.r0, self.phi0, h)
        if self.curve in _SHAPED:
            depletion = spawning_biomass / (self.r0 * self.phi0)
            return self.r0 * depletion * self._productivity(depletion, h)
        # R = (S/φ0) exp(k (1 - S/(R0 φ0)))
        replacement = spawning_biomass / self.phi0
        return replacement * np.exp(ricker_slope(h) * (1 - replacement / self.r0))

    def _productivity(self, depletion: Array, h: float) -> Array:
        """Recruits per spawner over the unfished value: 1 at a depletion d of 1, and 5h at 0.2."""
        c, fifth = self.shape, 0.2**self.shape
        if self.curve == "ricker-power":  # Punt and Cope (2019)
            return np.exp(math.log(5 * h) * (np.maximum(1 - depletion, 0) / 0.8) ** c)
        if self.curve == "survival":  # Taylor et al. (2013)
            return np.exp(math.log(5 * h) * (1 - depletion**c) / (1 - fifth))
        return 5 * h * (1 - fifth) / (1 - 5 * h * fifth + (5 * h - 1) * depletion**c)

    def _depletion(self, productivity: Array, h: float) -> Array:
        """The inverse of that; 0 where even the smallest stock falls short of it."""
        c, fifth, log = self.shape, 0.2**self.shape, np.log(productivity) / math.log(5 * h)
        if self.curve == "ricker-power":
            return np.maximum(1 - 0.8 * np.maximum(log, 0) ** (1 / c), 0)
        if self.curve == "survival":
            return np.maximum(1 - (1 - fifth) * log, 0) ** (1 / c)
        powered = (5 * h * (1 - fifth) / productivity - 1 + 5 * h * fifth) / (5 * h - 1)
        return np.maximum(powered, 0) ** (1 / c)

    def equilibrium_recruits(self, phi: Array) -> Array:
        """The R that solves R = bias_correction × curve(R φ); 0 where the stock collapses."""
        h, correction = self.steepness, self.bias_correction
        if self.curve == "mean" or h is None:
            return np.full_like(phi, self.r0 * correction)
        ratio = np.maximum(phi / self.phi0, 1e-200)
        if self.curve == "beverton-holt":
            share = (correction * 4 * h * ratio - (1 - h)) / ((5 * h - 1) * ratio)
        elif self.curve in _SHAPED:
            share = self._depletion(1 / (correction * ratio), h) / ratio
        else:
            share = (1 + np.log(correction * ratio) / ricker_slope(h)) / ratio
        return self.r0 * np.maximum(share, 0)


def autocorrelate(
    shocks: Array, rho: float | Array, first_mean: float | Array, first_sd: float | Array
) -> None:
    """Turn standard normal shocks (years, n), in place, into a series whose long-run SD is 1."""
    shocks[0] = first_mean + first_sd * shocks[0]
    for year in range(1, len(shocks)):
        shocks[year] = rho * shocks[year - 1] + np.sqrt(1 - rho**2) * shocks[year]


def inverse_gaussian_cv(recruits: Array) -> float:
    """CV² = arithmetic mean / harmonic mean - 1"""
    return math.sqrt(max(float(recruits.mean() * (1 / recruits).mean()) - 1, 0))


def beverton_holt(
    spawning_biomass: Array, r0: float | Array, phi0: float | Array, h: float | Array
) -> Array:
    """R = 4 h R0 S / (R0 φ0 (1 - h) + (5h - 1) S)"""
    denominator = r0 * phi0 * (1 - h) + (5 * h - 1) * spawning_biomass
    return 4 * h * r0 * spawning_biomass / np.maximum(denominator, 1e-300)


def ricker_slope(steepness: float) -> float:
    """k, the log of the Ricker curve's slope at the origin relative to replacement."""
    return 1.25 * math.log(5 * steepness)


def ricker_steepness(slope: float) -> float:
    return 0.2 * math.exp(0.8 * slope)
