"""The table of constant catches by risk and final year, and the years of a picked cell."""

from collections.abc import Iterable, Mapping, Sequence

from catchlimit.charts import Chart, Mark, Series
from catchlimit.methods.constant_catch.settings import RISKS
from catchlimit.methods.pascl.study import Rows, Study
from catchlimit.methods.shared import trajectories
from catchlimit.results import YEAR, CellMark, Column, Part, Section, Table

Catches = Mapping[int, Sequence[float]]  # by final year, one for each of RISKS

MOST_LINES = 7  # as many as a chart has colours
SAME = 1.001  # limits have four digits
_RISK = Column(key="p_star", label="Risk", style="ratio")
_MARKS = {
    "riskier": CellMark(symbol="†", meaning="The risk is higher in an earlier year."),
    "comparison": CellMark(
        symbol="‡",
        meaning="The risk is 0.50 or more in some year, so this serves only for comparison.",
        severe=True,
    ),
}


def _mark(catches: Catches, year: int, at: int) -> str | None:
    catch, so_far = catches[year][at], [own for final, own in catches.items() if final <= year]
    if RISKS[at] == 0.5 or (catch and any(catch >= own[-1] for own in so_far)):
        return "comparison"
    return "riskier" if is_riskier_before(catches, year, [at]) else None


def is_riskier_before(catches: Catches, year: int, rows: Iterable[int] = range(len(RISKS))) -> bool:
    """Whether any of these rows' catches for a final year is above its row's for an earlier one."""
    earlier = [own for final, own in catches.items() if final < year]
    return any(catches[year][at] > SAME * own[at] for at in rows for own in earlier)


def risks(study: Study, catches: Catches) -> Part:
    unit, years = study.population.catch_unit, list(catches)
    name = study.settings.catch_basis
    rows = [
        {"p_star": risk, "year": year, "catch": catches[year][at]}
        for year in years
        for at, risk in enumerate(RISKS)
    ]
    columns = [_RISK, YEAR, Column(key="catch", label=f"Constant {name}", unit=unit)]
    long = Table.of("Constant catches, one to a row", columns, rows)
    across = [
        Column(
            key=f"catch_{year}",
            label=str(year),
            unit=unit,
            group=f"Constant {name} from {years[0]} to the final year",
            mark=f"mark_{year}",
            picks={"final_year": year},
        )
        for year in years
    ]
    wide = [
        {"p_star": risk}
        | {f"catch_{year}": catches[year][at] for year in years}
        | {f"mark_{year}": _mark(catches, year, at) for year in years}
        for at, risk in enumerate(RISKS)
    ]
    used = {cell for row in wide for cell in row.values()}
    table = Table.of(
        "Constant catch by risk and final year",
        [_RISK, *across],
        wide,
        "The risk is the chance that the catch exceeds the OFL in the final year, after it has "
        "been taken in every year before.",
        marks={key: mark for key, mark in _MARKS.items() if key in used},
        picked_by="p_star",
    )
    spaced = {years[round(n * (len(years) - 1) / (MOST_LINES - 1))] for n in range(MOST_LINES)}
    chart = Chart(
        title="Constant catch at each risk, by final year",
        table="risks",
        x="p_star",
        x_label="Chance of overfishing in the final year",
        series=[
            Series(name=str(year), y="catch", kind="curve", where={"year": year})
            for year in sorted(spaced)
        ],
        marks=[Mark(label="P*", axis="x", value=p) for p in [study.settings.p_star] if p],
    )
    section = Section(title="Risk table", charts=[chart], tables=["risks_by_year"])
    return {"risks": long, "risks_by_year": table}, section


def picked(study: Study, rows: Rows, percentiles: Rows) -> Part:
    unit = study.population.catch_unit
    columns = [
        YEAR,
        Column(key="ofl", label="OFL", unit=unit),
        Column(key="abc", label="ABC", unit=unit),
        Column(key="buffer", label="Buffer", style="percent"),
        Column(key="p_overfishing", label="Chance that the ABC exceeds the OFL", style="percent"),
        Column(key="p_star", label="P*", style="rate"),
        Column(key="sigma", label="σ of OFL", style="ratio"),
        Column(key="ssb", label="Spawning biomass", unit=study.population.spawning_unit),
    ]
    note = (
        "OFL and spawning biomass are medians, with the ABC caught in the years before. A year "
        "whose risk is above the P* that was picked has that risk as its own P*."
    )
    by_risk = [
        YEAR,
        Column(key="risk", label="Risk", style="rate"),
        Column(key="catch", label="Catch", unit=unit),
    ]
    banded = trajectories.columns(study.population, banded=True)
    tables = {
        "years": Table.of("The constant ABC, year by year", columns, rows, note),
        "quantiles": Table.of("Percentiles of each year's OFL", by_risk, percentiles),
        "projection": Table.of("The stock under this ABC", [YEAR, *banded], rows),
    }
    series = [Series(name=key.upper(), y=key) for key in ("ofl", "abc")]
    label = f"{study.settings.catch_basis.capitalize()} ({unit})"
    chart = Chart(title="OFL and ABC", table="years", x="year", series=series, y_label=label)
    charts = [chart, trajectories.chart("Spawning biomass", "projection", "ssb")]
    return tables, Section(title="Advice", charts=charts * (len(rows) > 1), tables=["years"])
