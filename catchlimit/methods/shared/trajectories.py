"""Summarise replicates year by year, as medians between the 10th and 90th percentiles."""

import math
from collections.abc import Sequence

import numpy as np

from catchlimit.arrays import Array
from catchlimit.charts import Chart, Mark, Series
from catchlimit.methods.shared.simulation import FishedYear
from catchlimit.populations import Population
from catchlimit.results import Column

BAND = (0.1, 0.5, 0.9)


def quantiles(values: Array, shares: Sequence[float]) -> list[float]:
    """As np.quantile gives them, in a fraction of its time."""
    return quantiles_of_sorted(np.sort(values), shares)


def quantiles_of_sorted(ordered: Array, shares: Sequence[float]) -> list[float]:
    last = len(ordered) - 1
    if math.isnan(ordered[last]):  # sorting would quietly count it as the largest
        raise ArithmeticError("a replicate is not a number")
    points = []
    for share in shares:
        position = min(max(float(share), 0), 1) * last
        value = float(ordered[rank := int(position)])
        if position > rank:
            value += (position - rank) * (float(ordered[rank + 1]) - value)
        points.append(value)
    return points


def summarise(year: FishedYear) -> dict[str, float]:
    outcome = year.outcome
    measures = {
        "f": year.f,
        "ssb": outcome.spawning_biomass,
        "landings": outcome.landings,
        "discards": outcome.discards,
        "recruits": outcome.recruits,
    }
    bands = {name: quantiles(values, BAND) for name, values in measures.items()}
    bands["catch"] = bands["landings"]
    if outcome.discards.any():
        bands["catch"] = quantiles(outcome.landings + outcome.discards, BAND)
    row = {}
    for name, band in bands.items():
        row[f"{name}_low"], row[name], row[f"{name}_high"] = band
    return row


def biomass(year: FishedYear) -> dict[str, float]:
    """That part of `summarise`."""
    band = quantiles(year.outcome.spawning_biomass, BAND)
    return dict(zip(("ssb_low", "ssb", "ssb_high"), band, strict=True))


def columns(population: Population, banded: bool) -> list[Column]:
    catch = population.catch_unit
    medians = [
        Column(key="f", label="F", unit="per year", style="rate"),
        Column(key="ssb", label="Spawning biomass", unit=population.spawning_unit),
        Column(key="landings", label="Landings", unit=catch),
        Column(key="discards", label="Dead discards", unit=catch),
        Column(key="catch", label="Catch", unit=catch),
        Column(key="recruits", label="Recruits"),
    ]
    return medians + edges(medians) if banded else medians


def edges(medians: list[Column]) -> list[Column]:
    return [
        column.model_copy(update={"key": f"{column.key}_{end}", "label": f"{column.label}, {name}"})
        for column in medians
        for end, name in (("low", "10th percentile"), ("high", "90th percentile"))
    ]


def chart(
    title: str,
    table: str,
    key: str,
    banded: bool = True,
    marks: Sequence[Mark] = (),
    beside: Sequence[Series] = (),
) -> Chart:
    series = (
        Series(name="Median", y=key, low=f"{key}_low", high=f"{key}_high")
        if banded
        else Series(name=title, y=key)
    )
    return Chart(title=title, table=table, x="year", series=[series, *beside], marks=list(marks))
