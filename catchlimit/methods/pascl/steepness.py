"""A posterior for Beverton-Holt steepness, and the Fmsy of each value (the paper's Equation 4)."""

import numpy as np

from catchlimit.arrays import Array
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.populations import MAX_F, Population, equilibrium
from catchlimit.populations.recruitment import beverton_holt

MIN_PAIRS = 5
R0_RANGE = 5.0  # the prior on log R0 is flat within this factor of the assessment's estimate
EDGES: Array = np.linspace(0.2, 1, 161)


def check(assessment: Assessment) -> None:
    population = assessment.model
    is_plain = population.abilities.ages and population.abilities.fixed_biology
    if not is_plain or population.recruitment.curve != "beverton-holt":
        problem = "A steepness posterior needs a single assessment with a Beverton-Holt curve."
    elif len(assessment.stock_recruit_pairs()) < MIN_PAIRS:
        problem = (
            f"A steepness posterior needs at least {MIN_PAIRS} years of estimated recruitment."
        )
    else:
        return
    raise SettingsError({"f_limit_distribution": f"{problem} Use a lognormal Flim, or draws."})


def posterior(assessment: Assessment, prior_mean: float, prior_sd: float) -> Array:
    """The probability of each interval between EDGES.

    Log recruitment is normal about the curve. R0 is summed out on a grid, and σ analytically under
    the prior 1/σ, which leaves a likelihood of (sum of squares)^(-years/2).
    """
    model = assessment.model.recruitment
    spawners, recruits = np.array(assessment.stock_recruit_pairs()).T
    r0 = model.r0 * np.geomspace(1 / R0_RANGE, R0_RANGE, 241)[:, None]
    steepness = (EDGES[:-1] + EDGES[1:]) / 2
    squares = np.array(
        [
            (np.log(recruits / beverton_holt(spawners, r0, model.phi0, h)) ** 2).sum(axis=1)
            for h in steepness
        ]
    )
    log_prior = -(((np.log(steepness) - prior_mean) / prior_sd) ** 2) / 2 - np.log(steepness)
    log_density = log_prior[:, None] - len(recruits) / 2 * np.log(np.maximum(squares, 1e-300))
    mass: Array = np.exp(log_density - log_density.max()).sum(axis=1)
    return mass / mass.sum()


def draw(mass: Array, uniform: Array) -> Array:
    steepness: Array = np.interp(uniform, np.concatenate([[0], np.cumsum(mass)]), EDGES)
    return steepness


def f_msy(population: Population, steepness: Array) -> Array:
    """Fmsy for each steepness; MAX_F where landings never peak."""

    def exact(h: float) -> float:
        model = population.recruitment.model_copy(update={"steepness": max(h, 0.2001)})
        optimum = equilibrium.msy(population.with_recruitment(model))
        return optimum.f if optimum else MAX_F

    values: Array = np.interp(steepness, EDGES, [exact(h) for h in EDGES])
    return values
