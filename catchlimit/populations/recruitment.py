"""Stock-recruit curves. S is spawning biomass, φ spawners per recruit, h steepness."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from catchlimit.arrays import Array
from catchlimit.records import Record

CURVE_NAMES = {"beverton-holt": "Beverton-Holt", "ricker": "Ricker", "mean": "constant"}


class Recruitment(Record):
    curve: Literal["beverton-holt", "ricker", "mean"]
    r0: float = Field(
        ge=1e-20, le=1e20
    )  # the curve's recruits at the unfished spawning biomass, R0 φ0
    phi0: float = Field(ge=1e-30, le=1e30)  # unfished spawners per recruit
    steepness: float | None = Field(
        None, gt=0.2, le=100
    )  # the share of R0 at a fifth of that biomass
    sigma: float = Field(ge=0, le=3)  # SD of log deviations from the curve
    autocorrelation: float = Field(0, gt=-1, lt=1)
    # BAM's curve is the median, and a year with no random deviation gets curve × bias_correction.
    # For most other models that product is the mean, and a random year is lowered by exp(-σ²/2).
    curve_is: Literal["median", "mean"] = "median"
    bias_correction: float = Field(1, ge=0.01, le=100)

    @model_validator(mode="after")
    def _check_steepness(self) -> Self:
        if self.curve != "mean" and self.steepness is None:
            raise ValueError(f"needs a steepness for a {CURVE_NAMES[self.curve]} curve")
        if self.curve == "beverton-holt" and self.steepness and self.steepness > 1:
            raise ValueError("has a Beverton-Holt steepness above 1; it must be from 0.2 to 1")
        return self

    @property
    def median_multiplier(self) -> float:
        """The median of random recruitment, as a multiple of the curve."""
        if self.curve_is == "median":
            return 1.0
        return self.bias_correction * math.exp(-(self.sigma**2) / 2)

    @property
    def responds_to_spawners(self) -> bool:
        """Without that, yield per recruit alone sets Fmsy, which is then only Fmax."""
        return self.curve == "ricker" or (self.curve != "mean" and self.steepness != 1)

    def recruits(self, spawning_biomass: Array) -> Array:
        h = self.steepness
        if self.curve == "mean" or h is None:
            return np.full_like(spawning_biomass, self.r0)
        if self.curve == "beverton-holt":
            return beverton_holt(spawning_biomass, self.r0, self.phi0, h)
        # R = (S/φ0) exp(k (1 - S/(R0 φ0)))
        replacement = spawning_biomass / self.phi0
        return replacement * np.exp(ricker_slope(h) * (1 - replacement / self.r0))

    def equilibrium_recruits(self, phi: Array) -> Array:
        """The R that solves R = bias_correction × curve(R φ); 0 where the stock collapses."""
        h, correction = self.steepness, self.bias_correction
        if self.curve == "mean" or h is None:
            return np.full_like(phi, self.r0 * correction)
        ratio = np.maximum(phi / self.phi0, 1e-200)
        if self.curve == "beverton-holt":
            share = (correction * 4 * h * ratio - (1 - h)) / ((5 * h - 1) * ratio)
        else:
            share = (1 + np.log(correction * ratio) / ricker_slope(h)) / ratio
        return self.r0 * np.maximum(share, 0)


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
