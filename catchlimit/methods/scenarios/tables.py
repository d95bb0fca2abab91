"""The summary that opens an assessment's chapter, and the scenarios' tables and charts."""

from typing import Any

from catchlimit.charts import Chart, Mark, Series
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.scenarios.engine import Row
from catchlimit.methods.scenarios.plan import Plan
from catchlimit.methods.scenarios.settings import ScenarioSettings
from catchlimit.methods.shared.last_year import rounded
from catchlimit.results import YEAR, Column, Part, Section, Table
from catchlimit.rules.north_pacific import GROUNDFISH_ALPHA

PAST_YEARS = 20  # drawn before the projection
_SHORT_NAMES = {7: "Two ABCs, then the OFL"}


def advised(assessment: Assessment, plan: Plan, rows: list[Row]) -> list[Row]:
    """The two years of advice, from scenario 2."""

    def tier(biomass: float) -> str:
        ratio = biomass / plan.b40
        return "3a" if ratio > 1 else "3b" if ratio > GROUNDFISH_ALPHA else "3c"

    fixed = {"m": assessment.model.adult_mortality(), "b100": plan.unfished}
    fixed |= {"b40": plan.b40, "b35": plan.b_msy}
    return [
        row
        | fixed
        | {"abc": row["author"], "f_abc": row["f_author"], "max_f_abc": row["f_max_abc"]}
        | {"tier": tier(row["ssb_at_max_abc"])}
        for row in rows
        if row["scenario"] == 2 and row["year"] - plan.start_year in (0, 1)
    ]


def quantities(assessment: Assessment, plan: Plan) -> list[Column]:
    catch, spawning = assessment.catch_unit, assessment.spawning_unit
    return [
        Column(key="m", label="M", unit="per year", style="rate"),
        Column(key="tier", label="Tier", style="text"),
        Column(key="total_biomass", label="Total biomass", unit=catch),
        Column(key="ssb", label="Spawning biomass", unit=spawning),
        Column(key="b100", label="B100%", unit=spawning),
        Column(key="b40", label="B40%", unit=spawning),
        Column(key="b35", label=f"B{plan.choices.spr_ofl:g}%", unit=spawning),
        Column(key="f_ofl", label="F for the OFL", unit="per year", style="rate"),
        Column(key="max_f_abc", label="Maximum F for the ABC", unit="per year", style="rate"),
        Column(key="f_abc", label="F for the ABC", unit="per year", style="rate"),
        Column(key="ofl", label="OFL", unit=catch),
        Column(key="max_abc", label="Maximum ABC", unit=catch),
        Column(key="abc", label="ABC", unit=catch),
    ]


def years(assessment: Assessment, plan: Plan, advice: list[Row]) -> Table:
    assumed = Column(key="catch", label="Catch assumed", unit=assessment.catch_unit)
    return Table.of("The advice by year", [YEAR, *quantities(assessment, plan), assumed], advice)


def summary(
    assessment: Assessment, settings: ScenarioSettings, plan: Plan, advice: list[Row]
) -> Table:
    """With last year's two columns, where any of its figures is given."""
    rows, given = [], dict(settings) | {"last_tier": (settings.last_tier or "").split()}
    for column in quantities(assessment, plan):
        last = [*given[f"last_{column.key}"], None, None][:2]
        cells = [_shown(cell, column) for cell in (*last, *(row[column.key] for row in advice))]
        keys = ("last_first", "last_second", "first", "second")
        rows.append({"quantity": column.heading, **dict(zip(keys, cells, strict=True))})
    start, before = plan.start_year, settings.last_from or plan.start_year - 1
    labels = {"first": f"This year, for {start}", "second": f"This year, for {start + 1}"}
    note = (
        "Total biomass is at the start of the year, and spawning biomass is under the catch "
        "assumed. The tier follows the spawning biomass that the maximum ABC would leave."
    )
    if any(row["last_first"] is not None for row in rows):
        earlier = {"last_first": before, "last_second": before + 1}
        labels = {key: f"Last year, for {year}" for key, year in earlier.items()} | labels
    else:
        note += " To set last year's figures beside these, give them in the run's form."
    if advice[0]["total_biomass"] is None:
        note += " The weights for total biomass are not kept from this kind of assessment."
    columns = [Column(key=key, label=label, style="exact_each") for key, label in labels.items()]
    return Table.of(
        "Summary", [Column(key="quantity", label="Quantity", style="text"), *columns], rows, note
    )


