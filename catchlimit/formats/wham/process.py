"""WHAM's recruitment and survival deviations, and the numbers that they give for the next year.

log N(year, age) = log expected N(year, age) + μ(age) + ε(year, age)
ε is autocorrelated over years, with SD σ. μ is -σ²/2 under `bias_correct_pe`, and otherwise 0.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.errors import InputError
from catchlimit.formats.wham.fit import DATA, Biology, Fit, missing
from catchlimit.populations.age import grow_older, unfished_spawners_per_recruit
from catchlimit.populations.recruitment import Recruitment, ricker_steepness
from catchlimit.records import parse_record

FISH = 1000.0  # in one of the file's numbers
RANDOM_WALK, ABOUT_A_MEAN, BEVERTON_HOLT, RICKER = 1, 2, 3, 4  # values of recruit_model


class Deviations(NamedTuple):
    """By age. All are 0 at an age that has no random effect."""

    sigma: Array  # the long-run SD
    rho: Array  # between years
    mean: Array

    @property
    def in_survival(self) -> bool:
        return bool(self.sigma[1:].any())


def deviations(fit: Fit) -> Deviations:
    sigma, rho = np.zeros(fit.ages), np.zeros(fit.ages)
    # 0 is no random effect, 1 is one in recruitment, and more is one at every age.
    extent = fit.option("NAA_re_model" if fit.version == 2 else "n_NAA_sigma")
    if extent > 0:
        shocks, correlations = _shocks(fit, fit.ages if extent > 1 else 1), _correlations(fit)
        by_age, by_year, third = correlations
        if fit.version == 2:
            is_apart = bool(fit.option("decouple_recruitment"))
            rho[0], rho[1 : len(shocks)] = third if is_apart else by_year, by_year
        else:
            is_apart = bool(fit.option("decouple_rec"))
            rho[0], rho[1 : len(shocks)] = by_year, third if is_apart else by_year
        sigma[: len(shocks)] = shocks / math.sqrt((1 - by_year**2) * (1 - by_age**2))
        if extent == 1 or (is_apart and fit.version == 2):
            sigma[0] = shocks[0] / math.sqrt(1 - rho[0] ** 2)
    return Deviations(sigma, rho, -(sigma**2) / 2 * bool(fit.option("bias_correct_pe")))


def _shocks(fit: Fit, ages: int) -> Array:
    logs, places = fit.vector("parList$log_NAA_sigma"), np.arange(ages, dtype=float)
    if fit.version == 1 and ages > 1:
        places = fit.vector(f"{DATA}NAA_sigma_pointers") - 1
    if len(places) == ages and ((places >= 0) & (places < len(logs))).all():
        chosen = logs[places.astype(int)]
        if (chosen < 3).all():
            return np.exp(chosen)
    raise missing("parList$log_NAA_sigma", "the SD of deviations in numbers at age")


def _correlations(fit: Fit) -> list[float]:
    """Version 2 has ρ = 2/(1 + exp(-x)) - 1, and version 1 has 2x in place of x."""
    values = fit.vector("parList$trans_NAA_rho")
    rho = np.tanh(values / 2 if fit.version == 2 else values)
    if len(rho) not in (2, 3) or not (np.abs(rho) < 1 - 1e-9).all():
        raise missing("parList$trans_NAA_rho", "correlations between -1 and 1")
    return [*rho.tolist(), 0.0][:3]


def reference_recruits(fit: Fit) -> float:
    """The recruits, in fish, behind the file's biomass and yield at X%SPR."""
    if len(years := fit.vector(f"{DATA}XSPR_R_avg_yrs")):
        rows = fit.rows(years, "XSPR_R_avg_yrs")
    else:
        rows = np.arange(fit.length)
    if len(fit.vector("rep$R_XSPR")):
        recruits = fit.series("rep$R_XSPR", "the recruits behind its reference points")
    else:
        recruits = (fit.expected if fit.option("XSPR_R_opt") in (3, 4) else fit.numbers)[:, 0]
    if not 1e-20 <= (mean := FISH * float(recruits[rows].mean())) <= 1e20:
        raise missing("rep$R_XSPR or rep$NAA", "the recruits behind its reference points")
    return mean


def is_random_walk(fit: Fit, varying: Deviations) -> bool:
    return bool(varying.sigma[0]) and fit.option("recruit_model") == RANDOM_WALK


