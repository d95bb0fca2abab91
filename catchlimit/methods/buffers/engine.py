"""Step (vi) of Punt et al. (2012, ICES Journal of Marine Science 69: 624-634).

Each year the assessment sees the true numbers times exp(κ + ε - σb²/2 - σw²/2) (their Equation 4).
It computes an OFL from what it sees, and the TAC is the landed part of (1 - buffer) × that OFL.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array, Mask
from catchlimit.distributions import log_sd
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Progress, part_of
from catchlimit.methods.buffers.settings import BufferSettings
from catchlimit.methods.buffers.tuning import Truth
from catchlimit.methods.pascl.engine import TIE
from catchlimit.methods.shared import limits, simulation
from catchlimit.methods.shared.simulation_settings import RecruitmentSettings, SimulationSettings
from catchlimit.populations import MAX_F, Replicates
from catchlimit.releases import replaying_before

# Replicates, and their classes, of all the cases that are followed together. More leave the cache.
MOST_ABREAST, MOST_CELLS_ABREAST = 8000, 800_000

Case = tuple[float, float]  # σb, buffer


class Paths(NamedTuple):
    """(years, n) each."""

    overfishing: Mask
    unreached: Mask
    biomass: Array  # over its target
    landings: Array
    catch: Array


def plan(assessment: Assessment, truth: Truth, settings: BufferSettings) -> simulation.Simulation:
    """The start is the assessment's own draws or, with none, its estimate: the error is in κ."""
    shared = {name: getattr(settings, name) for name in (*RecruitmentSettings.model_fields, "seed")}
    true = assessment.model_copy(update={"population": truth.population})
    model = truth.population.recruitment
    if model.projected_mean or model.projected_shares[-1:] not in ([], [1]):
        shared["recruitment"] = "long-term"  # on which Bmsy rests; a regime shift is a setting
    made = simulation.plan(true, SimulationSettings(**shared), settings.replicates, settings.years)
    return replace(made, start_sigma=0)


