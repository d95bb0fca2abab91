"""A table and charts of a length-structured population's biology."""

from typing import TYPE_CHECKING, Any

import numpy as np

from catchlimit.charts import Chart, Series
from catchlimit.display import listing
from catchlimit.results import Column, Part, Section, Table, rows_from

if TYPE_CHECKING:
    from catchlimit.populations.length import LengthStructured

_SEXES = ("male", "female")


def part(population: "LengthStructured") -> Part:
    sexes = _SEXES[: len(population.sexes)]

    def chart(title: str, y_label: str = "", **columns: str) -> Chart:
        series = [
            Series(name=f"{name}, {sex}", y=key, where={"sex": sex}, kind="curve")
            for key, name in columns.items()
            for sex in sexes
        ]
        return Chart(title=title, table="at_size", x="size", series=series, y_label=y_label)

    charts = [
        chart("Starting numbers", "Numbers", new_shell="New shell", old_shell="Old shell"),
        chart("The directed fishery", "Share of F", captured="Captured", retained="Retained"),
        chart("Molting and maturity", "Share", molt_probability="Molting", maturity="Mature"),
        chart("Growth in one molt", increment="Growth"),
        chart("Weight", weight="Weight"),
        chart("Size at recruitment", recruits="Recruits"),
    ]
    tables = {"at_size": _size_table(population), "fleets": _fleet_table(population)}
    return tables, Section(title="Biology", charts=charts, tables=["fleets"])


def _size_table(population: "LengthStructured") -> Table:
    cycle, sizes, year = population.cycle(), np.array(population.sizes), population.first_year
    captured, retained = (
        rates.per_f.sum(axis=0).reshape(-1, len(sizes))
        for rates in (cycle.captured, cycle.retained)
    )
    rows: list[dict[str, Any]] = []
    for index, sex in enumerate(population.sexes):
        by_size = rows_from(
            sex=[_SEXES[index]] * len(sizes),
            size=population.sizes,
            increment=(np.array(sex.growth) @ sizes - np.sum(sex.growth, axis=1) * sizes).tolist(),
            captured=captured[index].tolist(),
            retained=retained[index].tolist(),
            **{name: values for name, values in sex if name != "growth"},
        )
        arriving = np.array(sex.growth) - np.diag(np.diag(sex.growth))
        reached = np.sum([*arriving, sex.new_shell, sex.old_shell, sex.recruits], axis=0) > 0
        rows += [row for row, shown in zip(by_size, reached, strict=True) if shown]
    columns = [
        Column(key="sex", label="Sex", style="text"),
        Column(key="size", label="Size", unit=population.size_unit),
        Column(key="new_shell", label=f"New shell in {year}"),
        Column(key="old_shell", label=f"Old shell in {year}"),
        Column(key="weight", label="Weight", unit=f"{population.catch_unit} per unit of numbers"),
        Column(key="maturity", label="Share mature", style="rate"),
        Column(key="natural_mortality", label="M", unit="per year", style="rate"),
        Column(key="molt_probability", label="Chance of molting", style="rate"),
        Column(key="increment", label="Mean growth", unit=population.size_unit),
        Column(key="recruits", label="Share of recruits", style="rate"),
        Column(key="captured", label="Captured, as a share of F", style="rate"),
        Column(key="retained", label="Retained, as a share of F", style="rate"),
    ]
    note = "Each size is the middle of its class. The last class includes all larger crab."
    return Table.of("Values at size", columns, rows, note=note)


def _fleet_table(population: "LengthStructured") -> Table:
    columns = [
        Column(key="name", label="Fleet", style="text"),
        Column(key="season", label="Season", style="plain"),
        Column(key="fixed_f", label="F", unit="per year", style="rate", missing="directed"),
        Column(key="handling_mortality", label="Share of released crab that die", style="rate"),
    ]
    rows = [{c.key: getattr(fleet, c.key) for c in columns} for fleet in population.fleets]
    shares = listing([f"{share:.3g}" for share in population.season_shares])
    note = (
        f"The seasons take {shares} of the year's natural mortality. Mating is at the start of "
        f"season {population.mating_season}, and the molt at the end of season "
        f"{population.molt_season}. A fleet with a fixed F fishes even when the directed fishery "
        "is closed."
    )
    return Table.of("Fleets", columns, rows, note=note)
