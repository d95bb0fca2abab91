"""Step (vi) of Punt et al. (2012, ICES Journal of Marine Science 69: 624-634).

Each year the assessment sees the true numbers times exp(κ + ε - σb²/2 - σw²/2) (their Equation 4).
It computes an OFL from what it sees, and the TAC is the landed part of (1 - buffer) × that OFL.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array, Mask
from catchlimit.distributions import log_sd
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.buffers.settings import BufferSettings
from catchlimit.methods.buffers.tuning import Truth
from catchlimit.methods.pascl.engine import TIE
from catchlimit.methods.shared import limits, simulation
from catchlimit.methods.shared.simulation_settings import RecruitmentSettings, SimulationSettings
from catchlimit.populations import MAX_F, Replicates
from catchlimit.releases import replaying_before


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
        self._start = made.population.replicates(
            made.starting_numbers(size), multipliers, made.variation(size)
        )
        if made.interim and not made.start_draws and not replaying_before("0.2.0"):
            # Random recruits in the interim would leave the median OFL below the estimate's.
            f, ofl = truth.limit.f, simulation.ofl_under(truth.slope)
            # So would a tuned curve's recruits move it, were the estimate not the assessment's own.
            untuned = truth._replace(population=assessment.model)
            estimate = plan(assessment, untuned, settings) if truth.tuned else made
            simulation.scale_to_estimate(estimate, self._start, np.full(size, f), f, ofl)
        for basis, value in made.interim:
            simulation.fish(self._start, basis, np.full(size, float(value)))
        own = limits.own_draws(assessment, settings)
        self._true_f = (
            np.array(own)[made.start_draw_taken(size)] if own else np.full(size, truth.limit.f)
        )
        self._proxy_f = np.full(
            size, min(MAX_F, np.median(self._true_f) * (1 + settings.proxy_bias))
        )
        self._bias = simulation.stream(settings.seed, "bias").standard_normal(size)
        shape = (settings.years, size)
        self._errors = simulation.stream(settings.seed, "assessment").standard_normal(shape)
        sigma = log_sd(settings.implementation_cv)
        misses = simulation.stream(settings.seed, "implementation").standard_normal(shape)
        self._implementation = np.exp(sigma * misses - sigma**2 / 2)

    def _limit(self, stock: Replicates, f: Array) -> Array:
        return self.truth.slope.solve(stock, f) if self.truth.slope else f

    def first_ofl(self) -> Array:
        return self._start.catch(self._limit(self._start, self._true_f))

    def _estimate(self, stock: Replicates, year: int, sigma_b: float) -> Array:
        """The landed part of the OFL, as the assessment sees it."""
        settings, seen = self.settings, stock.copy()
        sigma_b *= 0.5 ** (year / (settings.bias_half_life or math.inf))
        error = sigma_b * self._bias + settings.sigma_w * self._errors[year]
        seen.scale(np.exp(error - sigma_b**2 / 2 - settings.sigma_w**2 / 2))
        return seen.catch(self._limit(seen, self._proxy_f), landings_only=True)

    def follow(self, buffer: float, sigma_b: float, progress: Callable[[float], None]) -> Paths:
        settings, stock, years = self.settings, self._start.copy(), []
        for year in range(settings.years):
            if year % settings.assessment_interval == 0:
                tac = (1 - buffer) * self._estimate(stock, year, sigma_b)
            if settings.event_mortality and settings.event_year == self.first_year + year:
                stock.scale(np.full(settings.replicates, 1 - settings.event_mortality))
            true_f = self._limit(stock, self._true_f)
            f, reached, outcome = simulation.fish(
                stock, "landings", tac * self._implementation[year]
            )
            # Catch rises with F, so this is the paper's test: total catch above the true OFL.
            overfishing = (f > true_f * (1 + 100 * TIE)) | ~reached
            biomass = outcome.spawning_biomass / self.truth.target
            years.append(
                (
                    overfishing,
                    ~reached,
                    biomass,
                    outcome.landings,
                    outcome.landings + outcome.discards,
                )
            )
            progress((year + 1) / settings.years)
        return Paths(*map(np.array, zip(*years, strict=True)))
