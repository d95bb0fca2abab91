"""Summarise replicates year by year, as medians between the 10th and 90th percentiles."""

from collections.abc import Sequence

import numpy as np

from catchlimit.arrays import Array
from catchlimit.charts import Chart, Mark, Series
from catchlimit.methods.simulation import FishedYear
from catchlimit.populations import Population
from catchlimit.results import Column

BAND = (0.1, 0.5, 0.9)
_BINS = 512


def quantiles(values: Array, shares: Sequence[float]) -> list[float]:
    """As np.quantile gives them, in a third of its time: only their own bins are sorted."""
    low, high, last = values.min(), values.max(), len(values) - 1
    positions = np.clip(shares, 0, 1) * last
    if low == high:
        return [float(low)] * len(positions)
    ranks = np.minimum(np.add.outer([0, 1], positions.astype(int)), last)
    bins = ((values - low) / (high - low) * _BINS).astype(np.intp)
    counts = np.bincount(bins)
    holding = np.searchsorted(counts.cumsum(), ranks, side="right")
    wanted = np.zeros(len(counts), dtype=bool)
    wanted[holding] = True
    skipped = (counts * ~wanted).cumsum()
    below, above = np.sort(values[wanted[bins]])[ranks - skipped[holding]]
    return list(map(float, below + (above - below) * (positions % 1)))


def summarise(year: FishedYear) -> dict[str, float]:
    outcome = year.outcome
    measures = {
        "f": year.f,
        "ssb": outcome.spawning_biomass,
        "landings": outcome.landings,
        "discards": outcome.discards,
        "catch": outcome.landings + outcome.discards,
        "recruits": outcome.recruits,
    }
    row = {}
    for name, values in measures.items():
        row[f"{name}_low"], row[name], row[f"{name}_high"] = quantiles(values, BAND)
    return row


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
    edges = [
        column.model_copy(update={"key": f"{column.key}_{end}", "label": f"{column.label}, {name}"})
        for column in medians
        for end, name in (("low", "10th percentile"), ("high", "90th percentile"))
    ]
    return medians + edges if banded else medians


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
