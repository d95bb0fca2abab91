"""Each replicate's own Flim: a constant (the paper's Equation 1), an independent draw (2), or a
draw paired with the replicate (3)."""

from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.display import percent
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.pascl import steepness
from catchlimit.methods.pascl.settings import PasclSettings
from catchlimit.methods.shared.limits import central_limit, own_draws
from catchlimit.methods.shared.simulation import Simulation, few_draws_warnings, share_out, stream
from catchlimit.populations import MAX_F, equilibrium


class LimitDraws(NamedTuple):
    values: Array  # (n,)
    centre: float
    assumption: str
    warnings: list[str]


def check(assessment: Assessment, settings: PasclSettings) -> None:
    kind = settings.f_limit_distribution
    if kind in ("assessment", "lognormal", "point"):
        central_limit(assessment, settings)
    elif settings.f_limit_basis != "assessment":
        problem = "Draws or a steepness posterior give Flim themselves. Leave this at its default."
        raise SettingsError({"f_limit_basis": problem})
    if kind == "steepness":
        steepness.check(assessment)
    own = (
        assessment.draws.start
        if assessment.draws and settings.start_numbers == "assessment"
        else []
    )
    limits, starts = len(settings.f_limit_draws), len(settings.start_draws or own)
    if settings.f_limit_paired and limits != starts:
        problem = (
            f"Pairing needs one Flim for each draw of starting numbers, but there are {limits:,} "
            f"and {starts:,}."
        )
        raise SettingsError({"f_limit_paired": problem})
    if settings.slope_lower >= settings.slope_upper:
        raise SettingsError({"slope_lower": "This must be below where Flim starts to fall."})


def draw(assessment: Assessment, settings: PasclSettings, plan: Simulation) -> LimitDraws:
    generator, size = stream(settings.seed, "f_limit"), settings.replicates
    own = own_draws(assessment, settings) if settings.f_limit_distribution == "assessment" else []
    if supplied := own or settings.f_limit_draws:
        paired = plan.own_draws if own else settings.f_limit_paired
        taken = plan.start_draw_taken(size) if paired else share_out(generator, len(supplied), size)
        centre = float(np.median(supplied))
        link = "paired with" if paired else "independent of"
        sentence = (
            f"Flim is the {len(supplied):,} draws {'in the assessment' if own else 'supplied'} "
            f"(median {centre:.4g}), {link} the "
            "starting numbers."
        )
        warnings = [] if own and paired else few_draws_warnings(len(supplied), "Flim")
        if own and settings.f_limit_cv != PasclSettings.model_fields["f_limit_cv"].default:
            warnings.append(
                "The CV of Flim was not used, since the file has its own draws of Flim. To use it, "
                "set the uncertainty in Flim to lognormal."
            )
        return LimitDraws(np.array(supplied)[taken], centre, sentence, warnings)
    if settings.f_limit_distribution == "steepness":
        return _from_steepness(assessment, settings, generator.random(size))
    limit = central_limit(assessment, settings)
    cv = 0 if settings.f_limit_distribution == "point" else settings.f_limit_cv
    values, sentence = limit.draws(cv, generator, size)
    return LimitDraws(values, limit.f, sentence, list(limit.warnings))


def _from_steepness(assessment: Assessment, settings: PasclSettings, uniform: Array) -> LimitDraws:
    prior = (settings.steepness_prior_mean, settings.steepness_prior_sd)
    drawn = steepness.draw(steepness.posterior(assessment, *prior), uniform)
    values = steepness.f_msy(assessment.model, drawn)
    low, middle, high = np.quantile(drawn, [0.1, 0.5, 0.9])
    centre = float(np.median(values))
    sentence = (
        f"Flim is Fmsy (median {centre:.4g}) under a posterior for steepness with median "
        f"{middle:.2f} and 80% between {low:.2f} and {high:.2f}, from "
        f"{len(assessment.stock_recruit_pairs())} years of spawners and recruits."
    )
    warnings = []
    if unbounded := float(np.mean(values >= MAX_F)):
        warnings.append(
            f"{percent(unbounded, 1)} of the steepness draws have no Fmsy, and were given a limit "
            f"of F = {MAX_F:g}. An SPR proxy would be safer."
        )
    if (stated := assessment.stated.f_msy) and abs(centre / stated - 1) > 0.1:
        warnings.append(
            f"The posterior's median Fmsy, {centre:.3f}, is not the assessment's {stated:.3f}, "
            "so the OFL here will not match the assessment's."
        )
    return LimitDraws(values, centre, sentence, warnings)


def sustained_biomass(assessment: Assessment, f_limit: float) -> float:
    """The spawning biomass that a sloped limit is measured against."""
    biomass = equilibrium.at_f(assessment.model, f_limit).spawning_biomass
    if biomass <= 0:
        problem = "The stock collapses at this Flim, so there is no biomass to measure against."
        raise SettingsError({"f_limit_sloped": problem})
    return biomass
