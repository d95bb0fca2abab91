"""Set up a projection: the population, its random numbers, and the interim years.

Random numbers are drawn here and passed in, so that alternatives can be run on the same ones.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array, Indices, Mask, keep_freed_memory
from catchlimit.assessment import Assessment
from catchlimit.display import after_a_number, amount, listing, percent, quantity
from catchlimit.errors import SettingsError
from catchlimit.methods import describe
from catchlimit.methods.simulation_settings import Basis, SimulationSettings
from catchlimit.populations import MAX_F, Outcome, Population, Replicates, Solution, Variation
from catchlimit.populations.ensemble import Ensemble
from catchlimit.populations.length import LengthStructured
from catchlimit.populations.logistic import Logistic
from catchlimit.populations.recruitment import Recruitment
from catchlimit.populations.stochastic import StochasticAge

MAX_REPLICATE_YEARS = 30_000_000
MAX_REPLICATE_CLASSES = 100_000_000
MAX_CLASS_YEARS = 3_000_000_000  # replicates × years × classes
MAX_SWEPT_CLASS_YEARS = 10_000_000_000  # the same, summed over a sweep or a grid
FEW_DRAWS = 200
OFL_GAP = 0.03  # relative

# Each source has its own stream, so changing one leaves the others' numbers alone. Add at the end.
_STREAMS = (
    "start",
    "recruitment",
    "f_limit",
    "implementation",
    "sigma_floor",
    "biology",
    "ofl",
    "bias",
    "assessment",
    "revenue",
)


def stream(seed: int, source: str) -> np.random.Generator:
    return np.random.default_rng([seed, _STREAMS.index(source)])


def share_out(generator: np.random.Generator, draws: int, replicates: int) -> Indices:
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
    interim: list[tuple[Basis, float]]
    start_sigma: float
    start_draws: list[list[float]]
    own_draws: bool  # those are the assessment's, and so pair with its other draws
    past_recruits: list[float]  # sorted, when recruitment is resampled
    assumptions: list[str]
    warnings: list[str]

    def starting_numbers(self, replicates: int) -> Array:
        """(classes, n)"""
        settings, estimate = self.settings, self.population.start()
        if self.start_draws:
            return np.array(self.start_draws).T[:, self.start_draw_taken(replicates)]
        generator = stream(settings.seed, "start")
        error = generator.standard_normal((len(estimate), replicates))
        if shared := settings.start_correlation:
            error *= math.sqrt(1 - shared)
            error += math.sqrt(shared) * generator.standard_normal(replicates)
        error *= self.start_sigma
        np.exp(error, out=error)
        error *= self.median_start()[:, None]
        return error

    def start_draw_taken(self, replicates: int) -> Indices:
        generator = stream(self.settings.seed, "start")
        return share_out(generator, len(self.start_draws), replicates)

    def variation(self, replicates: int) -> Variation:
        taken = self.start_draw_taken(replicates) if self.own_draws else None
        return Variation(taken, (self.settings.seed, _STREAMS.index("biology")))

    def random_years(self, years: int, replicates: int) -> Replicates:
        return self.population.replicates(
            self.starting_numbers(replicates),
            self.recruitment_multipliers(years, replicates),
            self.variation(replicates),
        )

    @property
    def start_centre(self) -> str:
        """The paper's median, with crab's large σR, would add a third to every size class."""
        return (
            "mean" if isinstance(self.population, LengthStructured) else self.settings.start_centre
        )

    def median_start(self) -> Array:
        if draws := self.start_draws:
            return np.asarray(np.median(draws, axis=0))
        is_mean = self.start_centre == "mean"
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

    def ofl_gap(self, median: float, plain: float) -> list[str]:
        """Why the first median OFL is not the OFL of a projection with no uncertainty."""
        if not plain or abs(gap := median / plain - 1) <= OFL_GAP:
            return []
        unit, cause = self.population.catch_unit, ""
        if self.start_draws:
            cause = " The replicates start from draws, and that projection from the estimate."
        elif self.start_sigma and self.start_centre == "mean" and gap < 0:
            cause = (
                " The estimated numbers are taken as the mean of lognormal errors, whose median "
                "lies below their mean."
            )
        elif self.start_sigma and self.start_centre == "median" and gap > 0:
            several = len(self.population.start()) > 1
            cause = " Errors about a median in each class add up to more fish." * several
        return [
            f"The OFL for {self.population.first_year + len(self.interim)}, "
            f"{quantity(median, unit)}, is the median of the replicates. It is {percent(abs(gap))} "
            f"{'below' if gap < 0 else 'above'} the {quantity(plain, unit)} of a projection with "
            f"no uncertainty.{cause}"
        ]

    def start_assumption(self) -> str:
        settings = self.settings
        if self.start_draws:
            origin = "in the assessment" if self.own_draws else "supplied"
            return f"The starting state is taken from the {len(self.start_draws):,} draws {origin}."
        if isinstance(self.population, Logistic):
            return f"Starting biomass is lognormal, with a log SD of {self.start_sigma:.3g}."
        linked = settings.start_correlation
        return (
            f"Starting numbers are lognormal, with the estimates as their {self.start_centre} "
            f"and a log SD of {self.start_sigma:.3g}, "
            f"{f'correlated by {linked:g} between classes' if linked else 'independent by class'}."
        )


def plan(
    assessment: Assessment, settings: SimulationSettings, replicates: int, years: int
) -> Simulation:
    """`years` counts those after the interim."""
    keep_freed_memory()
    population = assessment.model
    interim = _interim(assessment, settings)
    _check_size(replicates, years + len(interim), classes(population))
    own = _own_draws(assessment, settings)
    sigma = (
        population.biomass_sigma
        if isinstance(population, Logistic)
        else population.recruitment.sigma
    )
    warnings = _check_start_draws(population, settings.start_draws)
    warnings += few_draws_warnings(len(own), "the stock") if own else []
    warnings += _scale_warnings(assessment, settings)
    model, past, sentence = _recruitment(assessment, settings)
    assumptions = [sentence]
    if model != population.recruitment or past or settings.recruitment != "assessment":
        population = population.with_recruitment(model)
    if isinstance(population, Ensemble) and not own:
        assumptions.append("Every replicate has the biology of the ensemble's central refit.")
    else:
        assumptions = describe.dynamics(population, sentence)
    if interim:
        assumptions.append(_interim_sentence(population, interim))
    return Simulation(
        population=population,
        settings=settings,
        interim=interim,
        start_sigma=sigma if settings.start_sigma is None else settings.start_sigma,
        start_draws=own or settings.start_draws,
        own_draws=bool(own),
        past_recruits=past,
        assumptions=assumptions,
        warnings=warnings,
    )


def _interim(assessment: Assessment, settings: SimulationSettings) -> list[tuple[Basis, float]]:
    check_f_values(settings.interim_basis, settings.interim_values, "interim_values")
    schedule = assessment.schedule
    if schedule and settings.interim_from_file and not settings.interim_values:
        return [(year.basis, year.value) for year in schedule.years[: schedule.interim]]
    return [(settings.interim_basis, value) for value in settings.interim_values]


def _own_draws(assessment: Assessment, settings: SimulationSettings) -> list[list[float]]:
    if not assessment.draws or settings.start_numbers != "assessment":
        return []
    if (
        settings.start_sigma is not None
        or settings.start_correlation
        or settings.start_centre != "median"
    ):
        problem = "This file has its own draws. Choose lognormal to use an error of yours instead."
        raise SettingsError({"start_numbers": problem})
    return assessment.draws.start


def average_stock(plan: Simulation, years: int = 1) -> tuple[Replicates, list[FishedYear]]:
    """The stock as estimated, at the start of management. It must have survived the interim."""
    population, stock, fished = plan.population, plan.average_years(len(plan.interim) + years), []
    for year, (basis, value) in enumerate(plan.interim, population.first_year):
        fished.append(fish(stock, basis, np.full(1, float(value))))
        if not fished[-1].reached[0]:
            problem = (
                f"The stock as estimated cannot yield {quantity(value, population.catch_unit)} in "
                f"{year}. Check the unit, or give that year's F."
            )
            raise SettingsError({"interim_values": problem})
    return stock, fished


def classes(population: Population) -> int:
    """The values that one replicate holds. Fleets with their own biology each hold every age."""
    fleets = len(population.biology.fleets) if isinstance(population, StochasticAge) else 1
    return fleets * len(population.start())


def _check_size(replicates: int, years: int, classes: int) -> None:
    most = min(
        MAX_REPLICATE_YEARS // years,
        MAX_REPLICATE_CLASSES // classes,
        MAX_CLASS_YEARS // (years * classes),
    )
    if replicates > most:
        problem = f"With {years} years and {classes} classes, use at most {most:,} replicates."
        raise SettingsError({"replicates": problem})


def _interim_sentence(population: Population, interim: list[tuple[Basis, float]]) -> str:
    taken = [
        f"F is {value:.6g} in {year}"
        if basis == "f"
        else f"{basis.replace('catch', 'catches')} are {value:,.6g} "
        f"{after_a_number(population.catch_unit)} in {year}"
        for year, (basis, value) in enumerate(interim, population.first_year)
    ]
    return f"In the interim, {listing(taken)}."


def _scale_warnings(assessment: Assessment, settings: SimulationSettings) -> list[str]:
    """A value in the wrong unit would otherwise run without a word."""
    population, warnings = assessment.model, []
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
    older = slice(int(len(estimate) > 1), None)
    ratio = float(np.median(np.array(draws)[:, older].sum(axis=1)) / (estimate[older].sum() or 1))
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
        f"Only {count} draws of {subject} are given, too few to describe the tail that sets "
        "the advice. The Monte Carlo error shown does not include this."
    ]


def _recruitment(
    assessment: Assessment, settings: SimulationSettings
) -> tuple[Recruitment, list[float], str]:
    """The model to project with, the recruits to resample if any, and a sentence about them."""
    values, choice = dict(assessment.model.recruitment), settings.recruitment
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
