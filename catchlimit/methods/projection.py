"""A plain projection under a given F, landings or catch in each year."""

from typing import Any

import numpy as np

from catchlimit.charts import Mark
from catchlimit.display import quantity
from catchlimit.errors import SettingsError
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Method, Progress, no_progress
from catchlimit.methods.shared import simulation, trajectories
from catchlimit.methods.shared.limits import Limit, LimitSettings, central_limit, status_target
from catchlimit.methods.shared.simulation import Simulation
from catchlimit.methods.shared.simulation_settings import (
    BASES,
    MAX_REPLICATES,
    MAX_YEARS,
    Amount,
    Basis,
    SimulationSettings,
    unused,
)
from catchlimit.populations import MAX_F
from catchlimit.results import YEAR, Result, Section, Table
from catchlimit.settings import setting


class ProjectionSettings(SimulationSettings):
    basis: Basis = setting("f", "Project under a given", "", choices=BASES)
    values: list[Amount] = setting(
        [],
        "Value for each year",
        "The last one repeats. Catches are in {catch}. Empty follows the file's own schedule, or "
        "with none, its Flim.",
        max_length=MAX_YEARS,
        tied=True,
    )
    years: int = setting(10, "Years", "After any interim years.", ge=1, le=MAX_YEARS)
    random: bool = setting(
        False,
        "Include uncertainty",
        "Draw starting numbers and recruitment at random. Otherwise every year is average.",
    )
    replicates: int = setting(
        10_000,
        "Replicates",
        "",
        ge=10,
        le=MAX_REPLICATES,
        group="Monte Carlo",
        when=("random", (True,)),
    )


def _own_schedule(
    assessment: Assessment, settings: ProjectionSettings
) -> list[tuple[Basis, float]]:
    """The file's harvests for the years after the interim."""
    if not (schedule := assessment.schedule):
        return []
    own = (settings.interim_until or assessment.first_year + schedule.interim - 1) + 1
    passed = (
        len(settings.interim_values) or (own - assessment.first_year) * settings.interim_from_file
    )
    return [(year.basis, year.value) for year in schedule.years[passed:]]


def check(assessment: Assessment, settings: ProjectionSettings) -> tuple[Simulation, Limit | None]:
    """The simulation, and the limit where that is the F to project at."""
    if len(settings.values) > settings.years:
        raise SettingsError({"years": f"There are {len(settings.values)} values: add more years."})
    if not settings.values and settings.basis != "f":
        raise SettingsError({"values": f"Give the {settings.basis} for at least one year."})
    if not settings.random and (
        settings.start_draws
        or settings.start_sigma
        or settings.start_correlation
        or settings.recruitment_sigma
        or settings.recruitment_autocorrelation
    ):
        raise SettingsError({"random": "Turn this on, or the settings for variation do nothing."})
    simulation.check_f_values(settings.basis, settings.values, "values")
    try:
        given = settings.values or _own_schedule(assessment, settings)
        limit = None if given else central_limit(assessment, LimitSettings())
    except SettingsError:
        raise SettingsError({"values": "This assessment has no usable Flim. Give an F."}) from None
    size = settings.replicates if settings.random else 1
    return simulation.plan(assessment, settings, size, settings.years), limit


def _limit_to_centre_on(assessment: Assessment) -> float:
    """The factor that centres the catch hardly depends on the F, so any will do without a Flim."""
    try:
        return central_limit(assessment, LimitSettings()).f
    except SettingsError:
        return 0.2


