"""A table and charts of an age-structured population's biology."""

from typing import TYPE_CHECKING

from catchlimit import units
from catchlimit.charts import Chart, Series
from catchlimit.results import Column, Part, Section, Table, rows_from

if TYPE_CHECKING:
    from catchlimit.populations.age import AgeModel

_SEXES = ("female", "male")


def part(population: "AgeModel") -> Part:
    return {"at_age": _at_age_table(population)}, _biology_section(population)


def _unit_for_one_fish(population: "AgeModel") -> tuple[str, float]:
    size, basis = units.split(population.catch_unit)
    smaller = {"1000 lb": "lb", "t": "kg"}.get(size)
    return (f"{smaller} {basis}".strip(), 1000) if smaller else (population.catch_unit, 1)


def _at_age_table(population: "AgeModel") -> Table:
    unit, factor = _unit_for_one_fish(population)
    catch, spawning = f"{unit} per fish", f"{population.spawning_unit} per fish"
    columns = [
        Column(key="age", label="Age", style="plain"),
        Column(key="numbers", label=f"Numbers in {population.first_year}"),
        Column(key="natural_mortality", label="M", unit="per year", style="rate"),
        Column(key="reproductive_output", label="Reproductive output", unit=spawning),
        Column(key="landings_selectivity", label="Landings selectivity", style="rate"),
        Column(key="landings_weight", label="Landed weight", unit=catch),
    ]
    if any(population.discard_selectivity):
        columns += [
            Column(key="discard_selectivity", label="Discard selectivity", style="rate"),
            Column(key="discard_weight", label="Discard weight", unit=catch),
        ]
    values = population.at_age()
    for name in ("landings_weight", "discard_weight"):
        values[name] = [weight * factor for weight in values[name]]
    rows = rows_from(age=population.ages * population.sexes, **values)
    if population.sexes == 2:
        columns.insert(0, Column(key="sex", label="Sex", style="text"))
        for index, row in enumerate(rows):
            row["sex"] = _SEXES[index // len(population.ages)]
    return Table.of("Values at age", columns, rows, note="The last age includes all older fish.")


def _biology_section(population: "AgeModel") -> Section:
    def chart(title: str, *series: Series, y_label: str = "") -> Chart:
        if population.sexes == 2:
            series = tuple(
                one.model_copy(update={"name": f"{one.name}, {sex}", "where": {"sex": sex}})
                for one in series
                for sex in _SEXES
            )
        return Chart(title=title, table="at_age", x="age", series=list(series), y_label=y_label)

    def by_fate(measure: str) -> list[Series]:
        discards = Series(name="Dead discards", y=f"discard_{measure}")
        both = [Series(name="Landings", y=f"landings_{measure}"), discards]
        return both if any(population.discard_selectivity) else both[:1]

    return Section(
        title="Biology",
        charts=[
            chart("Starting numbers", Series(name="Numbers", y="numbers", kind="bar")),
            chart("Selectivity", *by_fate("selectivity"), y_label="Share of F"),
            chart(
                "Weight of a fish", *by_fate("weight"), y_label=_unit_for_one_fish(population)[0]
            ),
            chart(
                "Reproductive output of a fish",
                Series(name="Output", y="reproductive_output"),
                y_label=f"Output ({population.spawning_unit})",
            ),
            chart("Natural mortality", Series(name="M", y="natural_mortality")),
        ],
    )
