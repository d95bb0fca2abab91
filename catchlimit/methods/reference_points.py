"""MSY and SPR reference points, beside the file's own, with the biology that they rest on."""

import statistics
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from catchlimit.charts import Chart, Mark, Series
from catchlimit.display import amount, listing, percent, quantity
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Method, Progress, no_progress
from catchlimit.methods.ofl_abc import propagation
from catchlimit.methods.shared import describe, describe_check, limits
from catchlimit.methods.shared.fleets import settings as fleet_settings
from catchlimit.populations import MAX_F, Population, equilibrium
from catchlimit.populations.equilibrium import ReferencePoint
from catchlimit.results import Column, Result, Section, Table, rows_from
from catchlimit.settings import setting


class ReferencePointSettings(fleet_settings.FleetSettings):
    spr: list[Annotated[float, Field(ge=1, lt=100)]] = setting(
        [30, 35, 40, 50],
        "SPR levels",
        "Find the F that leaves each of these percentages of unfished spawning per recruit.",
        unit="%",
        max_length=20,
        mend="Give percentages, such as 40.",
    )


def run(
    assessment: Assessment, settings: ReferencePointSettings, progress: Progress = no_progress
) -> Result:
    population, checked = assessment.population, selfcheck.check(assessment)
    if population is None:
        return _as_stated(assessment, settings, checked)
    best, warnings = checked.optimum, list(checked.warnings)
    levels = settings.spr if population.abilities.recruits else []
    proxies = {f"F{spr:g}%": equilibrium.at_spr(population, spr / 100) for spr in levels}
    if beyond := [name for name, point in proxies.items() if point is None]:
        warnings.append(
            f"There is no {listing(beyond, 'or')}: even F = {MAX_F:g} leaves "
            f"{percent(equilibrium.at_f(population, MAX_F).spr)} of unfished spawning per recruit, "
            "because many fish spawn before they can be caught."
        )
    points = {name: point for name, point in ({"Fmsy": best} | proxies).items() if point}
    tables = {
        "reference_points": _points_table(assessment, points),
        "yield_curve": _yield_curve(population, [point.f for point in points.values()], best),
    }
    parts = [
        *describe_check.parts(assessment, checked),
        (tables, _yield_section(population, best)),
        *describe.assessment(assessment),
    ]
    status = describe.status(assessment)
    return Result(
        method=METHOD.name,
        settings=settings.model_dump(),
        headline=_headline(assessment, checked),
        summary={
            "f_msy": best and best.f,
            "msy": best and best.landings,
            "ssb_msy": best and best.spawning_biomass,
            "spr_at_f_msy": best and best.spr,
            **status,
            "ssb_unfished": population.unfished_biomass(),
            "catch_unit": population.catch_unit,
            "ssb_unit": population.spawning_unit,
            "matches_file": checked.agrees,
        },
        key_figures=[*_optimum_figures(assessment), *_status_figures(assessment, status)],
        tables=tables | {name: table for part, _ in parts for name, table in part.items()},
        sections=[section for _, section in parts],
        warnings=warnings,
        assumptions=[
            "MSY is the most landings that a constant F can sustain. Discards are not counted.",
            *population.dynamics(),
        ],
    )


def _as_stated(
    assessment: Assessment, settings: ReferencePointSettings, checked: selfcheck.SelfCheck
) -> Result:
    """With no population there is nothing to recompute: show what the assessment says."""
    stated, status = assessment.stated, describe.status(assessment)
    year = assessment.ofl.first_advice_year if assessment.ofl else assessment.first_year
    parts = [*describe.assessment(assessment), *describe_check.parts(assessment, checked)]
    if given := assessment.biomass_and_limit:
        parts.insert(0, propagation.inputs_part(given))
    return Result(
        method=METHOD.name,
        settings=settings.model_dump(),
        headline=assessment.why_no_advice
        or f"An ABC can be set from this assessment's OFL for {year}. "
        f"{assessment.why_no_projection.replace('This assessment', 'It', 1)}",
        summary={
            **stated.model_dump(include={"f_msy", "msy", "ssb_msy", "ssb_unfished"}),
            **status,
            "catch_unit": assessment.catch_unit,
            "ssb_unit": assessment.spawning_unit,
            "matches_file": checked.agrees,
        },
        key_figures=_status_figures(assessment, status),
        tables={name: table for part, _ in parts for name, table in part.items()},
        sections=[section for _, section in parts],
        warnings=checked.warnings,
        assumptions=["Every figure here is the assessment's own. None was recomputed."],
    )


def _optimum_figures(assessment: Assessment) -> list[Column]:
    population, f, most, biomass = assessment.model, "Fmsy", "MSY", "SSBmsy"
    if not (population.has_true_optimum or assessment.stated.f_msy):
        f, most, biomass = "F of peak yield", "Peak yield", "Spawning biomass at peak yield"
    return [
        Column(key="f_msy", label=f, unit="per year", style="rate"),
        Column(key="msy", label=most, unit=population.catch_unit),
        Column(key="ssb_msy", label=biomass, unit=population.spawning_unit),
        Column(key="spr_at_f_msy", label=f"{_spr_name(population)} at {f}", style="percent"),
    ]


def _status_figures(assessment: Assessment, status: dict[str, float | None]) -> list[Column]:
    year, target = status["status_year"], limits.status_target(assessment)[1]
    if target == "SSBmsy":  # and not the recomputed one, which may stand beside it
        target = "the file's SSBmsy"
    figures = [
        Column(key="depletion", label=f"Share of unfished spawning in {year}", style="percent"),
        Column(key="ssb_over_ssb_msy", label=f"Spawning over {target} in {year}", style="ratio"),
    ]
    return [figure for figure in figures if status[figure.key]]


