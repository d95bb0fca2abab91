"""Catch by year, against the limits that were set."""

from collections.abc import Sequence
from typing import Any

from catchlimit.charts import Chart, Series
from catchlimit.display import unit_name
from catchlimit.methods.shared.story import continuing
from catchlimit.methods.shared.story.past import Past, Quantity
from catchlimit.records import Record
from catchlimit.results import YEAR, Column, Result, Table
from catchlimit.units import conversion_factor

TABLE = "catch_and_limits"
YEARS_BEFORE_LIMITS = 25  # more would squeeze the limits against the chart's edge


class Managed(Record):
    """One year of the whole stock's limits, adopted or imported, and the catch recorded."""

    year: int
    unit: str
    ofl: float | None = None
    abc: float | None = None
    acl: float | None = None
    recorded: float | None = None
    so_far: float | None = None  # where the catch is not yet the whole year's


def panel(
    past: Past | None, managed: Sequence[Managed], run: Result | None
) -> tuple[dict[str, Table], list[Chart], list[str]]:
    """One chart for each unit that cannot be converted exactly to another, and any sentences."""
    cells: list[tuple[str, int, str, float]] = [
        (one.unit, one.year, key, value)
        for one in reversed(managed)
        for key, value in one.model_dump(exclude={"year", "unit"}, exclude_none=True).items()
    ]
    own, sentences = "Catch", []
    if past:
        quantity: Quantity = run.advice.basis if run and run.advice else past.catch_basis
        if not past.series(quantity):
            quantity = "landings" if quantity == "catch" else "catch"
        own = quantity.capitalize()
        cells += [(past.catch_unit, y, "past", value) for y, value in past.series(quantity).items()]
        if run and past.series(quantity):
            course = continuing.projected(run, past, quantity)
            cells += [(past.catch_unit, one["year"], "projected", one["value"]) for one in course]
        if managed and past.series(quantity):
            sentences.append(
                f"The grey line is the input's own {quantity}, which may be counted differently "
                "from the catch that a limit is held to."
            )
    by_unit: dict[str, dict[int, dict[str, float]]] = {}
    for unit, year, key, value in cells:
        shared = next((known for known in by_unit if conversion_factor(unit, known)), unit)
        row = by_unit.setdefault(shared, {}).setdefault(year, {})
        row[key] = value * (conversion_factor(unit, shared) or 1)
    if len(by_unit) > 1:
        names = " and ".join(map(unit_name, by_unit))
        sentences.append(
            f"Amounts in {names} cannot be converted exactly, so they are drawn apart."
        )
    tables, charts = {}, []
    for number, (unit, years) in enumerate(by_unit.items(), 1):
        name = TABLE if number == 1 else f"{TABLE}_{number}"
        tables[name], chart = _drawn(name, unit, years, own)
        charts.append(chart)
    return tables, charts, sentences


def _drawn(
    name: str, unit: str, years: dict[int, dict[str, float]], own: str
) -> tuple[Table, Chart]:
    looks: dict[str, dict[str, Any]] = {
        "past": {"name": own, "kind": "curve", "look": continuing.PAST_LOOK, "is_past": True},
        "projected": {"name": "Projected", "kind": "curve", "look": 5},
        "ofl": {"name": "OFL"},
        "abc": {"name": "ABC"},
        "acl": {"name": "ACL"},
        "recorded": {"name": "Catch recorded", "look": 0},
        "so_far": {"name": "Catch so far", "look": 7},
    }
    series = [
        Series(y=key, **look)
        for key, look in looks.items()
        if any(key in y for y in years.values())
    ]
    columns = [Column(key=one.y, label=one.name, unit=unit) for one in series]
    limited = [year for year, row in years.items() if row.keys() & {"ofl", "abc", "acl"}]
    first = min(years)
    if limited:
        caught = [year for year, row in years.items() if "past" in row]
        first = max(first, min(*limited, max(caught, default=limited[0])) - YEARS_BEFORE_LIMITS)
    # An empty row after each year that has no next one breaks the lines there.
    listed = sorted({y + step for y in years for step in (0, 1) if y >= first} - {max(years) + 1})
    rows = [dict.fromkeys(looks) | years.get(year, {}) | {"year": year} for year in listed]
    title = "Catch against its limits" if limited else own
    chart = Chart(title=title, table=name, x="year", series=series, y_label=f"Catch ({unit})")
    return Table.of(title, [YEAR, *columns], rows), chart
