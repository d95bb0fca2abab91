"""A WHAM model's own answers, each recomputed from the population that was read."""

import math
from typing import Any

import numpy as np

from catchlimit.formats.wham import population, process
from catchlimit.formats.wham.fit import DATA, Biology, Fit
from catchlimit.inputs.assessment import ReaderCheck
from catchlimit.populations import MAX_F, as_estimated, equilibrium
from catchlimit.populations.age import AgeStructured

TOLERANCE = 0.005
_BIAS_CORRECTED = (
    "The file's reference points lower survival at each age by a bias correction "
    "(bias_correct_brps), which CatchLimit does not. The default limit is the file's own F, but "
    "biomass targets and any other reference point here are not the file's."
)


def answer(fit: Fit, name: str) -> float | None:
    """One that the file keeps as a log. Where it has several, the last is their total."""
    logs = fit.vector(f"rep$log_{name}")
    return math.exp(logs[-1]) if len(logs) and abs(logs[-1]) < 100 else None


def f_scale(fit: Fit, biology: Biology) -> float:
    """Our F over the file's, which is that at one chosen age."""
    age, total = fit.option("which_F_age_static"), biology.fishing.sum(axis=0)
    at_age = float(total[int(age) - 1]) if 1 <= age <= fit.ages else 0
    return biology.full_f / at_age if at_age else 1


def yield_at_limit(fit: Fit, stock: AgeStructured, biology: Biology) -> float | None:
    """Ours over the file's, at its F and with its recruits."""
    f, theirs = answer(fit, "FXSPR_static"), answer(fit, "Y_FXSPR_static")
    if not (f and theirs):
        return None
    steady = equilibrium.with_mean_recruits(stock, process.reference_recruits(fit))
    return equilibrium.at_f(steady, f * f_scale(fit, biology)).landings / theirs


def stated(
    fit: Fit, stock: AgeStructured, biology: Biology, varying: process.Deviations
) -> dict[str, Any]:
    values, references = _proxy(fit, stock, biology)
    if stock.recruitment.curve != "mean":
        references += _msy(fit, stock, biology)
    if fit.option("bias_correct_brps") and fit.option("bias_correct_pe") and varying.in_survival:
        references = [row.model_copy(update={"cause": _BIAS_CORRECTED}) for row in references]
    unchecked = {
        "its reference points for single years": len(fit.vector("rep$log_FXSPR")),
        "its projection": fit.projected_numbers() is not None,
    }
    return values | {
        "checks": references + _last_year(fit, stock, varying),
        "unchecked": [words for words, is_stated in unchecked.items() if is_stated],
    }


def _proxy(
    fit: Fit, stock: AgeStructured, biology: Biology
) -> tuple[dict[str, Any], list[ReaderCheck]]:
    spr = fit.option("percentSPR")
    if not 1 <= spr < 100:
        return {}, []
    name, recruits = f"F{spr:g}%", process.reference_recruits(fit)
    steady = equilibrium.with_mean_recruits(stock, recruits)
    ours, theirs = equilibrium.at_spr(steady, spr / 100), answer(fit, "FXSPR_static")
    theirs = theirs and theirs * f_scale(fit, biology)
    checks = ReaderCheck.of(name, "per year", theirs, ours.f if ours else None)
    if not (f := theirs if theirs and theirs <= MAX_F else ours and ours.f):
        return {}, checks
    values: dict[str, Any] = {"f_limit": f, "f_limit_name": name, "f_limit_spr": spr}
    if f == theirs and (biomass := answer(fit, "SSB_FXSPR_static")):
        there, at = equilibrium.at_f(steady, f), f"at {name}, with mean recruitment"
        checks += ReaderCheck.of(f"Spawning biomass {at}", "t", biomass, there.spawning_biomass)
        checks += ReaderCheck.of(f"Yield {at}", "t", answer(fit, "Y_FXSPR_static"), there.landings)
        values["proxies"] = [{"spr": spr, "spawning_biomass": biomass, "mean_recruits": recruits}]
        values["ssb_proxies"] = {f"SSB at {name}": biomass}
    return values, checks


def _msy(fit: Fit, stock: AgeStructured, biology: Biology) -> list[ReaderCheck]:
    """These test the curve. Status is not measured against them, as the limit is the proxy."""
    if not (f := answer(fit, "FMSY_static")) or (f := f * f_scale(fit, biology)) > MAX_F:
        return []
    best, there = equilibrium.msy(stock), equilibrium.at_f(stock, f)
    return [
        *ReaderCheck.of("Fmsy", "per year", f, best.f if best else None),
        *ReaderCheck.of("MSY", "t", answer(fit, "MSY_static"), there.landings),
        *ReaderCheck.of("SSBmsy", "t", answer(fit, "SSB_MSY_static"), there.spawning_biomass),
    ]


def _last_year(fit: Fit, stock: AgeStructured, varying: process.Deviations) -> list[ReaderCheck]:
    year, biology = fit.years[-1], fit.in_year(-1)
    older = process.FISH * np.array([fit.expected[-1, 1:].sum(), process.survivors(fit, -2).sum()])
    checks = ReaderCheck.of(f"Survivors expected in {year}", "fish", older[0], older[1])
    if biology.full_f and biology.full_f <= MAX_F:
        numbers = process.FISH * fit.numbers[-1]
        last = population.build(fit, biology, stock.recruitment, year, numbers)
        outcome = as_estimated(last).advance(np.array([biology.full_f]))
        biomass = fit.series("rep$SSB", "spawning biomass")[-1]
        catch = fit.series("rep$pred_catch", "the fitted catch")[-1]
        checks += ReaderCheck.of(f"SSB in {year}", "t", biomass, outcome.spawning_biomass[0])
        checks += ReaderCheck.of(f"Catch in {year}", "t", catch, outcome.landings[0])
    if len(sigmas := fit.vector("rep$marg_NAA_sigma")) and varying.sigma[0]:
        checks += ReaderCheck.of("σR", "", sigmas[0], varying.sigma[0])
    return checks


def has_total_weights(fit: Fit) -> bool:
    """Version 1 has a table of weights for the whole catch, besides each fleet's."""
    return fit.version == 1 and bool(len(fit.vector(f"{DATA}waa_pointer_totcatch")))
