"""The tables that open a crab assessment, and its outlook."""

from typing import Any

from catchlimit.charts import Chart, Mark, Series
from catchlimit.inputs.assessment import Assessment
from catchlimit.inputs.north_pacific import CrabStatus
from catchlimit.methods.crab_summary.settings import CrabSummarySettings
from catchlimit.methods.shared.last_year import rounded
from catchlimit.results import YEAR, Column, Part, Section, Table

Row = dict[str, Any]
PAST_YEARS = 4


def _weight(assessment: Assessment) -> str:
    """The unit of mature male biomass, without saying again whose it is."""
    return assessment.spawning_unit.partition(" of ")[0]


def quantities(assessment: Assessment, crab: CrabStatus) -> list[Column]:
    catch, weight = assessment.catch_unit, _weight(assessment)
    spr = f"{crab.spr:g}%" if crab.spr else ""
    return [
        Column(key="tier", label="Tier", style="text"),
        Column(key="b_msy", label=f"Bmsy proxy{f', B{spr}' * bool(spr)}", unit=weight),
        Column(key="basis_years", label="Years that define Bmsy", style="text"),
        Column(key="msst", label="MSST", unit=weight),
        Column(key="ssb", label="MMB if the OFL is caught", unit=weight),
        Column(key="biomass_ratio", label="MMB over Bmsy", style="ratio"),
        Column(key="m", label="M", unit="per year", style="rate"),
        Column(
            key="f_msy",
            label=f"Fmsy proxy, {f'F{spr}' if spr else 'γM'}",
            unit="per year",
            style="rate",
        ),
        Column(key="f_ofl", label="F for the OFL", unit="per year", style="rate"),
        Column(key="ofl", label="OFL", unit=catch),
        Column(key="retained_ofl", label="Retained part of the OFL", unit=catch),
        Column(key="max_abc", label="Maximum ABC", unit=catch),
        Column(key="multiplier", label="Multiplier", style="rate"),
        Column(key="abc", label="ABC", unit=catch),
    ]


def basis(assessment: Assessment, crab: CrabStatus, figures: Row) -> Table:
    def shown(column: Column) -> Any:
        cell, places = figures[column.key], {"rate": 3, "ratio": 2}
        if cell is None or column.style == "text":
            return cell
        return round(cell, places[column.style]) if column.style in places else rounded(cell)

    columns = [
        Column(key="quantity", label="Quantity", style="text"),
        Column(key="value", label=f"For {figures['year']}", style="exact_each"),
    ]
    rows = [{"quantity": c.heading, "value": shown(c)} for c in quantities(assessment, crab)]
    note = (
        "A year is the crab year that starts in it. F is the directed fishery's, and M is that of "
        "the largest mature males."
    )
    return Table.of("Basis for the OFL and ABC", columns, rows, note)


def specifications(
    assessment: Assessment, settings: CrabSummarySettings, crab: CrabStatus, figures: Row
) -> Table:
    catch, weight, year = assessment.catch_unit, _weight(assessment), figures["year"]
    columns = [
        YEAR,
        Column(key="msst", label="MSST", unit=weight),
        Column(key="ssb", label="MMB", unit=weight),
        Column(key="retained", label="Retained catch", unit=catch),
        Column(key="total_catch", label="Total catch", unit=catch),
        Column(key="ofl", label="OFL", unit=catch),
        Column(key="abc", label="ABC", unit=catch),
    ]
    by_year: dict[int, Row] = {}
    if settings.last_ofl or settings.last_abc:
        by_year[year - 1] = {"year": year - 1}
    by_year |= {past.year: dict(past) | {"ssb": past.biomass} for past in crab.past[-PAST_YEARS:]}
    if last := by_year.get(year - 1):
        last |= {"msst": figures["msst"], "ofl": next(iter(settings.last_ofl), None)}
        last["abc"] = next(iter(settings.last_abc), None)
    empty = dict.fromkeys(column.key for column in columns)
    note = (
        f"Past biomass and catches are this assessment's estimates. MMB in {year} is projected "
        "with the OFL caught."
    )
    rows = [empty | by_year[y] for y in sorted(by_year)] + [empty | figures]
    return Table.of("Status and catch specifications", columns, rows, note)


def biomass(assessment: Assessment, crab: CrabStatus, figures: Row, outlook: list[Row]) -> Part:
    weight = _weight(assessment)
    rows: list[Row] = [
        {"year": past.year, "estimated": past.biomass, "projected": None} for past in crab.past
    ]
    rows += [
        {"year": row["year"], "estimated": None, "projected": row["ssb"]}
        for row in outlook or [figures]
    ]
    columns = [
        Column(key=key, label=key.title(), unit=weight) for key in ("estimated", "projected")
    ]
    chart = Chart(
        title="Mature male biomass at mating",
        table="biomass",
        x="year",
        series=[
            *([Series(name="Estimated", y="estimated", kind="curve")] if crab.past else []),
            Series(name="Projected", y="projected"),
        ],
        y_label=f"MMB ({weight})",
        marks=[
            Mark(label="Bmsy", axis="y", value=crab.b_msy),
            Mark(label="MSST", axis="y", value=figures["msst"]),
        ],
    )
    tables = {"biomass": Table.of("Mature male biomass", [YEAR, *columns], rows)}
    if not outlook:
        charts = [chart] if crab.past else []
        return tables, Section(title="Biomass", text=assessment.why_no_projection, charts=charts)
    tables["projection"] = _projection(assessment, outlook)
    text = (
        f"The limits after {figures['year']} are a guide, and are not offered for adoption. They "
        "take average recruitment, and the bycatch rates behind the assessment's own OFL."
    )
    return tables, Section(title="Projection", text=text, charts=[chart], tables=["projection"])


def _projection(assessment: Assessment, outlook: list[Row]) -> Table:
    catch = assessment.catch_unit
    columns = [
        YEAR,
        Column(key="f_ofl", label="F for the OFL", unit="per year", style="rate"),
        Column(key="ofl", label="OFL", unit=catch),
        Column(key="abc", label="ABC", unit=catch),
        Column(key="catch", label="Catch assumed", unit=catch),
        Column(key="ssb", label="MMB after that catch", unit=_weight(assessment)),
        Column(key="biomass_ratio", label="MMB over Bmsy", style="ratio"),
    ]
    return Table.of("Projected limits and biomass", columns, outlook)
