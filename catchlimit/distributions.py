"""The distribution of one year's OFL. Its P* quantile is the ABC; its CDF is a catch's risk."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Protocol

import numpy as np

from catchlimit.arrays import Array

NORMAL = NormalDist()
_QUARTILE_RANGE = 2 * NORMAL.inv_cdf(0.75)


def log_sd(cv: float) -> float:
    return math.sqrt(math.log1p(min(cv, 1e100) ** 2))


def implied_sigma(lower_quartile: float, upper_quartile: float) -> float | None:
    """The σ of the lognormal with these quartiles.

    The SD of ln OFL would be ruled by a few collapsed replicates, which do not move the advice.
    """
    if lower_quartile <= 0:
        return None
    return math.log(upper_quartile / lower_quartile) / _QUARTILE_RANGE


def multiplier(sigma: float, p_star: float) -> float:
    """ABC/OFL, for a lognormal whose median is the OFL."""
    return math.exp(sigma * NORMAL.inv_cdf(p_star)) if p_star else 0.0


class Distribution(Protocol):
    @property
    def sigma(self) -> float | None: ...

    def quantile(self, share: float) -> float: ...

    def risk(self, catch: float) -> float:
        """The chance that the OFL is below this catch."""

    def widened(self, sigma: float, shift: float = 0) -> "Distribution":
        """Times an independent lognormal error, whose log has this SD and a mean of `shift`."""


def _sigma_of(spread: Distribution) -> float | None:
    """Where a quarter of it lies at 0, only its upper half can give a σ."""
    lower, median, upper = map(spread.quantile, (0.25, 0.5, 0.75))
    return implied_sigma(lower, upper) if lower else implied_sigma(median**2 / (upper or 1), upper)


def widen(spread: Distribution, sigma: float, shift: float = 0) -> Distribution:
    """As `widened`, but the median moves only by `shift`: doubt must not lift skewed draws."""
    before, after = spread.quantile(0.5), spread.widened(sigma).quantile(0.5)
    return spread.widened(sigma, shift + (math.log(before / after) if before and after else 0))


def with_floor(spread: Distribution, floor: float) -> Distribution:
    """Widened just enough for its σ to reach the floor."""
    from scipy.optimize import brentq

    if (own := spread.sigma) is None or own >= floor:
        return spread
    if isinstance(spread, Lognormal):
        return Lognormal(spread.median, floor)

    def excess(extra: float) -> float:
        return (spread.widened(extra).sigma or 0) - floor

    most = 3 * floor
    return widen(spread, brentq(excess, 0, most, xtol=1e-5) if excess(most) > 0 else most)


@dataclass(frozen=True)
class Lognormal:
    median: float
    sigma: float

    def quantile(self, share: float) -> float:
        return self.median * multiplier(self.sigma, share)

    def risk(self, catch: float) -> float:
        if not (catch and self.median and self.sigma):
            return float(catch > self.median)
        return NORMAL.cdf(math.log(catch / self.median) / self.sigma)

    def widened(self, sigma: float, shift: float = 0) -> "Lognormal":
        return Lognormal(self.median * math.exp(shift), math.hypot(self.sigma, sigma))


class Empirical:
    """Draws. A negative one counts as an OFL of 0: dropping it would thin the tail."""

    def __init__(self, draws: Array) -> None:
        self.draws = np.sort(np.maximum(draws, 0))
        self._shares = np.linspace(0, 1, len(draws))

    @property
    def sigma(self) -> float | None:
        return _sigma_of(self)

    def quantile(self, share: float) -> float:
        return float(np.interp(share, self._shares, self.draws))

    def risk(self, catch: float) -> float:
        return float(np.interp(catch, self.draws, self._shares)) if catch > self.draws[0] else 0.0

    def widened(self, sigma: float, shift: float = 0) -> Distribution:
        return _Mixture(self.draws * math.exp(shift), sigma) if sigma else self

    def bias_corrected(self, estimate: float) -> "Empirical":
        """Efron's bias-corrected percentiles: the p quantile becomes that at Φ(2 z0 + Φ⁻¹(p)).

        z0 is Φ⁻¹ of the share of draws below the estimate, which must lie among them.
        """
        from scipy.special import ndtr, ndtri  # slow to import, and seldom needed

        below = (np.mean(self.draws < estimate) + np.mean(self.draws <= estimate)) / 2
        shares = ndtr(2 * ndtri(below) + ndtri(np.linspace(0, 1, 10_001)))
        return Empirical(np.interp(shares, self._shares, self.draws))


class _Mixture:
    """Each draw spread into a lognormal. Summing their CDFs adds no Monte Carlo error."""

    MOST_PARTS = 5000

    def __init__(self, draws: Array, spread: float) -> None:
        if len(draws) > self.MOST_PARTS:
            draws = np.quantile(draws, (np.arange(self.MOST_PARTS) + 0.5) / self.MOST_PARTS)
        self._draws, self._logs, self._spread = draws, np.log(draws[draws > 0]), spread
        self._zero = float(np.mean(draws == 0))

    @property
    def sigma(self) -> float | None:
        return _sigma_of(self)

    def quantile(self, share: float) -> float:
        from scipy.optimize import brentq

        if share <= self._zero:
            return 0.0
        low, high = self._logs[0] - 9 * self._spread, self._logs[-1] + 9 * self._spread
        return math.exp(brentq(lambda x: self._cdf(x) - share, low - 1e-9, high + 1e-9))

    def risk(self, catch: float) -> float:
        return self._cdf(math.log(catch)) if catch else 0.0

    def _cdf(self, log_catch: float) -> float:
        from scipy.special import ndtr

        below = ndtr((log_catch - self._logs) / self._spread).mean() if len(self._logs) else 0
        return self._zero + (1 - self._zero) * float(below)

    def widened(self, sigma: float, shift: float = 0) -> Distribution:
        return _Mixture(self._draws * math.exp(shift), math.hypot(self._spread, sigma))
