"""A limit that falls with biomass, as in the North Pacific's crab tiers (Punt et al., Equation 2).

F = Flim × min(1, (b - α)/(1 - α)), and 0 at b ≤ β, where b is the biomass that this F leaves,
over its target.
"""

import numpy as np
from pydantic import Field

from catchlimit.arrays import Array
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

        def allowed(f: Array) -> tuple[Array, Array]:
            b = stock.spawning_biomass(f) / self.target
            return f_limit * np.clip((b - self.alpha) / (1 - self.alpha), 0, 1), b

        # The secant method on allowed(F) - F, which falls with a slope of at least 1.
        before, (f, b) = f_limit, allowed(f_limit)
        gap_before = f - before
        for _ in range(STEPS):
            if np.abs(f - before).max() < PRECISION:
                break
            most, b = allowed(f)
            gap, step = most - f, f - before
            slope = np.minimum((gap - gap_before) / np.where(step == 0, 1, step), -1)
            before, gap_before, f = f, gap, np.clip(f - gap / slope, 0, f_limit)
        return np.where(b > self.beta, f, 0)
