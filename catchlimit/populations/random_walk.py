"""Log biomass as a random walk with a flat start, seen by a survey with lognormal error.

    x[t] = x[t-1] + N(0, process SD²)        ln(estimate[t]) = x[t] + N(0, ln(1 + CV[t]²))

The model is linear and normal, so a Kalman filter gives its exact likelihood, which is the one
that the Alaska Fisheries Science Center's programs find by the Laplace approximation.
Arrays are (stratum, year) unless they say otherwise.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array

LEAST_SD, MOST_SD = 1e-4, 5.0
_POINTS, _ZOOMS = 41, 5  # each zoom narrows the search twentyfold


class Observations(NamedTuple):
    logs: Array  # NaN where a year was missed, or its estimate was 0
    variances: Array

    @classmethod
    def of(cls, estimates: Array, cvs: Array) -> "Observations":
        return cls(np.log(np.where(estimates > 0, estimates, np.nan)), np.log1p(cvs**2))

    @property
    def counts(self) -> Array:
        return np.array(np.isfinite(self.logs).sum(axis=1))


class Fit(NamedTuple):
    logs: Array  # minus infinity for a stratum in which nothing was ever found
    variances: Array
    process_sds: Array  # (stratum)

    @property
    def biomass(self) -> Array:
        """With no bias correction."""
        return np.exp(self.logs)

    def ahead(self, years: Array) -> "Fit":
        """So many years after the last, biomass is the same but less sure."""
        variances = self.variances[:, -1:] + self.process_sds[:, None] ** 2 * years
        return Fit(self.logs[:, -1:] + 0 * years, variances, self.process_sds)

    def sigma_of_sum(self, weights: Array | float = 1.0) -> Array:
        """(year). The log SD of the lognormal with the mean and variance of a sum over strata."""
        variances = np.minimum(self.variances, 100)  # beyond which the moments overflow
        means = np.reshape(weights, (-1, 1)) * self.biomass * np.exp(variances / 2)
        shares = means / means.sum(axis=0)
        return np.array(np.sqrt(np.log1p((shares**2 * np.expm1(variances)).sum(axis=0))))


def _filtered(seen: Observations, sds: Array) -> tuple[list[Array], list[Array], Array]:
    """Means and variances by year, and the log likelihood. Each is (stratum, SD), as `sds` is.

    The variance is infinite until a stratum's first survey, which is what a flat start means.
    """
    mean, variance = np.zeros(sds.shape), np.full(sds.shape, np.inf)
    likelihood, means, variances = np.zeros(sds.shape), [], []
    for logs, errors in zip(seen.logs.T, seen.variances.T, strict=True):
        mean, variance = mean.copy(), variance + sds**2
        first = np.isfinite(logs) & np.isinf(variance[:, 0])
        later = np.isfinite(logs) & ~first
        mean[first], variance[first] = logs[first, None], errors[first, None]
        surprise, spread = logs[later, None] - mean[later], variance[later] + errors[later, None]
        likelihood[later] -= (np.log(spread) + surprise**2 / spread) / 2
        mean[later] += variance[later] / spread * surprise
        variance[later] *= errors[later, None] / spread
        means.append(mean)
        variances.append(variance)
    return means, variances, likelihood


def best_sds(score: Callable[[Array], Array], count: int) -> Array:
    """For each of `count` rows, the SD with the highest score. A grid finds the higher of two
    peaks, where a climb may not."""
    low, high = np.full(count, np.log(LEAST_SD)), np.full(count, np.log(MOST_SD))
    rows = np.arange(count)
    for _ in range(_ZOOMS):
        grid = np.linspace(low, high, _POINTS, axis=1)
        best = score(np.exp(grid)).argmax(axis=1)
        low = grid[rows, np.maximum(best - 1, 0)]
        high = grid[rows, np.minimum(best + 1, _POINTS - 1)]
    return np.array(np.exp(grid[rows, best]))


def _estimated(seen: Observations, groups: Sequence[str]) -> Array:
    """By maximum likelihood. NaN for a group in which no stratum was seen twice."""
    names, group_of = np.unique(groups, return_inverse=True)
    members = (group_of == np.arange(len(names))[:, None]).astype(float)
    sds = best_sds(lambda grid: members @ _filtered(seen, grid[group_of])[2], len(names))
    return np.array(np.where(members @ (seen.counts > 1), sds, np.nan)[group_of])


def smooth(seen: Observations, sds: Array) -> Fit:
    means, variances = (np.hstack(by_year) for by_year in _filtered(seen, sds[:, None])[:2])
    never = seen.counts == 0
    variances[never, -1] = 0
    for year in reversed(range(means.shape[1] - 1)):
        pull = 1 / (1 + sds**2 / variances[:, year])  # of the next year on this one
        means[:, year] += pull * (means[:, year + 1] - means[:, year])
        variances[:, year] = pull * sds**2 + pull**2 * variances[:, year + 1]
    means[never], variances[never] = -np.inf, 0
    return Fit(means, variances, sds)


def fit(seen: Observations, groups: Sequence[str]) -> Fit:
    """Strata of one group share a process SD. A group that cannot show one takes that of all
    strata together, so some stratum must have been seen twice."""
    sds = _estimated(seen, groups)
    if np.isnan(sds).any():
        sds = np.where(np.isnan(sds), _estimated(seen, [""] * len(groups)), sds)
    return smooth(seen, sds)
