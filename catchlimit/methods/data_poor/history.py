"""Show a catch history as it was read, so that its owner can check it."""

from catchlimit.charts import Chart, Series
from catchlimit.display import listing, quantity, year_spans
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.catches import UNIT_NOT_STATED, CatchHistory
from catchlimit.methods.data_poor import totals
from catchlimit.results import YEAR, Column, Result, Section, Table

MOST_CHARTED = 7


def summarise(assessment: Assessment) -> Result:
    history = totals.history_of(assessment)
    unit, years = history.catch_unit, history.years
    total = sum(value or 0 for series in history.counted for value in series.values)
    columns = [
        Column(
            key=f"series_{number}",
            label=series.name[:1].upper()
            + series.name[1:]
            + " (not counted)" * (not series.counted),
            unit=unit if series.counted else "",
            missing="missing",
        )
        for number, series in enumerate(history.series, 1)
    ]
    rows = [
        {"year": year, **{c.key: s.values[i] for c, s in zip(columns, history.series, strict=True)}}
        for i, year in enumerate(years)
    ]
    lines = [
        Series(name=c.label, y=c.key)
        for c, s in zip(columns, history.series, strict=True)
        if s.counted
    ]
    chart = Chart(
        title="Catch",
        table="catches",
        x="year",
        series=lines[:MOST_CHARTED],
        y_label=f"Catch ({unit})",
    )
    return Result(
        method="catch-history",
        settings={},
        headline=f"The catches of {years[0]}–{years[-1]} add up to {quantity(total, unit)}.",
        summary={
            "first_year": years[0],
            "last_year": years[-1],
            "total_catch": total,
            "catch_unit": unit,
        },
        tables={"catches": Table.of("Catch by year", [YEAR, *columns], rows)},
        sections=[Section(title="As it was read", charts=[chart], tables=["catches"])],
        warnings=[*assessment.warnings, *_warnings(history)],
    )


def _warnings(history: CatchHistory) -> list[str]:
    warnings = []
    if history.catch_unit == UNIT_NOT_STATED:
        warnings.append("The file states no unit. Add it again with one, for advice or a complex.")
    if gaps := [
        y for i, y in enumerate(history.years) if any(s.values[i] is None for s in history.counted)
    ]:
        warnings.append(
            f"Catch is missing, in whole or part, for {year_spans(gaps)}. A missing year is not a "
            "zero, so each method will ask what to do."
        )
    if len(history.stocks) > 1:
        names = (
            listing(history.stocks) if len(history.stocks) <= 8 else f"{len(history.stocks)} stocks"
        )
        warnings.append(f"This holds {names}. Each method will ask which to count.")
    return warnings
