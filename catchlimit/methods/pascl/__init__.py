"""The probability-based approach to setting catch levels (PASCL) of Shertzer et al. (2008)."""

import math

from catchlimit.display import listing, percent, quantity
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Method, Progress, no_progress, part_of
from catchlimit.methods.pascl import report
from catchlimit.methods.pascl.settings import PasclSettings
from catchlimit.methods.pascl.study import Rows, Study, check, sweep_grid
from catchlimit.methods.shared import advising, ceilings, dials
from catchlimit.methods.shared.limits import (
    FEW_IN_TAIL,
    LOW_SIGMA,
    NO_BUFFER,
    OWN_SIGMA,
    THIN_TAIL,
    above_f_msy_warnings,
    lost_slope_warnings,
)
from catchlimit.methods.shared.simulation import shortfall_warnings
from catchlimit.methods.shared.simulation_settings import unused
from catchlimit.populations.equilibrium import ReferencePoint
from catchlimit.populations.sloped import SlopedLimit
from catchlimit.results import Column, Part, Result


def run(
    assessment: Assessment, settings: PasclSettings, progress: Progress = no_progress
) -> Result:
    study = Study(assessment, settings)
    share = 1 / (1 + math.prod(map(len, sweep_grid(settings))))
    interim = study.interim(part_of(progress, 0, 0.1 * share))
    managed = study.advice(part_of(progress, 0.1 * share, 0.8 * share))
    precision = study.precision(part_of(progress, 0.8 * share, share))
    swept = study.sweep(part_of(progress, share, 1))
    parts = [
        report.advice(study, managed),
        *([report.sweep(study, swept)] if swept else []),
        report.projection(study, interim, managed),
        report.precision(study, precision),
        report.limit_density(study),
    ]
    return _result(assessment, study, interim, managed, parts)


def brief(assessment: Assessment, settings: PasclSettings, progress: Progress) -> Result:
    study = Study(assessment, settings, only_biomass=True)
    interim = study.interim(part_of(progress, 0, 0.1))
    managed = study.advice(part_of(progress, 0.1, 1))
    parts = [
        report.advice(study, managed),
        report.first_ofl(study),
        report.biomass(assessment, study, interim + managed),
    ]
    return _result(assessment, study, interim, managed, parts)


def _result(
    assessment: Assessment, study: Study, interim: Rows, managed: Rows, parts: list[Part]
) -> Result:
    settings = study.settings
    first, population, checked = managed[0], study.population, selfcheck.check(assessment)
    limits = [
        column.model_copy(update={"label": f"{column.label} in {first['year']}"})
        for column in report.limit_columns(population.catch_unit)
    ]
    plain, landings_only = study.ofl_without_uncertainty, assessment.catch_basis == "landings"
    result = Result(
        method=METHOD.name,
        settings=settings.model_dump(),
        headline=_headline(study, managed),
        summary={
            **{key: first[key] for key in ("year", "ofl", "abc", "act", "buffer", "multiplier")},
            "sigma": first["sigma"],
            "p_star": settings.p_star,
            "p_overfishing_at_least_once": managed[-1]["p_at_least_once"],
            "ofl_without_uncertainty": plain,
            "f_limit": first["f_limit"],
            "catch_basis": "landings" if landings_only else settings.catch_basis,
            "catch_unit": population.catch_unit,
            "ssb_unit": population.spawning_unit,
        },
        key_figures=[
            *limits,
            Column(key="sigma", label="Implied σ of the OFL", style="ratio"),
            Column(
                key="p_overfishing_at_least_once",
                label=f"Chance of overfishing at least once, {first['year']}–{managed[-1]['year']}",
                style="percent",
            ),
        ],
        tables={name: table for tables, _ in parts for name, table in tables.items()},
        sections=[section for _, section in parts],
        warnings=[
            *checked.warnings,
            *study.plan.ofl_gap(first["ofl"], plain),
            *study_warnings(assessment, study, checked.optimum),
            *_warnings(study, interim, managed),
        ],
        assumptions=assumptions(study),
    )
    return ceilings.marked(assessment, result, METHOD.caught)


def _headline(study: Study, managed: Rows) -> str:
    first, unit = managed[0], study.population.catch_unit
    both = study.settings.catch_basis == "catch" and study.population.has_discards
    risk = f"{100 * study.settings.p_star:.3g}%"
    return (
        f"To hold the chance of overfishing to {risk} in {first['year']}, the ABC is "
        f"{quantity(first['abc'], unit)} of {'landings and dead discards' if both else 'landings'} "
        f"and the catch target is {quantity(first['act'], unit)}, against an OFL of "
        f"{quantity(first['ofl'], unit)}."
    )


