"""Spawning biomass, recruits and catches in the years before the forecast."""

import contextlib
from collections import defaultdict
from typing import Any

from catchlimit.errors import InputError
from catchlimit.formats.ss3.quantities import Quantities
from catchlimit.formats.ss3.report import NoPopulation, Report

MOST_YEARS = 1000


def read_history(
    derived: Quantities,
    parameters: Quantities,
    report: Report | None,
    lag: int,
    first_forecast: int = 0,
) -> list[dict[str, Any]]:
    """SS3 dates recruits by their birth. Here they move to the year they enter, `lag` later.

    `f` is left out, since the file's is not on the population's scale. See `status`.
    """
    spawners, recruits = (_by_year(derived, prefix) for prefix in ("SSB", "Recr"))
    # The summary's catch includes discards, so it is landings only in a model that has none.
    landings = {} if derived.years("ForeCatchret") else _by_year(derived, "TotCatch")
    catches = {year: derived.get(f"TotCatch_{year}") for year in derived.years("TotCatch")}
    if report:
        with contextlib.suppress(NoPopulation):
            landings = _totals(report, "retain(b)")
        with contextlib.suppress(NoPopulation, InputError):
            catches = _totals(report, "dead(b)")
        # DERIVED_QUANTITIES may hold only some of the years.
        with contextlib.suppress(NoPopulation):
            table, start = report.spawn_recruit, min(landings or spawners, default=0)
            for row in table.rows:
                if (year := int(row[0])) >= start:
                    spawners[year] = table.value(row, "spawners")
                    recruits[year] = table.value(row, "recruits")
    first_forecast = first_forecast or derived.years("OFLCatch")[0]
    return [
        {
            "year": year,
            "spawning_biomass": spawners.get(year),
            "recruits": recruits.get(year - lag),
            "recruitment_deviation": _deviation(parameters, year - lag),
            "landings": landings.get(year),
            "catch": catch if (catch := catches.get(year)) is None or catch >= 0 else None,
        }
        for year in sorted({*spawners, *landings})
        if year < first_forecast
    ][-MOST_YEARS:]


def _by_year(derived: Quantities, prefix: str) -> dict[int, float | None]:
    return {year: derived.amount(f"{prefix}_{year}") for year in derived.years(prefix)}


def _deviation(parameters: Quantities, year: int) -> float | None:
    """Early deviations are left out: with few data to inform them, they only restate the curve."""
    value = parameters.get(f"Main_RecrDev_{year}") or parameters.get(f"Late_RecrDev_{year}")
    return value if value and abs(value) > 1e-6 else None


def _totals(report: Report, prefix: str) -> dict[int, float | None]:
    """Summed over fleets, areas and seasons. A fleet is blank in the areas where it is absent."""
    table = report.time_series
    columns = [index for index, name in enumerate(table.columns) if name.startswith(prefix)]
    totals: defaultdict[int, float] = defaultdict(float)
    for row in table.rows:
        if columns and table.word(row, "era") == "TIME":
            cells = table.whole(row)
            totals[int(table.value(row, "yr"))] += sum(
                table.value(row, table.columns[index])
                for index in columns
                if cells[index] not in ("_", "-", "--", "NA")
            )
    return dict(totals)