def _spr_name(population: Population) -> str:
    return "SPR" if population.abilities.recruits else "B/K"


def _headline(assessment: Assessment, checked: selfcheck.SelfCheck) -> str:
    best, population, stated = checked.optimum, assessment.model, assessment.stated
    if assessment.why_no_advice:
        return assessment.why_no_advice
    if best is None:
        sentence = "This stock has no Fmsy: its landings keep rising with F."
        if not stated.f_limit_spr:
            return f"{sentence} Use an SPR proxy."
    elif population.has_true_optimum or stated.f_msy:
        sentence = (
            f"The maximum sustainable yield is {quantity(best.landings, population.catch_unit)} of "
            f"landings a year, at F = {best.f:.3f}."
        )
    else:
        sentence = f"Yield per recruit peaks at F = {best.f:.3f}, which is no true Fmsy."
    if stated.f_limit:
        name = f", {stated.f_limit_name}" * bool(stated.f_limit_name)
        sentence = f"The assessment's limit is F = {stated.f_limit:.3f}{name}. {sentence}"
    return f"{sentence} {describe_check.verdict(checked)}".strip()


def _columns(population: Population) -> list[Column]:
    discards = Column(key="discards", label="Dead discards", unit=population.catch_unit)
    return [
        Column(key="f", label="F", unit="per year", style="rate"),
        Column(key="spr", label=_spr_name(population), style="percent"),
        Column(key="landings", label="Landings", unit=population.catch_unit),
        *([discards] if population.has_discards else []),
        Column(key="ssb", label="Spawning biomass", unit=population.spawning_unit),
    ]


def _row(point: ReferencePoint) -> dict[str, Any]:
    return point._asdict() | {"ssb": point.spawning_biomass}


def _points_table(assessment: Assessment, points: dict[str, ReferencePoint]) -> Table:
    """On the stock-recruit curve and, where recruitment has a history, with its mean."""
    population, note = assessment.model, ""
    columns = [Column(key="name", label="Reference point", style="text"), *_columns(population)]
    rows = [{"name": name, **_row(point)} for name, point in points.items()]
    if population.recruitment.responds_to_spawners and (mean := _mean_recruits(assessment)):
        steady = equilibrium.with_mean_recruits(population, mean[0])
        for row in rows:
            point = equilibrium.at_f(steady, row["f"])
            row["landings_mean_recruitment"] = point.landings
            row["ssb_mean_recruitment"] = point.spawning_biomass
        amounts = [column for column in columns if column.key in ("landings", "discards", "ssb")]
        columns = [c for c in columns if c not in amounts]
        columns += [c.model_copy(update={"label": f"{c.label}, on the curve"}) for c in amounts]
        columns += [
            c.model_copy(
                update={"key": f"{c.key}_mean_recruitment", "label": f"{c.label}, mean recruitment"}
            )
            for c in amounts
            if c.key != "discards"
        ]
        note = (
            "“On the curve” lets recruitment fall with spawning biomass, and is 0 where the stock "
            f"collapses. “Mean recruitment” holds it at {amount(mean[0])}, {mean[1]}."
        )
    return Table.of("Reference points", columns, rows, note)


def _mean_recruits(assessment: Assessment) -> tuple[float, str] | None:
    for proxy in assessment.stated.proxies:
        if proxy.mean_recruits:
            return proxy.mean_recruits, f"the mean that the file uses at F{proxy.spr:g}%"
    past = assessment.estimated_recruitment()
    mean = statistics.fmean(year.recruits or 0 for year in past) if past else 0
    return (mean, f"the mean of {past[0].year}–{past[-1].year}") if 1e-20 < mean < 1e20 else None


def _yield_curve(population: Population, marked: list[float], best: ReferencePoint | None) -> Table:
    top = 3 * best.f if best and best.f else 2 * max(marked, default=1.5)
    f = np.linspace(0, min(top, MAX_F), 61)
    state = population.equilibrium(f)
    rows = rows_from(
        f=f,
        spr=state.spawners_per_recruit / state.spawners_per_recruit[0],
        landings=state.landings,
        discards=state.discards,
        ssb=state.spawning_biomass,
    )
    return Table.of("Equilibrium at each F", _columns(population), rows)


def _yield_section(population: Population, best: ReferencePoint | None) -> Section:
    marks = [Mark(label="Fmsy", axis="x", value=best.f)] if best else []
    catches = [Series(name="Landings", y="landings", kind="curve")]
    if population.has_discards:
        catches.append(Series(name="Dead discards", y="discards", kind="curve"))
    spr = [Series(name="SPR", y="spr", kind="curve")]
    return Section(
        title="Yield curve",
        text="Where the stock settles under a constant F.",
        charts=[
            Chart(
                title="Equilibrium yield",
                table="yield_curve",
                x="f",
                series=catches,
                y_label=f"Yield ({population.catch_unit})",
                marks=marks,
            ),
            Chart(
                title="Spawning potential ratio" if population.abilities.recruits else "Biomass",
                table="yield_curve",
                x="f",
                series=spr,
                marks=marks,
            ),
        ],
        tables=["reference_points"],
    )


def _unused(assessment: Assessment) -> set[str]:
    has_spr = assessment.population and assessment.population.abilities.recruits
    return fleet_settings.unused(assessment) | (set() if has_spr else {"spr"})


METHOD = Method(
    name="reference-points",
    title="Reference points",
    description="MSY, and the F at any spawning potential ratio.",
    settings=ReferencePointSettings,
    run=run,
    runs_on=("population", "ofl"),
    unused=_unused,
    only_describes=True,
    main_table="reference_points",
    compared=("f", "landings", "ssb"),
)
