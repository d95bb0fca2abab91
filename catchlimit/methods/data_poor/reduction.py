"""The DB-SRA model (Dick and MacCall 2011, Fisheries Research 110: 331-341), for n draws at once.

B[t+1] = B[t] + P(B[t-a]) - C[t]
P = g MSY (x - xⁿ),   x = B/K,   g = n^(n/(n-1)) / (n - 1),   Bmsy/K = n^(1/(1-n))

Below a join, P/B is a straight line, which keeps a skewed curve from being too productive at low
biomass. Everything here is in shares of K, so K enters only through the catches.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array, Mask

_LOG_SHAPES = np.linspace(-7, 7, 40_000)  # an even count, which steps over n = 1
_PEAKS = np.exp(_LOG_SHAPES / -np.expm1(_LOG_SHAPES))
HALVINGS = 16  # then one step of interpolation
TOLERANCE = 1e-3  # in depletion, beyond which the search has found a jump and no solution


def shape(peak: Array) -> Array:
    """The n whose production peaks at that share of K."""
    n: Array = np.exp(np.interp(peak, _PEAKS, _LOG_SHAPES))
    return np.where(np.abs(n - 1) < 1e-7, 1 + 1e-7, n)


class Solved(NamedTuple):
    capacity: Array
    biomass: Array  # (years + 1, n) at the start of each year, as shares of K
    below_range: Mask  # the K that fits is less than the lowest allowed
    above_range: Mask
    collapsed: Mask  # no K reaches the depletion without the biomass touching 0
    overshot: Mask  # the lag carries the biomass above K


class Model:
    def __init__(
        self, m: Array, f_msy_over_m: Array, peak: Array, age: int, with_mortality: bool
    ) -> None:
        f = f_msy_over_m * m
        self.exploitation: Array = f / (f + m) * -np.expm1(-f - m)
        self._n = n = shape(peak)
        self._scale = n ** (n / (n - 1)) / (n - 1) * self.exploitation * peak  # g MSY / K
        self._join = np.where(peak < 0.3, 0.5 * peak, np.where(peak <= 0.5, 0.75 * peak - 0.075, 0))
        self._lag = age - 1 if with_mortality else age
        self._deaths = -np.expm1(-m) if with_mortality else None
        safe = np.maximum(self._join, 1e-9)
        self._slope = (1 - n) * self._scale * safe ** (n - 2)

    def production(self, x: Array) -> Array:
        upper = np.maximum(x, np.maximum(self._join, 1e-9))
        per_biomass = self._scale * (1 - np.exp((self._n - 1) * np.log(upper)))
        per_biomass += self._slope * (x - upper)
        return np.maximum(x * per_biomass, 0)

    def paths(self, catches: Array, capacity: Array) -> Array:
        """A path that reaches 0 stays there."""
        x, per_capacity = np.ones((len(catches) + 1, len(capacity))), 1 / capacity
        for year, catch in enumerate(catches):
            after = x[year] - catch * per_capacity
            earlier = x[max(year - self._lag, 0)]
            if year > self._lag:
                after += self.production(earlier)
            if self._deaths is not None:
                after += self._deaths * (earlier - x[year])
            x[year + 1] = np.maximum(after, 0) * (x[year] > 0)
        return x

    def solve(
        self,
        catches: Array,
        depletion: Array,
        year: int,
        bounds: tuple[float, float],
        progress: Callable[[float], None],
    ) -> Solved:
        """Bisect log K until the biomass after `year` catches is at its depletion."""

        def excess(log_capacity: Array) -> Array:
            reached: Array = self.paths(catches[:year], np.exp(log_capacity))[-1]
            return reached - depletion

        # With no production at all, ΣC/(1 - depletion) would do. Twice that is surely enough.
        enough = np.clip(2 * catches[:year].sum() / (1 - depletion), *bounds)
        low, high = np.full(len(depletion), np.log(bounds[0])), np.log(enough)
        under, over = excess(low), excess(high)
        below, above = under > 0, over < 0
        for step in range(HALVINGS):
            middle = (low + high) / 2
            found = excess(middle)
            short = found < 0
            low, under = np.where(short, middle, low), np.where(short, found, under)
            high, over = np.where(short, high, middle), np.where(short, over, found)
            progress((step + 1) / HALVINGS)
        smooth = (under > -depletion) & (under < 0) & (over > 0)  # no collapse between the ends
        high -= (high - low) * smooth * over / np.where(smooth, over - under, 1)
        biomass = self.paths(catches, np.exp(high))
        missed = (np.abs(biomass[year] - depletion) > TOLERANCE) | (biomass[-1] == 0)
        within = ~below & ~above
        overshot = within & ~missed & (biomass.max(axis=0) > 1)
        return Solved(np.exp(high), biomass, below, above & ~below, within & missed, overshot)
