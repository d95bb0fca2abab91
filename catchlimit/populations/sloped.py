"""A limit that falls with biomass, as in the North Pacific's crab tiers (Punt et al., Equation 2).

F = Flim × min(1, (b - α)/(1 - α)), and 0 at b ≤ β, where b is the biomass that this F leaves,
over its target.
"""

import numpy as np
from pydantic import Field

from catchlimit.arrays import Array, Mask
from catchlimit.display import quantity
from catchlimit.populations import Replicates
from catchlimit.records import Record

STEPS = 30
PRECISION = 1e-7


class SlopedLimit(Record):
    target: float = Field(gt=0)  # in the unit of spawning biomass
    alpha: float = Field(0.1, ge=0, lt=1)
    beta: float = Field(0.25, ge=0, lt=1)
    is_b_msy: bool = True  # the target stands for Bmsy, as the groundfish tiers' B40% does not

    def describe(self, unit: str) -> str:
        return (
            f"Flim falls in a straight line once the biomass left after the catch is under "
            f"{quantity(self.target, unit)}, and is 0 at {self.beta:.0%} of that."
        )

    def at(self, f_limit: float, b: float) -> float:
        """For a biomass that is already known."""
        share = min(1, max(0, (b - self.alpha) / (1 - self.alpha)))
        return f_limit * share if b > self.beta else 0

    def solve(self, stock: Replicates, f_limit: Array) -> Array:
        """Each replicate's F, (n,). Where even that F would leave b ≤ β, the fishery is closed."""

        # The secant method on the sloping line less F, which falls with a slope of at least 1.
        gain = f_limit / (self.target * (1 - self.alpha))
        offset = gain * (self.target * self.alpha)
        before, biomass = f_limit, stock.spawning_biomass(f_limit)
        gap_before = gain * biomass - offset - before
        f = np.maximum(before + np.minimum(gap_before, 0), 0)
        for _ in range(STEPS):
            if np.abs(step := f - before).max() < PRECISION:
                break
            biomass = stock.spawning_biomass(f)
            gap = gain * biomass - offset - f
            slope = np.minimum((gap - gap_before) / (step + (step == 0)), -1)
            before, gap_before = f, gap
            f = np.maximum(np.minimum(f - gap / slope, f_limit), 0)
        return np.where(biomass > self.beta * self.target, f, 0)

    def is_exceeded(self, stock: Replicates, f_limit: Array, f: Array) -> Mask:
        """Whether each F is above what `solve` gives, which need not be found to tell."""

        def allowed(b: Array | float) -> Array:
            return f_limit * np.minimum(np.maximum((b - self.alpha) / (1 - self.alpha), 0), 1)

        is_closed = stock.spawning_biomass(allowed(self.beta)) <= self.beta * self.target
        return (f > allowed(stock.spawning_biomass(f) / self.target)) | (is_closed & (f > 0))
