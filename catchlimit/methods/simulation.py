"""Set up a projection: the population, its random numbers, and the interim years.

Random numbers are drawn here and passed in, so that alternatives can be run on the same ones.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from catchlimit.arrays import Array, Mask, keep_freed_memory
from catchlimit.assessment import Assessment
from catchlimit.display import amount, listing, percent, quantity
from catchlimit.errors import SettingsError
from catchlimit.methods import describe
from catchlimit.methods.simulation_settings import Basis, SimulationSettings
from catchlimit.populations import MAX_F, Outcome, Population, Replicates, Solution
from catchlimit.populations.recruitment import Recruitment

MAX_REPLICATE_YEARS = 30_000_000
MAX_REPLICATE_CLASSES = 100_000_000
FEW_DRAWS = 200

# Each source has its own stream, so changing one leaves the others' numbers alone. Add at the end.
_STREAMS = ("start", "recruitment", "f_limit", "implementation", "sigma_floor")


def stream(seed: int, source: str) -> np.random.Generator:
    return np.random.default_rng([seed, _STREAMS.index(source)])


def share_out(generator: np.random.Generator, draws: int, replicates: int) -> NDArray[np.intp]:
    """Which supplied draw each replicate takes. All are used equally often, in a random order."""
    return generator.permutation(np.resize(generator.permutation(draws), replicates))


class FishedYear(NamedTuple):
    f: Array
    reached: Mask
    outcome: Outcome


def fish(stock: Replicates, basis: Basis, amounts: Array) -> FishedYear:
    """Take each replicate through a year at the given F, landings or catch."""
    if basis == "f":
        solution = Solution(amounts, np.ones(len(amounts), dtype=bool))
    else:
        solution = stock.solve(amounts, landings_only=basis == "landings")
    return FishedYear(*solution, stock.advance(solution.f))


def check_f_values(basis: Basis, values: list[float], field: str) -> None:
    if basis == "f" and max(values, default=0) > MAX_F:
        problem = f"An F of {max(values):,g} is above {MAX_F:g}. If these are catches, say so."
        raise SettingsError({field: problem})


def shortfall_warnings(shares: Iterable[tuple[int, float]], consequence: str = "") -> list[str]:
    """From (year, the share of replicates that could not yield their catch)."""
    short = [(year, share) for year, share in shares if share]
    if not short:
        return []
    years = [f"{percent(share, 1)} in {year}" for year, share in short]
    years = years if len(years) <= 4 else [*years[:2], "more in later years"]
    return [
        f"Replicates that held too few fish to yield the catch asked of them: {listing(years)}. "
        f"They were fished at F = {MAX_F:g} and took less.{consequence}"
    ]


@dataclass(frozen=True)
class Simulation:
    """An assessment under some settings, checked against each other. Nothing is drawn yet."""

    population: Population
    settings: SimulationSettings
    start_sigma: float
    past_recruits: list[float]  # sorted, when recruitment is resampled
    assumptions: list[str]
    warnings: list[str]

    def starting_numbers(self, replicates: int) -> Array:
        """(classes, n)"""
        settings, estimate = self.settings, self.population.start()
        if settings.start_draws:
            return np.array(settings.start_draws).T[:, self.start_draw_taken(replicates)]
        generator = stream(settings.seed, "start")
        error = generator.standard_normal((len(estimate), replicates))
        if shared := settings.start_correlation:
            error *= math.sqrt(1 - shared)
            error += math.sqrt(shared) * generator.standard_normal(replicates)
        error *= self.start_sigma
        np.exp(error, out=error)
        error *= self.median_start()[:, None]
        return error

    def start_draw_taken(self, replicates: int) -> NDArray[np.intp]:
        generator = stream(self.settings.seed, "start")
        return share_out(generator, len(self.settings.start_draws), replicates)

    def median_start(self) -> Array:
        if draws := self.settings.start_draws:
            return np.asarray(np.median(draws, axis=0))
        is_mean = self.settings.start_centre == "mean"
        return self.population.start() * math.exp(-(self.start_sigma**2) / 2 * is_mean)

    def average_years(self, years: int) -> Replicates:
        """One replicate with the estimated numbers and no random variation."""
        average = np.full((years, 1), self.population.recruitment.bias_correction)
        return self.population.replicates(self.population.start()[:, None], average)

    def recruitment_multipliers(self, years: int, replicates: int) -> Array:
        """(years, n), from a stationary autoregressive series of standard normal deviates."""
        model = self.population.recruitment
        z = stream(self.settings.seed, "recruitment").standard_normal((years, replicates))
        if rho := model.autocorrelation:
            for year in range(1, years):
                z[year] = rho * z[year - 1] + math.sqrt(1 - rho**2) * z[year]
        if not self.past_recruits:
            z *= model.sigma
            np.exp(z, out=z)
            z *= model.median_multiplier
            return z
        from scipy.special import ndtr  # slow to import, and seldom needed

        # Each past year is equally likely, and runs of good or poor years keep their order.
        count = len(self.past_recruits)
        rank = np.minimum((ndtr(z) * count).astype(np.intp), count - 1)
        return np.array(self.past_recruits)[rank] / model.r0

    def median_multiplier(self) -> float:
        model = self.population.recruitment
        if self.past_recruits:
            return float(np.median(self.past_recruits)) / model.r0
        return model.median_multiplier

    def start_assumption(self) -> str:
        settings = self.settings
        if settings.start_draws:
            return f"Starting numbers are the {len(settings.start_draws):,} draws supplied."
        linked = settings.start_correlation
        return (
            f"Starting numbers are lognormal, with the estimates as their {settings.start_centre} "
            f"and a log SD of {self.start_sigma:.3g}, "
            f"{f'correlated by {linked:g} between ages' if linked else 'independent by age'}."
        )


def plan(
    assessment: Assessment, settings: SimulationSettings, replicates: int, years: int
) -> Simulation:
    """`years` counts those after the interim."""
    keep_freed_memory()
    population = assessment.population
    _check_size(replicates, years + len(settings.interim_values), len(population.start()))
    check_f_values(settings.interim_basis, settings.interim_values, "interim_values")
    model, past, sentence = _recruitment(assessment, settings)
    assumptions = [sentence]
    if settings.interim_values:
        assumptions.append(_interim_sentence(population, settings))
    sigma = population.recruitment.sigma if settings.start_sigma is None else settings.start_sigma
    warnings = _check_start_draws(population, settings.start_draws)
    warnings += _scale_warnings(assessment, settings)
    return Simulation(
        population.with_recruitment(model), settings, sigma, past, assumptions, warnings
    )


def _check_size(replicates: int, years: int, classes: int) -> None:
    most = min(MAX_REPLICATE_YEARS // years, MAX_REPLICATE_CLASSES // classes)
    if replicates > most:
        problem = f"With {years} years and {classes} classes, use at most {most:,} replicates."
        raise SettingsError({"replicates": problem})


def _interim_sentence(population: Population, settings: SimulationSettings) -> str:
    taken = [
        f"{value:,.6g} in {population.first_year + index}"
        for index, value in enumerate(settings.interim_values)
    ]
    basis = settings.interim_basis
    measure = "F is" if basis == "f" else f"{basis} ({population.catch_unit}) come to"
    return f"In the interim, {measure.replace('catch', 'catches')} {listing(taken)}."


def _scale_warnings(assessment: Assessment, settings: SimulationSettings) -> list[str]:
    """A value in the wrong unit would otherwise run without a word."""
    population, warnings = assessment.population, []
    recent = [past.landings for past in assessment.history[-3:] if past.landings]
    if settings.interim_values and settings.interim_basis != "f":
        stock = population.replicates(population.start()[:, None], np.ones((1, 1)))
        usual = float(np.mean(recent or stock.catch(np.array([0.2]))))
        if odd := [v for v in settings.interim_values if v and not usual / 20 < v < usual * 10]:
            warnings.append(
                f"An interim value of {odd[0]:,g} is far from a usual catch for this stock, about "
                f"{quantity(usual, population.catch_unit)}. Check its unit, and that it is no F."
            )
    if (given := settings.mean_recruits) and not 0.02 < given / population.recruitment.r0 < 10:
        warnings.append(
            f"Mean recruits of {given:,g} are far from the assessment's R0 of "
            f"{amount(population.recruitment.r0)}. Check the unit."
        )
    return warnings


def _check_start_draws(population: Population, draws: list[list[float]]) -> list[str]:
    if not draws:
        return []
    estimate = population.start()
    for index, row in enumerate(draws):
        if len(row) != len(estimate):
            problem = (
                f"Draw {index + 1} has {len(row)} values, but the assessment has {len(estimate)} "
                "ages. Give one column for each age, and no row labels."
            )
            raise SettingsError({"start_draws": problem})
    warnings = few_draws_warnings(len(draws), "starting numbers")
    ratio = float(np.median(np.array(draws)[:, 1:].sum(axis=1)) / max(estimate[1:].sum(), 1e-300))
    if not 0.5 < ratio < 2:
        warnings.append(
            f"The draws of starting numbers are about {ratio:.3g} times the assessment's numbers "
            f"for {population.first_year}. Check their unit and their year."
        )
    return warnings


def few_draws_warnings(count: int, subject: str) -> list[str]:
    if count >= FEW_DRAWS:
        return []
    return [
        f"Only {count} draws of {subject} were supplied, too few to describe the tail that sets "
        "the advice. The Monte Carlo error shown does not include this."
    ]


def _recruitment(
    assessment: Assessment, settings: SimulationSettings
) -> tuple[Recruitment, list[float], str]:
    """The model to project with, the recruits to resample if any, and a sentence about them."""
    values, choice = dict(assessment.population.recruitment), settings.recruitment
    if settings.recruitment_sigma not in (None, values["sigma"]):
        # The mean stays as it was, or more uncertainty would mean more fish.
        values |= {"sigma": settings.recruitment_sigma, "curve_is": "mean"}
    if settings.recruitment_autocorrelation is not None:
        values["autocorrelation"] = settings.recruitment_autocorrelation
    past: list[float] = []
    span = ""
    if choice in ("beverton-holt", "ricker"):
        steepness = settings.steepness or values["steepness"]
        if steepness is None:
            raise SettingsError({"steepness": "The assessment has no steepness. Give one."})
        if choice == "beverton-holt" and steepness > 1:
            raise SettingsError({"steepness": "A Beverton-Holt steepness must be at most 1."})
        values |= {"curve": choice, "steepness": steepness}
    elif choice != "assessment":
        level = settings.mean_recruits
        if level and (settings.recruitment_from or settings.recruitment_to):
            raise SettingsError({"mean_recruits": "Give mean recruits or past years, not both."})
        if level is None:
            past, span = _past_recruits(assessment, settings)
            level = float(np.mean(past))
        values |= {"curve": "mean", "steepness": None, "r0": level}
        values |= {"curve_is": "mean", "bias_correction": 1}
    model = Recruitment(**values)
    if choice == "resampled":
        linked = f", with autocorrelation {model.autocorrelation:g}" * bool(model.autocorrelation)
        return model, past, f"Recruits are resampled from {span} (mean {amount(model.r0)}){linked}."
    source = f" That is the mean of {span}." if span else ""
    return model, [], describe.recruitment(model) + source


def _past_recruits(assessment: Assessment, settings: SimulationSettings) -> tuple[list[float], str]:
    estimated = assessment.estimated_recruitment()
    if not estimated:
        problem = (
            "This assessment has no history of recruitment. "
            "Choose a curve, or a constant mean with its value."
        )
        raise SettingsError({"recruitment": problem})
    first, last = settings.recruitment_from or 0, settings.recruitment_to or 9999
    chosen = [past for past in estimated if first <= past.year <= last]
    if len(chosen) < 2:
        problem = (
            f"Choose at least two of the years whose recruitment was estimated, "
            f"{estimated[0].year} to {estimated[-1].year}."
        )
        raise SettingsError({"recruitment_from": problem})
    return sorted(past.recruits or 0 for past in chosen), f"{chosen[0].year}–{chosen[-1].year}"
