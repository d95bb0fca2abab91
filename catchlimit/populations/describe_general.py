"""Tables and charts of a general population's fish and fleets."""

from typing import TYPE_CHECKING

import numpy as np

from catchlimit.charts import Chart, Series
from catchlimit.results import Column, Part, Section, Table, rows_from

if TYPE_CHECKING:
    from catchlimit.populations.general import General

MOST_LINES = 7


def part(population: "General") -> Part:
    groups, ages = population.groups, population.ages
    mortality = np.dot(population.seasons, population.natural_mortality[0])
    dead = sum(
        share * np.add(gear.landed, gear.discarded)
        for fleet in population.fleets
        for share, gear in zip(fleet.f_shares, fleet.gear[0], strict=True)
    )
    rows = rows_from(
        group=[name for name in groups for _ in ages],
        age=ages * len(groups),
        numbers=population.numbers[: len(mortality)],
        natural_mortality=mortality,
        reproductive_output=population.reproductive_output[0],
        selectivity=np.asarray(dead),
    )
    columns = [
        Column(key="group", label="Group", style="text"),
        Column(key="age", label="Age", style="plain"),
        Column(key="numbers", label=f"Numbers in {population.first_year}"),
        Column(key="natural_mortality", label="M", unit="per year", style="rate"),
        Column(key="reproductive_output", label="Reproductive output of a fish"),
        Column(key="selectivity", label="Selectivity", style="rate"),
    ]
    note = "The last age includes all older fish. Recruits that have yet to settle are left out."

    def chart(title: str, key: str) -> Chart:
        series = [
            Series(name=name, y=key, where={"group": name}, kind="curve")
            for name in groups[:MOST_LINES]
        ]
        return Chart(title=title, table="at_age", x="age", series=series)

    charts = [chart("Starting numbers", "numbers"), chart("Selectivity", "selectivity")]
    text = f"The charts show {MOST_LINES} of the groups." if len(groups) > MOST_LINES else ""
    tables = {
        "at_age": Table.of("Values at age", columns, rows, note),
        "fleets": fleets(population),
    }
    return tables, Section(title="Biology", text=text, charts=charts, tables=["fleets"])


def fleets(population: "General") -> Table:
    columns = [
        Column(key="name", label="Fleet", style="text"),
        Column(key="share", label="Share of F", style="rate", missing="bycatch"),
        Column(key="fixed_f", label="Fixed F", unit="per year", style="rate"),
        Column(key="in_limits", label="Counted in the limits", style="text"),
    ]
    rows = [
        {
            "name": fleet.name,
            "share": None if fleet.is_bycatch else sum(fleet.f_shares),
            "fixed_f": sum(fleet.fixed_f) if fleet.is_bycatch else None,
            "in_limits": fleet.in_limits,
        }
        for fleet in population.fleets
    ]
    return Table.of("Fleets", columns, rows)