def _shown(cell: Any, column: Column) -> Any:
    if cell is None or column.style == "text":
        return cell
    return round(cell, 3) if column.style == "rate" else rounded(cell)


def scenarios(assessment: Assessment, plan: Plan, rows: list[Row]) -> Part:
    catch, spawning = assessment.catch_unit, assessment.spawning_unit
    measures = [
        Column(key="catch", label="Catch", unit=catch),
        Column(key="ssb", label="Spawning biomass", unit=spawning),
        Column(key="f", label="F", unit="per year", style="rate"),
    ]
    columns = [
        Column(key="scenario", label="Scenario", style="plain"),
        YEAR,
        Column(key="ofl", label="OFL", unit=catch),
        Column(key="max_abc", label="Maximum ABC", unit=catch),
        *measures,
        Column(key="ssb_low", label="Spawning biomass, 10th percentile", unit=spawning),
        Column(key="ssb_high", label="Spawning biomass, 90th percentile", unit=spawning),
        Column(key="total_biomass", label="Total biomass", unit=catch),
    ]
    tables = {"scenarios": Table.of("Every scenario, as means by year", columns, rows)}
    for measure in measures:
        tables[f"{measure.key}_by_scenario"] = _across(measure, plan, rows)
    past = [dict(year) for year in assessment.history[-PAST_YEARS:] if year.spawning_biomass]
    charts = [_chart(measure, plan) for measure in measures[1::-1]]
    if past:
        estimate = measures[1].model_copy(update={"key": "spawning_biomass"})
        tables["history"] = Table.of("The assessment's estimates", [YEAR, estimate], past)
        drawn = Series(
            name="Estimated", y="spawning_biomass", table="history", kind="curve", look=6
        )
        charts[0] = charts[0].model_copy(update={"series": [*charts[0].series, drawn]})
    section = Section(
        title="The seven scenarios",
        text="Scenarios 1 to 5 take every catch that is assumed. Scenarios 6 and 7 serve the "
        f"status determination, and take only those before {plan.start_year}. After those catches:",
        items=[f"Scenario {number}: {one.name}." for number, one in plan.scenarios.items()],
        charts=charts,
        tables=[f"{measure.key}_by_scenario" for measure in (measures[1], *measures[::2])],
        folded=["scenarios"],
    )
    return tables, section


def _across(measure: Column, plan: Plan, rows: list[Row]) -> Table:
    by_year: dict[int, Row] = {}
    for row in rows:
        own = by_year.setdefault(row["year"], {"year": row["year"]})
        own[f"scenario_{row['scenario']}"] = row[measure.key]
    columns = [
        measure.model_copy(update={"key": f"scenario_{number}", "label": str(number)})
        for number in plan.scenarios
    ]
    return Table.of(f"{measure.label} in scenarios 1 to 7", [YEAR, *columns], by_year.values())


def _chart(measure: Column, plan: Plan) -> Chart:
    names = {
        n: _SHORT_NAMES.get(n, one.name.partition(",")[0]) for n, one in plan.scenarios.items()
    }
    marks = [
        Mark(label="B40%", axis="y", value=plan.b40),
        Mark(label=f"B{plan.choices.spr_ofl:g}%", axis="y", value=plan.b_msy),
    ]
    return Chart(
        title=f"Mean {measure.label.lower()}",
        table=f"{measure.key}_by_scenario",
        x="year",
        series=[Series(name=f"{n}: {name}", y=f"scenario_{n}") for n, name in names.items()],
        y_label=measure.heading,
        continues=measure.key,
        height=410,
        marks=marks if measure.key == "ssb" else [],
    )
