"""The true stock: Punt et al.'s step (iii), a curve on which the proxies are Fmsy and Bmsy."""

import math
from typing import Literal, NamedTuple, cast

import numpy as np

from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import AnyPopulation, Assessment
from catchlimit.methods.buffers.settings import BufferSettings
from catchlimit.methods.shared import limits, simulation
from catchlimit.methods.shared.simulation_settings import RecruitmentSettings, SimulationSettings
from catchlimit.populations import equilibrium
from catchlimit.populations.recruitment import Recruitment
from catchlimit.populations.sloped import SlopedLimit

FEWEST_PAIRS = 5
_STEEPEST = {"beverton-holt": 1.0, "ricker": 100.0}


class Truth(NamedTuple):
    population: AnyPopulation
    limit: limits.Limit
    target: float  # Bmsy, or what Flim sustains
    slope: SlopedLimit | None
    tuned: bool
    at_peak: bool  # a curve was wanted, but Flim is too near the peak of yield per recruit

    @property
    def constant_recruitment(self) -> bool:
        """On average, however few spawn."""
        return not self.population.has_true_optimum


def _with(population: AnyPopulation, **changes: object) -> AnyPopulation:
    return population.with_recruitment(
        Recruitment.model_validate(dict(population.recruitment) | changes)
    )


def tune(
    population: AnyPopulation, curve: Literal["beverton-holt", "ricker"], f: float, target: float
) -> AnyPopulation:
    """Find the steepness at which landings peak at `f`, then the R0 that leaves `target` there."""

    def candidate(steepness: float) -> AnyPopulation:
        return _with(
            population, curve=curve, steepness=steepness, curve_is="mean", bias_correction=1
        )

    def rising(steepness: float) -> bool:
        less, more = candidate(steepness).equilibrium(f * np.array([0.9999, 1.0001])).landings
        return bool(more > less)

    low, high = 0.2001, _STEEPEST[curve]
    if not rising(high):
        problem = (
            f"No {curve.title()} curve makes landings peak at F = {f:.3g}: yield per recruit "
            "already falls there. Choose a lower Flim, or the assessment's own recruitment."
        )
        raise SettingsError({"curve": problem})
    for _ in range(35):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if rising(middle) else (middle, high)
    found = candidate(high)
    return _with(
        found, r0=found.recruitment.r0 * target / equilibrium.at_f(found, f).spawning_biomass
    )


def _scatter(assessment: Assessment, model: Recruitment) -> float:
    """The root mean square of log recruits about the curve; with too few, the assessment's σR."""
    pairs = assessment.stock_recruit_pairs()
    if len(pairs) < FEWEST_PAIRS:
        return model.sigma
    spawners, recruits = np.array(pairs).T
    return min(3.0, float(np.sqrt(np.mean(np.log(recruits / model.recruits(spawners)) ** 2))))


def _as_chosen(assessment: Assessment, settings: BufferSettings) -> AnyPopulation:
    """With the run's recruitment, on which Bmsy then rests too."""
    if not settings.is_chosen("recruitment"):
        return assessment.model
    if settings.curve not in ("auto", "assessment"):
        problem = "A tuned curve would replace the recruitment model chosen. Choose only one."
        raise SettingsError({"curve": problem})
    if settings.recruitment == "resampled" and settings.recruitment_sigma is not None:
        problem = "Resampled recruits vary as the past ones did. Leave this out."
        raise SettingsError({"recruitment_sigma": problem})
    shared = {name: getattr(settings, name) for name in RecruitmentSettings.model_fields}
    plan = simulation.plan(assessment, SimulationSettings(**shared), 1, 1)
    return cast(AnyPopulation, plan.population)


def truth(assessment: Assessment, settings: BufferSettings) -> Truth:
    population, stated = _as_chosen(assessment, settings), assessment.stated.sloped_limit
    limit = limits.central_limit(assessment, settings)
    own = limits.own_slope(assessment, settings)
    sustained = equilibrium.at_f(population, limit.f).spawning_biomass
    target = own.target if own and own.is_b_msy else sustained
    if target <= 0:
        raise SettingsError(
            {"f_limit_basis": "The stock collapses at this Flim. Choose a lower one."}
        )
    curve, at_peak = settings.curve, False
    if curve == "auto":
        keeps = (
            settings.is_chosen("recruitment")
            or not population.abilities.other_recruitment
            or population.recruitment.responds_to_spawners
        )
        best = None if keeps else equilibrium.msy(population)
        at_peak = bool(best and limit.f > 0.98 * best.f)
        curve = "assessment" if keeps or at_peak else "beverton-holt"
    if curve != "assessment":
        population = tune(population, curve, limit.f, target)
        population = _with(population, sigma=_scatter(assessment, population.recruitment))
    if settings.recruitment_sigma is not None:
        population = _with(population, sigma=settings.recruitment_sigma, curve_is="mean")
    if settings.recruitment_autocorrelation is not None:
        population = _with(population, autocorrelation=settings.recruitment_autocorrelation)
    sloped = settings.f_limit_shape == "sloped" or (own and settings.f_limit_shape == "assessment")
    slope = own or (stated or SlopedLimit(target=1)).model_copy(update={"target": target})
    return Truth(
        population, limit, target, slope if sloped else None, curve != "assessment", at_peak
    )
