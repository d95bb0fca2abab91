"""A plain projection under a given F, landings or catch in each year."""

from typing import Any

import numpy as np

from catchlimit.arrays import Array
from catchlimit.charts import Mark
from catchlimit.display import quantity
from catchlimit.errors import SettingsError
from catchlimit.inputs import selfcheck
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.base import Method, Progress, no_progress
from catchlimit.methods.shared import simulation, trajectories
from catchlimit.methods.shared.fleets import parts
from catchlimit.methods.shared.fleets.tables import FLEET, part_columns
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
from catchlimit.populations import MAX_F, Population, Replicates
from catchlimit.releases import replaying_before
from catchlimit.results import YEAR, Column, Result, Section, Table
from catchlimit.settings import setting

ANY_F = 0.2  # to centre the replicates on, without a Flim: the factor hardly depends on it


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


def _usable_limit(assessment: Assessment) -> Limit | None:
    try:
        return central_limit(assessment, LimitSettings())
    except SettingsError:
        return None


def _by_fleet(
    population: Population, stock: Replicates, f: Array, year: int
) -> list[dict[str, Any]]:
    medians = np.median(np.array(parts.by_fleet(stock, f)), axis=2).T
    if population.counts_landings_only:
        medians[:, parts.DISCARDS] = np.nan
    return [
        {"year": year, "fleet": name, **dict(parts.as_record(own))}
        for name, own in zip(population.fleet_names, medians, strict=True)
    ]


def _tables(
    population: Population, rows: list[dict[str, Any]], by_fleet: list[dict[str, Any]], random: bool
) -> dict[str, Table]:
    def columns(banded: bool) -> list[Column]:
        ofl = [Column(key="ofl", label="OFL", unit=population.catch_unit)] * ("ofl" in rows[0])
        ofl += trajectories.edges(ofl) if banded else []
        return [YEAR, *trajectories.columns(population, banded), *ofl]

    tables = {"years": Table.of("Medians by year" if random else "By year", columns(False), rows)}
    if random:
        tables["percentiles"] = Table.of("Medians and percentiles by year", columns(True), rows)
    if by_fleet:
        own = [YEAR, FLEET, *part_columns(population.catch_unit, by_fleet)]
        tables["fleets"] = Table.of("Medians by fleet" if random else "By fleet", own, by_fleet)
    return tables


def run(
    assessment: Assessment, settings: ProjectionSettings, progress: Progress = no_progress
) -> Result:
    plan, limit = check(assessment, settings)
    population, values = plan.population, [limit.f] if limit else settings.values
    harvests = [(settings.basis, value) for value in values] or _own_schedule(assessment, settings)
    schedule = plan.interim + [harvests[min(i, len(harvests) - 1)] for i in range(settings.years)]
    size, years = settings.replicates if settings.random else 1, len(schedule)
    stock = plan.random_years(years, size) if settings.random else plan.average_years(years)
    flim = _usable_limit(assessment)
    slope = None if replaying_before("0.2.0") else assessment.stated.sloped_limit
    full = np.full(size, flim.f if flim else ANY_F)
    if settings.random:
        plan = simulation.centre(plan, stock, full, full[0], simulation.ofl_under(slope))
    rows: list[dict[str, Any]] = []
    by_fleet: list[dict[str, Any]] = []
    for index, (basis, value) in enumerate(schedule):
        year, f_ofl = population.first_year + index, slope.solve(stock, full) if slope else full
        row: dict[str, Any] = {"year": year}
        if flim:
            ofl = trajectories.quantiles(stock.catch(f_ofl), trajectories.BAND)
            row["ofl_low"], row["ofl"], row["ofl_high"] = ofl
        before = stock.copy() if population.fleet_names else None
        at_limit = limit and index >= len(plan.interim)
        fished = simulation.fish(stock, basis, f_ofl if at_limit else np.full(size, float(value)))
        by_fleet += _by_fleet(population, before, fished.f, year) if before else []
        rows.append(row | trajectories.summarise(fished))
        rows[-1]["p_unreached"] = 1 - fished.reached.mean()
        progress((index + 1) / len(schedule))

    first, last = rows[len(plan.interim)], rows[-1]
    tables = _tables(population, rows, by_fleet, settings.random)
    return Result(
        method=METHOD.name,
        settings=settings.model_dump(),
        headline=(
            f"{'At its Flim' if limit and slope else _scenario(harvests, population.catch_unit)}, "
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
        sections=[_section(assessment, settings.random, bool(by_fleet))],
        warnings=[
            *_shortfalls(rows, settings.random),
            *selfcheck.check(assessment).warnings,
            *plan.warnings,
            *(limit.warnings if limit else ()),
        ],
        assumptions=[
            *([f"F is {limit.f:.4g}, {limit.name}."] if limit else []),
            *([f"Each year's OFL is the catch at F = {flim.f:.4g}, {flim.name}."] if flim else []),
            *([slope.describe(population.spawning_unit)] if slope else []),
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


def _section(assessment: Assessment, banded: bool, has_fleets: bool) -> Section:
    table, (target, name) = "percentiles" if banded else "years", status_target(assessment)
    marks = [Mark(label=name, axis="y", value=target)] if target else []
    charts = [
        trajectories.chart("Spawning biomass", table, "ssb", banded, marks),
        trajectories.chart("Landings", table, "landings", banded),
        trajectories.chart("Fishing mortality", table, "f", banded),
        trajectories.chart("Recruits", table, "recruits", banded),
    ]
    return Section(
        title="Projection", charts=charts, tables=["years"], folded=["fleets"] * has_fleets
    )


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
