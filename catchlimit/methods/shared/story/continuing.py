"""Join a run's projections to the stock's past, when they are shown. Nothing stored changes.

A method takes part by using these keys for its columns, or by naming one in `Chart.continues`.
"""

from typing import Any

from catchlimit.charts import Chart, Series
from catchlimit.methods.shared.story.past import Past, Quantity
from catchlimit.results import YEAR, Column, Result, Table
from catchlimit.units import conversion_factor

PAST_YEARS = 20
PAST_LOOK = 6
QUANTITIES: dict[str, Quantity] = {
    "ssb": "spawning_biomass",
    "f": "fishing",
    "recruits": "recruits",
    "landings": "landings",
    "catch": "catch",
}
_LIMITS = ("ofl", "abc")  # which follow the catch that they count


def _is_alike(past: Past, quantity: Quantity, column: Column) -> bool:
    same_unit = quantity == "recruits" or column.unit == past.unit_of(quantity)
    return same_unit and quantity not in past.apart


def continued(result: Result, past: Past) -> Result:
    """With the years before each projection drawn on its chart, from tables of their own."""
    tables, sections = dict(result.tables), []
    basis = result.advice.basis if result.advice else past.catch_basis
    for section in result.sections:
        charts = section.charts
        if not section.explorer:  # a sweep's small differences need the whole width
            charts = [chart_from(chart, tables, past, basis) for chart in charts]
        sections.append(section.model_copy(update={"charts": charts}))
    return result.model_copy(update={"tables": tables, "sections": sections})


def _quantity_in(chart: Chart, basis: Quantity) -> Quantity | None:
    key = chart.continues or chart.series[0].y
    if chart.x != YEAR.key or any(series.table for series in chart.series):
        return None
    return basis if key in _LIMITS else QUANTITIES.get(key)


def chart_from(chart: Chart, tables: dict[str, Table], past: Past, basis: Quantity) -> Chart:
    """One chart, drawn on from the past. The table that this takes is added to `tables`."""
    if not (quantity := _quantity_in(chart, basis)) or not tables[chart.table].rows:
        return chart
    table, first = tables[chart.table], chart.series[0]
    column, start = table.column(first.y), min(int(row["year"] or 0) for row in table.rows)
    before = {year: value for year, value in past.series(quantity).items() if year < start}
    factor = 1.0 if _is_alike(past, quantity, column) else None
    if quantity in ("catch", "landings") and quantity not in past.apart:
        factor = conversion_factor(past.catch_unit, column.unit)
    if not (before and factor):
        return chart
    name = f"Past {quantity}" if quantity in ("catch", "landings") else "Estimated"
    shown = Column(key="estimate", label=name, unit=column.unit, style=column.style)
    rows = [
        {"year": year, "estimate": factor * before[year] if year in before else None}
        for year in range(max(min(before), max(before) - PAST_YEARS + 1), max(before) + 1)
    ]
    key = f"before_{chart.table}_{first.y}"
    tables[key] = Table.of(
        f"{chart.title}: the years before", [YEAR, shown], rows, drawing_only=True
    )
    kind = "curve" if rows[1:] else "line"
    line = Series(name=name, y="estimate", table=key, kind=kind, look=PAST_LOOK, is_past=True)
    return chart.model_copy(update={"series": [*chart.series, line]})


def projected(result: Result, past: Past, quantity: Quantity) -> list[dict[str, Any]]:
    """The run's one course of that quantity after the past's last year: year, value, low, high."""
    key = next(key for key, own in QUANTITIES.items() if own == quantity)
    last, courses = max(past.series(quantity), default=0), []
    for table in result.tables.values():
        columns = {column.key: column for column in table.columns}
        years = [row.get("year") for row in table.rows]
        if table.drawing_only or key not in columns or len(set(years) - {None}) != len(years):
            continue
        if _is_alike(past, quantity, columns[key]):
            ends = {"value": key, "low": f"{key}_low", "high": f"{key}_high"}
            courses.append(
                [
                    {"year": year} | {name: row.get(own) for name, own in ends.items()}
                    for year, row in zip(years, table.rows, strict=True)
                    if isinstance(year, int) and year > last and row[key] is not None
                ]
            )
    return max(filter(None, courses), key=lambda c: (c[0]["low"] is not None, len(c)), default=[])


def is_in_story(chart: Chart, result: Result, past: Past) -> bool:
    """Whether a story's own panel of biomass or of fishing already draws what this chart does."""
    first = chart.series[0]
    quantity = QUANTITIES.get(first.y)
    if quantity not in ("spawning_biomass", "fishing") or first.where:
        return False
    return bool(past.series(quantity) and projected(result, past, quantity))