def run(
    assessment: Assessment, settings: ProjectionSettings, progress: Progress = no_progress
) -> Result:
    plan, limit = check(assessment, settings)
    population, values = plan.population, [limit.f] if limit else settings.values
    harvests = [(settings.basis, value) for value in values] or _own_schedule(assessment, settings)
    schedule = plan.interim + [harvests[min(i, len(harvests) - 1)] for i in range(settings.years)]
    size, years = settings.replicates if settings.random else 1, len(schedule)
    stock = plan.random_years(years, size) if settings.random else plan.average_years(years)
    if settings.random:
        f = _limit_to_centre_on(assessment)
        plan = simulation.centre(plan, stock, np.full(size, f), f)
    rows: list[dict[str, Any]] = []
    for index, (basis, value) in enumerate(schedule):
        fished = simulation.fish(stock, basis, np.full(size, float(value)))
        row = {"year": population.first_year + index, "p_unreached": 1 - fished.reached.mean()}
        rows.append(row | trajectories.summarise(fished))
        progress((index + 1) / len(schedule))

    first, last = rows[len(plan.interim)], rows[-1]
    medians = [YEAR, *trajectories.columns(population, banded=False)]
    tables = {"years": Table.of("Medians by year" if settings.random else "By year", medians, rows)}
    if settings.random:
        banded = [YEAR, *trajectories.columns(population, banded=True)]
        tables["percentiles"] = Table.of("Medians and percentiles by year", banded, rows)
    return Result(
        method=METHOD.name,
        settings=settings.model_dump(),
        headline=(
            f"{_scenario(harvests, population.catch_unit)}, "
            f"{'median ' * settings.random}spawning biomass goes from "
            f"{quantity(rows[0]['ssb'], population.spawning_unit)} in {rows[0]['year']} to "
            f"{quantity(last['ssb'], population.spawning_unit)} in {last['year']}, when landings "
            f"are {quantity(last['landings'], population.catch_unit)}."
        ),
        summary={
            "first_year": first["year"],
            "last_year": last["year"],
            "first_landings": first["landings"],
            "final_landings": last["landings"],
            "final_ssb": last["ssb"],
            "catch_unit": population.catch_unit,
            "ssb_unit": population.spawning_unit,
        },
        tables=tables,
        sections=[_section(assessment, settings.random)],
        warnings=[
            *_shortfalls(rows, settings.random),
            *selfcheck.check(assessment).warnings,
            *plan.warnings,
            *(limit.warnings if limit else ()),
        ],
        assumptions=[
            *([f"F is {limit.f:.4g}, {limit.name}."] if limit else []),
            *plan.assumptions,
            plan.start_assumption()
            if settings.random
            else "There is no random variation: each year gets the mean recruitment.",
        ],
    )


def _scenario(harvests: list[tuple[Basis, float]], unit: str) -> str:
    if len(set(harvests)) > 1:
        return "Under the harvest given for each year"
    basis, value = harvests[0]
    return (
        f"At F = {value:.3g}" if basis == "f" else f"With {basis} of {quantity(value, unit)} a year"
    )


def _shortfalls(rows: list[dict[str, Any]], random: bool) -> list[str]:
    if random:
        return simulation.shortfall_warnings((row["year"], row["p_unreached"]) for row in rows)
    return [
        f"The stock cannot yield the catch asked of it in {row['year']}. Where that happens, it is "
        f"fished at F = {MAX_F:g} and the table shows what that takes."
        for row in rows
        if row["p_unreached"]
    ][:1]


def _section(assessment: Assessment, banded: bool) -> Section:
    table, (target, name) = "percentiles" if banded else "years", status_target(assessment)
    marks = [Mark(label=name, axis="y", value=target)] if target else []
    charts = [
        trajectories.chart("Spawning biomass", table, "ssb", banded, marks),
        trajectories.chart("Landings", table, "landings", banded),
        trajectories.chart("Fishing mortality", table, "f", banded),
        trajectories.chart("Recruits", table, "recruits", banded),
    ]
    return Section(title="Projection", charts=charts, tables=["years"])


METHOD = Method(
    name="projection",
    title="Projection",
    description="Follow the stock under an F, landings or catch that you give for each year.",
    settings=ProjectionSettings,
    run=run,
    check=check,
    unused=unused,
    main_table="years",
    compared=("landings", "ssb", "f"),
)