def recruitment(fit: Fit, biology: Biology, varying: Deviations) -> Recruitment:
    """The model that WHAM projects from, with any covariate held at its recent effect."""
    if not (biology.mortality.all() and biology.output.any()):
        raise missing("rep$MAA or input$data$mature", "natural mortality and maturity above 0")
    phi0 = unfished_spawners_per_recruit(biology.mortality, biology.output, biology.spawn_time)
    values: dict[str, Any] = {
        "curve": "mean",
        "phi0": phi0 / FISH,
        "sigma": float(varying.sigma[0]),
        "curve_is": "mean" if varying.mean[0] else "median",
    }
    kind = fit.count("recruit_model", "the kind of recruitment", RICKER)
    if not varying.sigma[0]:  # each year's recruits are free, and WHAM projects from their logs
        logs = np.log(fit.numbers[:, 0])
        values |= {"r0": FISH * math.exp(logs.mean()), "sigma": float(logs.std(ddof=1))}
    elif kind == RANDOM_WALK:  # which has no long-term level but that of the reference points
        level = FISH * fit.numbers[-1, 0] * math.exp(varying.mean[0] + varying.sigma[0] ** 2 / 2)
        values |= {"r0": reference_recruits(fit), "curve_is": "mean", "projected_mean": level}
    else:
        rho = float(varying.rho[0])
        # The first projected year's recruits are among the starting numbers.
        values |= {"autocorrelation": rho, "last_deviation": rho * last_deviations(fit, varying)[0]}
        rows = fit.averaged_rows("SRR")
        if kind == ABOUT_A_MEAN:
            later = rows[rows > 0] if rows.any() else -1  # the first year has no expectation
            values["r0"] = FISH * math.exp(np.log(fit.expected[later, 0]).mean())
        else:
            a, b = (_curve_parameter(fit, name) for name in ("a", "b"))
            values |= _curve(kind, a, b, phi0)
    return parse_record(Recruitment, values, "The WHAM model's recruitment")


def _curve_parameter(fit: Fit, name: str) -> float:
    logs = fit.vector(f"rep$log_SR_{name}")[: fit.length]
    if len(logs) < fit.length or not (np.abs(logs) < 100).all():
        raise missing(f"rep$log_SR_{name}", "a parameter of the stock-recruit curve")
    return float(np.exp(logs[fit.averaged_rows("SRR")]).mean())


def _curve(kind: int, a: float, b: float, phi0: float) -> dict[str, Any]:
    """R = a S / (1 + b S), or R = a S exp(-b S), as steepness and R0."""
    slope = a * phi0
    if slope <= 1:
        raise InputError(
            "Under this WHAM model's stock-recruit curve and recent biology, the stock cannot "
            "replace itself even with no fishing, so it has no unfished level to project towards."
        )
    if kind == BEVERTON_HOLT:
        r0, steepness = (slope - 1) / (b * phi0), slope / (4 + slope)
        return {"curve": "beverton-holt", "r0": FISH * r0, "steepness": steepness}
    r0, steepness = math.log(slope) / (b * phi0), ricker_steepness(math.log(slope))
    return {"curve": "ricker", "r0": FISH * r0, "steepness": steepness}


def last_deviations(fit: Fit, varying: Deviations) -> Array:
    """ε in the last year, by age."""
    numbers, expected = fit.numbers[-1], fit.expected[-1]
    is_random = (varying.sigma > 0) & (numbers > 0) & (expected > 0)
    ratios = np.divide(numbers, expected, out=np.ones(fit.ages), where=is_random)
    return np.where(is_random, np.log(ratios) - varying.mean, 0)


def survivors(fit: Fit, row: int) -> Array:
    """That year's fish at the start of the next, with no recruits and no deviations."""
    mortality = fit.mortality[row] + fit.fishing[:, row].sum(axis=0)
    return grow_older(fit.numbers[row] * np.exp(-mortality))


def next_numbers(fit: Fit, varying: Deviations, model: Recruitment) -> Array:
    """In fish, as WHAM projects them: each ε is at its likeliest, ρ times the last year's."""
    if (projected := fit.projected_numbers()) is not None:
        return FISH * projected
    numbers = FISH * survivors(fit, -1)
    if is_random_walk(fit, varying):
        numbers[0] = FISH * fit.numbers[-1, 0]
    else:
        numbers[0] = model.recruits(fit.series("rep$SSB", "spawning biomass")[-1:])[0]
    return numbers * np.exp(varying.mean + varying.rho * last_deviations(fit, varying))


def recruitment_deviations(fit: Fit, varying: Deviations) -> list[float | None]:
    """By year. Where recruits have no level of their own to vary about, it is their mean log."""
    logs = np.log(fit.numbers[:, 0])
    if not varying.sigma[0] or is_random_walk(fit, varying):
        values = logs - logs[1:].mean()
    else:
        values = logs - np.log(fit.expected[:, 0]) - varying.mean[0]
    return [None, *values[1:].tolist()]  # the first year's numbers are a starting condition
