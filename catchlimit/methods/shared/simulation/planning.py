"""Check an assessment and settings against each other, before anything is drawn."""

import numpy as np

from catchlimit.arrays import keep_freed_memory
from catchlimit.display import after_a_number, amount, listing, quantity
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.shared.simulation.draws import Simulation
from catchlimit.methods.shared.simulation.fishing import FishedYear, check_f_values, fish
from catchlimit.methods.shared.simulation_settings import Basis, SimulationSettings
from catchlimit.populations import Population, Replicates
from catchlimit.populations.fleets import FleetYear
from catchlimit.populations.recruitment import Recruitment

MAX_REPLICATE_YEARS = 30_000_000
MAX_REPLICATE_CLASSES = 100_000_000
MAX_CLASS_YEARS = 3_000_000_000  # replicates × years × classes
MAX_SWEPT_CLASS_YEARS = 10_000_000_000  # the same, summed over a sweep or a grid
FEW_DRAWS = 200
_OWN = ("assessment", "long-term")  # recruitment


def plan(
    assessment: Assessment, settings: SimulationSettings, replicates: int, years: int
) -> Simulation:
    """`years` counts those after the interim."""
    keep_freed_memory()
    population: Population = assessment.model
    interim = _interim(assessment, settings)
    _check_size(replicates, years + len(interim), population.values_per_replicate)
    own = _own_draws(assessment, settings)
    sigma = population.usual_start_sigma
    supplied = settings.start_draws
    if rho := settings.mohns_rho:  # the assessment's own numbers have been divided already
        supplied = [[value / (1 + rho) for value in row] for row in supplied]
    warnings = _check_start_draws(population, supplied)
    warnings += few_draws_warnings(len(own), "the stock") if own else []
    warnings += _scale_warnings(assessment, settings)
    model, past, sentence = _recruitment(assessment, settings)
    assumptions = [sentence]
    if model != population.recruitment or past or settings.recruitment not in _OWN:
        population = population.with_recruitment(model)
    population = _with_fleet_years(assessment, settings, population, len(interim))
    if population.refits and not own:
        assumptions.append("Every replicate has the biology of the ensemble's central refit.")
    else:
        assumptions = population.dynamics(sentence)
    if interim:
        assumptions.append(_interim_sentence(population, interim))
    return Simulation(
        population=population,
        settings=settings,
        interim=interim,
        start_sigma=sigma if settings.start_sigma is None else settings.start_sigma,
        start_draws=own or supplied,
        own_draws=bool(own),
        past_recruits=past,
        assumptions=assumptions,
        warnings=warnings,
    )


def _interim(assessment: Assessment, settings: SimulationSettings) -> list[tuple[Basis, float]]:
    check_f_values(settings.interim_basis, settings.interim_values, "interim_values")
    schedule = assessment.schedule
    if schedule and settings.interim_from_file and not settings.interim_values:
        count, first = schedule.interim, assessment.first_year
        if (last := settings.interim_until) and not first <= last < first + count:
            problem = f"The file's interim years run from {first} to {first + count - 1}."
            raise SettingsError({"interim_until": problem})
        count = last - first + 1 if last else count
        return [(year.basis, year.value) for year in schedule.years[:count]]
    if settings.interim_until:
        raise SettingsError({"interim_until": "Your own interim values replace the file's."})
    return [(settings.interim_basis, value) for value in settings.interim_values]


def _with_fleet_years(
    assessment: Assessment, settings: SimulationSettings, population: Population, count: int
) -> Population:
    """Where the file's interim years share the catch among its fleets in their own way."""
    schedule = None if settings.interim_values else assessment.schedule
    years = [
        FleetYear(catches=year.by_fleet, landings_only=year.basis == "landings")
        for year in (schedule.years[:count] if schedule else [])
    ]
    if not any(len(year.catches) > 1 for year in years):
        return population
    return population.with_fleet_years(years)


def _own_draws(assessment: Assessment, settings: SimulationSettings) -> list[list[float]]:
    if not assessment.draws or settings.start_numbers != "assessment":
        return []
    if (
        settings.start_sigma is not None
        or settings.start_correlation
        or settings.is_chosen("start_centre")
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
    own, choice = assessment.model.recruitment, settings.recruitment
    values = dict(own.as_projected() if choice == "assessment" else own.long_term())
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
    elif choice not in _OWN:
        level = settings.mean_recruits
        if level and (settings.recruitment_from or settings.recruitment_to):
            raise SettingsError({"mean_recruits": "Give mean recruits or past years, not both."})
        if level is None:
            past, span = settings.past_recruits(assessment)
            level = float(np.mean(past))
        values |= {"curve": "mean", "steepness": None, "r0": level}
        values |= {"curve_is": "mean", "bias_correction": 1, "last_deviation": None}
    model = Recruitment(**values)
    if choice == "resampled":
        linked = f", with autocorrelation {model.autocorrelation:g}" * bool(model.autocorrelation)
        return model, past, f"Recruits are resampled from {span} (mean {amount(model.r0)}){linked}."
    source = f" That is the mean of {span}." if span else ""
    if own != own.long_term():
        followed = "followed" if choice == "assessment" else "not followed"
        source += f" The file's projected recruitment is {followed}."
    return model, [], model.describe() + source