class World:
    """The random numbers that every buffer and σb share."""

    def __init__(self, assessment: Assessment, truth: Truth, settings: BufferSettings) -> None:
        self.truth, self.settings, size = truth, settings, settings.replicates
        self.plan = made = plan(assessment, truth, settings)
        self.first_year = truth.population.first_year + len(made.interim)
        multipliers = made.recruitment_multipliers(len(made.interim) + settings.years, size)
        if settings.regime_year and settings.regime_factor:
            multipliers[settings.regime_year - truth.population.first_year :] *= (
                settings.regime_factor
            )
        self._numbers, self._multipliers = made.starting_numbers(size), multipliers
        self._scale = 1.0
        if made.interim and not made.start_draws and not replaying_before("0.2.0"):
            # Random recruits in the interim would leave the median OFL below the estimate's.
            f, ofl = truth.limit.f, simulation.ofl_under(truth.slope)
            # So would a tuned curve's recruits move it, were the estimate not the assessment's own.
            untuned = truth._replace(population=assessment.model)
            estimate = plan(assessment, untuned, settings) if truth.tuned else made
            stock, limit = self._before_interim(1), np.full(size, f)
            self._scale = simulation.scale_to_estimate(estimate, stock, limit, f, ofl)
        self._starts: dict[int, Replicates] = {}
        own = limits.own_draws(assessment, settings)
        self._true_f = (
            np.array(own)[made.start_draw_taken(size)] if own else np.full(size, truth.limit.f)
        )
        self._proxy_f = min(MAX_F, float(np.median(self._true_f)) * (1 + settings.proxy_bias))
        self._bias = simulation.stream(settings.seed, "bias").standard_normal(size)
        shape = (settings.years, size)
        self._errors = simulation.stream(settings.seed, "assessment").standard_normal(shape)
        sigma = log_sd(settings.implementation_cv)
        misses = simulation.stream(settings.seed, "implementation").standard_normal(shape)
        self._implementation = np.exp(sigma * misses - sigma**2 / 2)

    def _before_interim(self, copies: int) -> Replicates:
        numbers, multipliers = (
            np.tile(each, copies) for each in (self._numbers, self._multipliers)
        )
        variation = self.plan.variation(self.settings.replicates)
        return self.plan.population.replicates(numbers, multipliers, variation)

    def _start(self, copies: int) -> Replicates:
        """So many copies of the replicates, side by side, in the first managed year."""
        if copies not in self._starts:
            stock, width = self._before_interim(copies), copies * self.settings.replicates
            stock.scale(np.full(width, self._scale))
            for basis, value in self.plan.interim:
                simulation.fish(stock, basis, np.full(width, float(value)))
            self._starts[copies] = stock
        return self._starts[copies].copy()

    def _limit(self, stock: Replicates, f: Array) -> Array:
        return self.truth.slope.solve(stock, f) if self.truth.slope else f

    def first_ofl(self) -> Array:
        stock = self._start(1)
        return stock.catch(self._limit(stock, self._true_f))

    def _estimate(self, stock: Replicates, year: int, sigma_b: Array) -> Array:
        """The landed part of the OFL as the assessment sees it, (cases, n), from σb (cases, 1)."""
        settings, seen = self.settings, stock.copy()
        sigma_b = sigma_b * 0.5 ** (year / (settings.bias_half_life or math.inf))
        error = sigma_b * self._bias + settings.sigma_w * self._errors[year]
        seen.scale(np.exp(error - sigma_b**2 / 2 - settings.sigma_w**2 / 2).ravel())
        limit = self._limit(seen, np.full(error.size, self._proxy_f))
        return seen.catch(limit, landings_only=True).reshape(error.shape)

    def follow(self, buffer: float, sigma_b: float, progress: Progress) -> Paths:
        return next(self.follow_each([(sigma_b, buffer)], progress))

    def follow_each(self, cases: Sequence[Case], progress: Progress) -> Iterator[Paths]:
        """Small cases go side by side, or NumPy's calls would cost more than their arithmetic."""
        population, size = self.plan.population, self.settings.replicates
        width = min(MOST_ABREAST, MOST_CELLS_ABREAST // population.values_per_replicate)
        # Other populations draw each replicate's biology themselves, so it cannot be repeated.
        most = max(width // size, 1) if population.abilities.fixed_biology else 1
        for first in range(0, len(cases), most):
            group = cases[first : first + most]
            share = part_of(progress, first / len(cases), (first + len(group)) / len(cases))
            abreast = self._follow_abreast(group, share)
            for start in range(0, len(group) * size, size):
                yield Paths._make(each[:, start : start + size] for each in abreast)

    def _follow_abreast(self, cases: Sequence[Case], progress: Progress) -> Paths:
        settings, stock, years = self.settings, self._start(len(cases)), []
        sigma_b, buffer = np.array(cases).T[:, :, None]
        true_f, slope = np.tile(self._true_f, len(cases)), self.truth.slope
        for year in range(settings.years):
            if year % settings.assessment_interval == 0:
                tac = (1 - buffer) * self._estimate(stock, year, sigma_b)
            if settings.event_mortality and settings.event_year == self.first_year + year:
                stock.scale(np.full(len(true_f), 1 - settings.event_mortality))
            f, reached = stock.solve((tac * self._implementation[year]).ravel(), landings_only=True)
            # Catch rises with F, so this is the paper's test: total catch above the true OFL.
            least = f / (1 + 100 * TIE)
            overfishing = slope.is_exceeded(stock, true_f, least) if slope else least > true_f
            outcome = stock.advance(f)
            biomass = outcome.spawning_biomass / self.truth.target
            catch = outcome.landings + outcome.discards
            years.append((overfishing | ~reached, ~reached, biomass, outcome.landings, catch))
            progress((year + 1) / settings.years)
        return Paths(*map(np.array, zip(*years, strict=True)))
