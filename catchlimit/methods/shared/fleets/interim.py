"""Interim years in which each fleet's catch is given."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from catchlimit.arrays import Array
from catchlimit.display import listing, quantity
from catchlimit.errors import SettingsError
from catchlimit.inputs.adjusted import changed
from catchlimit.inputs.assessment import Assessment, Harvest, Schedule
from catchlimit.methods.shared.fleets import names
from catchlimit.methods.shared.fleets.parts import by_fleet
from catchlimit.populations import Population, Replicates, as_estimated
from catchlimit.populations.fleets import FleetYear

FIELD = "interim_by_fleet"
MET = 1e-3  # relative


def _stock(population: Population, years: Sequence[Harvest]) -> Replicates:
    shared = [FleetYear(catches=y.by_fleet, landings_only=y.basis == "landings") for y in years]
    return as_estimated(population.with_fleet_years(shared), len(years))


def _caught(stock: Replicates, f: Array, landings_only: bool) -> Array:
    own = by_fleet(stock, f)
    return own.landings[:, 0] if landings_only else (own.landings + own.discards)[:, 0]


def as_caught(population: Population, years: Sequence[Harvest]) -> list[list[float]]:
    """Each fleet's dead catch in each of these years, from the stock as estimated."""
    stock, catches = _stock(population, years), []
    for year in years:
        f = np.full(1, float(year.value))
        if year.basis != "f":
            f = stock.solve(f, year.basis == "landings").f
        catches.append(_caught(stock, f, landings_only=False).tolist())
        stock.advance(f)
    return catches


def harvests(
    population: Population,
    catches: Sequence[list[float]],
    basis: Literal["landings", "catch"],
    field: str = FIELD,
) -> list[Harvest]:
    """A year's total also holds any bycatch within the limits that is not given."""
    years = [Harvest(basis=basis, value=0, by_fleet=own) for own in catches]
    stock, landings_only = _stock(population, years), basis == "landings"
    inside = ~np.isin(np.arange(len(population.fleet_names)), population.outside_limits)
    for index, wanted in enumerate(np.array(catches)):
        total = wanted[inside].sum()
        for _ in range(20):
            f = stock.solve(np.full(1, total), landings_only).f
            caught = _caught(stock, f, landings_only)
            before, total = total, np.where(wanted > 0, wanted, caught)[inside].sum()
            if abs(total - before) <= 1e-9 * total:
                break
        if len(unmet := np.flatnonzero((wanted > 0) & (abs(caught - wanted) > MET * wanted))):
            worst = unmet[np.argmax(wanted[unmet])]
            problem = (
                "The stock as estimated cannot yield the catches of "
                f"{population.first_year + index}, such as "
                f"{quantity(wanted[worst], population.catch_unit)} to "
                f"{population.fleet_names[worst]}. Check them and their unit."
            )
            raise SettingsError({field: problem})
        years[index] = years[index].model_copy(update={"value": float(total)})
        stock.advance(f)
    return years


def _problem(population: Population, values: Mapping[str, list[float]], basis: str) -> str:
    general = population.general()
    fleets = general.fleets if general else []
    if missing := [f.name for f in fleets if not f.is_bycatch and f.name not in values]:
        return f"Give values for {listing(missing)} too, even if they are 0."
    if len({len(own) for own in values.values()}) > 1:
        return "Give every fleet the same number of years."
    for fleet in (fleet for fleet in fleets if fleet.name in values):
        own, lands = values[fleet.name], any(any(gear.landed) for gear in fleet.gear[0])
        if fleet.is_bycatch and (basis == "landings" or not all(own)):
            return (
                f"{fleet.name} is a bycatch fleet. Leave it out to fish as usual, or say that the "
                "values are catches and give it more than 0 in each year."
            )
        if basis == "landings" and any(own) and not lands:
            return f"{fleet.name} lands nothing. Say that the values are catches, or give it 0."
    return ""


def given(
    assessment: Assessment, values: Mapping[str, list[float]], basis: Literal["landings", "catch"]
) -> Assessment:
    """With these years in place of the file's first ones."""
    population = assessment.model
    names.check(values, population.fleet_names, FIELD)
    if problem := _problem(population, values, basis):
        raise SettingsError({FIELD: problem})
    count = len(next(iter(values.values())))
    by_year = np.transpose([values.get(name, [0.0] * count) for name in population.fleet_names])
    years = harvests(population, by_year.tolist(), basis)
    later = assessment.schedule.years[count:] if assessment.schedule else []
    sentence = f"The interim {'landings' if basis == 'landings' else 'catches'} are given by fleet."
    return changed(assessment, sentence, schedule=Schedule(years=years + later, interim=count))
