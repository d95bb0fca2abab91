"""An age-structured population with the mean biology or selectivity of some past years.

Selectivity is the mean F at age of each fleet, so a year counts by how hard it was fished. It is
scaled so that the most selected age stays as selected as it was. The stock-recruit curve is kept.
Arrays by fleet are (fleets, classes).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from catchlimit.arrays import Array
from catchlimit.errors import InputError
from catchlimit.populations import Population
from catchlimit.populations.age import AgeStructured
from catchlimit.populations.fleets import Gear, PastBiology, fleets_from
from catchlimit.records import parse_record

Years = Sequence[PastBiology]

# A gear's word for each fate, and the population's.
FATES = {"landed": "landings", "discarded": "discard"}


def can_average(population: Population | None, past: Years) -> bool:
    """The history must be of this population's classes and fleets, each with a single gear."""
    if not (past and isinstance(population, AgeStructured)):
        return False
    if any(f.is_bycatch or [len(year) for year in f.gear] != [1] for f in population.fleets):
        return False
    lists = [values for year in past for gear in year.fleets for _, values in gear]
    lists += [values for y in past for values in (y.natural_mortality, y.reproductive_output)]
    fleets = {len(year.fleets) for year in past}
    return fleets == {len(population.fleets) or 1} and all(
        len(values) == len(population.numbers) for values in lists
    )


def averaged(
    population: Population, weights: Years, selectivity: Years, mortality: Years
) -> Population:
    """Each over its own years, or as it was where there are none. Weights include maturity."""
    assert isinstance(population, AgeStructured)
    changes: dict[str, Any] = {}
    if mortality:
        changes["natural_mortality"] = _mean([year.natural_mortality for year in mortality])
    if weights:
        changes["reproductive_output"] = _mean([year.reproductive_output for year in weights])
    if weights or selectivity:
        changes |= _fishery(population, weights, selectivity)
    return parse_record(type(population), dict(population) | changes, "The averaged model")


def _mean(rows: list[list[float]]) -> list[float]:
    mean: list[float] = np.mean(rows, axis=0).tolist()
    return mean


def _by_year(years: Years, name: str) -> Array:
    """(years, fleets, classes)"""
    return np.array([[getattr(gear, name) for gear in year.fleets] for year in years])


def _mean_weight(years: Years, name: str) -> Array:
    """A weight of 0 stands for a year in which no such fish was weighed, so it is left out."""
    weights = _by_year(years, name)
    mean: Array = weights.sum(axis=0) / np.maximum((weights > 0).sum(axis=0), 1)
    return mean


def _present(population: AgeStructured) -> dict[str, Array]:
    """By the names of a gear's lists, with selectivity as a share of the stock's F."""
    parts = {}
    for fate, pooled in FATES.items():
        selected = [
            f.f_shares[0] * np.array(getattr(f.gear[0][0], fate)) for f in population.fleets
        ]
        weights = [getattr(fleet.gear[0][0], f"{fate}_weight") for fleet in population.fleets]
        parts[fate] = np.array(selected or [getattr(population, f"{pooled}_selectivity")])
        parts[f"{fate}_weight"] = np.array(weights or [getattr(population, f"{pooled}_weight")])
    return parts


def _fishery(population: AgeStructured, weights: Years, selectivity: Years) -> dict[str, Any]:
    parts = _present(population)
    if selectivity:
        f = {fate: _by_year(selectivity, fate).mean(axis=0) for fate in FATES}
        if not f["landed"].any():
            raise InputError("Nothing was landed in those years, so they have no selectivity.")
        before, after = ((p["landed"] + p["discarded"]).sum(axis=0).max() for p in (parts, f))
        parts |= {fate: f[fate] * before / after for fate in FATES}
    changes: dict[str, Any] = {}
    for fate, pooled in FATES.items():
        name = f"{fate}_weight"
        weight = parts[name]
        if weights:
            weight = np.where((mean := _mean_weight(weights, name)) > 0, mean, weight)
        if selectivity:  # which may bring in fish that the last year did not catch
            weight = np.where(weight > 0, weight, _mean_weight(selectivity, name))
        parts[name], total = weight, parts[fate].sum(axis=0)
        caught = (parts[fate] * weight).sum(axis=0) / np.where(total > 0, total, 1)
        changes[f"{pooled}_selectivity"] = total.tolist()
        changes[f"{pooled}_weight"] = np.where(total > 0, caught, weight.mean(axis=0)).tolist()
    gears = [
        Gear(**{name: values[index].tolist() for name, values in parts.items()})
        for index in range(len(population.fleets))
    ]
    fleets = fleets_from([fleet.name for fleet in population.fleets], gears, 1)
    changes["fleets"] = [
        old.model_copy(update={"gear": new.gear, "f_shares": new.f_shares})
        for old, new in zip(population.fleets, fleets, strict=True)
    ]
    return changes