def study_warnings(
    assessment: Assessment, study: Study, optimum: ReferencePoint | None
) -> list[str]:
    settings = study.settings
    return [
        *([] if settings.f_limit_sloped else lost_slope_warnings(assessment, settings)),
        *study.limit.warnings,
        *above_f_msy_warnings(study.limit.centre, optimum),
        *study.plan.warnings,
    ]


def error_warnings(
    settings: PasclSettings, sigma: float | None, interim: Rows, managed: Rows
) -> list[str]:
    """`sigma` is that of the first year's OFL."""
    shortfalls = ((row["year"], row["p_unreached"]) for row in interim + managed)
    warnings = shortfall_warnings(shortfalls, " They count as overfishing.")
    if sigma is not None and round(sigma, 2) < LOW_SIGMA:
        warnings.append(
            f"The OFL's implied σ is only {sigma:.2f}. The Pacific council assumes at least "
            f"{LOW_SIGMA} for its best assessments, so this buffer is probably too small for the "
            "risk stated. Set a σ floor, or correlate the starting numbers between ages."
        )
    if likely := [row["year"] for row in interim if row["p_overfishing"] > 0.5]:
        warnings.append(f"Overfishing is more likely than not in the interim: {listing(likely)}.")
    if settings.implementation_distribution == "normal" and settings.implementation_cv > 0.45:
        warnings.append(
            "A normal error this wide is cut off at no catch, which changes its mean and CV. "
            "Choose the lognormal shape."
        )
    if settings.implementation_bias >= 0.75:
        warnings.append(
            f"An average overage of {settings.implementation_bias:g} means catches "
            f"{percent(settings.implementation_bias)} over their target. For 10% over, give 0.1."
        )
    return warnings


def _warnings(study: Study, interim: Rows, managed: Rows) -> list[str]:
    settings = study.settings
    warnings = error_warnings(settings, managed[0]["sigma"], interim, managed)
    if settings.p_star == 0.5:
        warnings.append(NO_BUFFER)
    if settings.p_star * settings.replicates < FEW_IN_TAIL:
        warnings.append(THIN_TAIL)
    allowed = settings.p_star + 2 / settings.replicates
    if over := [row["year"] for row in managed if row["p_overfishing"] > allowed]:
        warnings.append(f"The chance of overfishing could not be held to P* in {listing(over)}.")
    if closed := [row["year"] for row in managed if not row["abc"]]:
        warnings.append(
            f"The ABC is 0 in {listing(closed)}: in at least {percent(settings.p_star)} of "
            "replicates any catch at all would be overfishing."
        )
    return warnings


def assumptions(study: Study) -> list[str]:
    settings = study.settings
    sentences = [study.limit.assumption, study.plan.start_assumption(), *study.plan.assumptions]
    if isinstance(slope := study.overfishing.slope, SlopedLimit):
        sentences.insert(1, slope.describe(study.population.spawning_unit))
    elif slope:
        unit = study.population.spawning_unit
        sentences.insert(
            1,
            f"Flim falls in a straight line from its full value at a spawning biomass of "
            f"{quantity(slope.upper, unit)} to 0 at {quantity(slope.lower, unit)}.",
        )
    if settings.sigma_floor:
        sentences.append(f"Each year's OFL is widened to a σ of at least {settings.sigma_floor:g}.")
    if study.overfishing.yearly_floors:
        sentences.append(OWN_SIGMA)
    return [
        *sentences,
        f"The catch is its target times a {settings.implementation_distribution} error with mean "
        f"{1 + settings.implementation_bias:g} and CV {settings.implementation_cv:g}.",
        f"There are {settings.replicates:,} replicates, from seed {settings.seed}.",
    ]


METHOD = Method(
    name="pascl",
    title="Catch limits (PASCL)",
    description="The OFL, ABC and catch target that hold each year's chance of overfishing to P*.",
    settings=PasclSettings,
    run=run,
    check=check,
    unused=unused,
    caught="act",
    advice=lambda result: advising.at_p_star(result, "act"),
    paper="Shertzer, Prager and Williams (2008), Fishery Bulletin 106",
    quickest={"sweep": False},
    exploring=dials.Exploring(
        (
            dials.P_STAR,
            dials.SIGMA_FLOOR,
            dials.Dial(
                "implementation_cv",
                "implementation",
                0,
                0.6,
                help="How far the catch strays from its target.",
            ),
            dials.INTERIM,
        ),
        charted="biomass",
        brief=brief,
    ),
    main_table="years",
    compared=("abc", "act", "ofl", "p_overfishing", "ssb"),
)
