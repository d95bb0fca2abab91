"""Approximate the OFL from biomass and Flim (Prager and Shertzer 2010, NAJFM 30: 289-294)."""

import math
from typing import Literal, NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.distributions import log_sd
from catchlimit.inputs.ofl import BiomassAndLimit, Moments
from catchlimit.populations.logistic import logistic_yield
from catchlimit.results import Column, Part, Section, Table

Name = Literal["normal", "lognormal", "normal_covariance", "lognormal_covariance"]
CONFIGURATIONS: dict[Name, str] = {
    "normal": "Normal, no covariance",
    "lognormal": "Lognormal, no covariance",
    "normal_covariance": "Normal, with covariance",
    "lognormal_covariance": "Lognormal, with covariance",
}


class Approximation(NamedTuple):
    draws: Array  # of the OFL; 0 where biomass or Flim was drawn negative
    negative: int


def catch(given: BiomassAndLimit, biomass: Array, f: Array) -> Array:
    if given.r and given.capacity and given.equation == "logistic":
        return logistic_yield(biomass, f, given.r, given.capacity)
    z = (given.natural_mortality or 0) + f
    return f * biomass * -np.expm1(-z) / z  # the paper's Equation 1


def correlation(moments: Moments, name: Name) -> float:
    """Between the normal deviates behind biomass and Flim. Beyond ±1, no such pair exists."""
    if not (name.endswith("covariance") and moments.covariance):
        return 0.0
    if name == "normal_covariance":
        return moments.correlation
    relative = moments.covariance / (moments.biomass_mean * moments.f_limit_mean)
    spreads = math.prod(map(log_sd, moments.cvs))
    return math.log1p(relative) / spreads if relative > -1 else -math.inf


def approximate(given: BiomassAndLimit, name: Name, deviates: Array) -> Approximation | None:
    """From standard normal deviates (2, n). Every configuration keeps the means and variances."""
    moments = given.summary
    rho = correlation(moments, name)
    if abs(rho) > 1 + 1e-9:
        return None
    z = np.array([deviates[0], rho * deviates[0] + math.sqrt(max(0, 1 - rho**2)) * deviates[1]])
    cvs = np.array(moments.cvs)[:, None]
    sigmas = np.sqrt(np.log1p(cvs**2))
    errors = np.exp(sigmas * z - sigmas**2 / 2) if name.startswith("log") else 1 + cvs * z
    biomass, f = np.maximum(errors, 0) * [[moments.biomass_mean], [moments.f_limit_mean]]
    return Approximation(catch(given, biomass, f), int((errors < 0).any(axis=0).sum()))


def equation_sentence(given: BiomassAndLimit) -> str:
    if given.equation == "baranov":
        return f"The OFL follows from Baranov's equation with M {given.natural_mortality:g}."
    return (
        f"The OFL follows from the logistic equation with r {given.r:g} and K {given.capacity:,g}."
    )


def inputs_part(given: BiomassAndLimit) -> Part:
    moments = given.summary
    means = {f"Biomass ({given.catch_unit})": moments.biomass_mean, "Flim": moments.f_limit_mean}
    table = Table.of(
        f"Biomass and Flim in {given.first_year}",
        [
            Column(key="quantity", label="Quantity", style="text"),
            Column(key="mean", label="Mean", style="mixed"),
            Column(key="sd", label="SD", style="mixed"),
            Column(key="cv", label="CV", style="ratio"),
        ],
        [
            {"quantity": name, "mean": mean, "sd": mean * cv, "cv": cv}
            for (name, mean), cv in zip(means.items(), moments.cvs, strict=True)
        ],
    )
    origin = f", over {len(given.draws):,} paired draws" if given.draws else ""
    text = f"Their correlation is {moments.correlation:.2f}{origin}. {equation_sentence(given)}"
    return {"inputs": table}, Section(title="Biomass and Flim", text=text, tables=["inputs"])
