"""Divide a run's limits among the fleets, as the estimated stock would yield them.

Each year the F is found at which the stock gives the limit, and each fleet's catch is read off at
that F. The stock then takes the catch that the run assumed, and moves on to the next year.
"""

import contextlib
from collections.abc import Iterator

import numpy as np

from catchlimit.arrays import Array
from catchlimit.display import year_spans
from catchlimit.errors import SettingsError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.shared import ceilings, simulation
from catchlimit.methods.shared.fleets import parts, tables
from catchlimit.methods.shared.simulation_settings import Basis, SimulationSettings
from catchlimit.populations import Population, Replicates, as_estimated
from catchlimit.results import Result, Section
from catchlimit.run_advice import AdviceYear, RunAdvice, Split, SplitFleet, SplitYear

LIMITS = ("ofl", "abc", "acl", "act")
COPIES = len(LIMITS) + 1  # of the stock: one for each limit, and the last for a closed fishery
WHOLE_STOCK = "All fleets"
HELD = 1e-4  # relative; parts further than this from their limit are not the stock's own
METHOD = (
    "The parts are those of the stock as estimated, with average recruitment, when it yields that "
    "catch after the catches that the run assumes for earlier years."
)


def added(assessment: Assessment, result: Result) -> Result:
    """`result` with the split in its advice, and with tables of it, where there is one to make."""
    population, advice = assessment.population, result.advice
    if not (population and advice):
        return result
    if not (population.fleet_names or population.has_discards):
        return result
    # A rule on past catches runs even where its interim years cannot be projected.
    with contextlib.suppress(SettingsError):
        split, strained = _split(assessment, result, _as_proposed(advice))
        if split.years:
            return _shown(result, advice.model_copy(update={"split": split}), split, strained)
    return result


def _as_proposed(advice: RunAdvice) -> RunAdvice:
    """Where a run proposes less than the maximum, that is the ABC which its page shows."""
    years = [
        year if year.proposed_abc is None else year.model_copy(update={"abc": year.proposed_abc})
        for year in advice.years
    ]
    return advice.model_copy(update={"years": years})


def _by_fleet(population: Population, stock: Replicates, f: Array) -> Array:
    """(n, fleets, 4). A model that names no fleets does not say in what unit it counts fish."""
    if population.fleet_names:
        caught = np.array(parts.by_fleet(stock, f)).T
    else:
        caught = np.full((len(f), 1, 4), np.nan)
        caught[:, 0, parts.LANDINGS] = landings = stock.catch(f, landings_only=True)
        caught[:, 0, parts.DISCARDS] = np.maximum(stock.catch(f) - landings, 0)
    if population.counts_landings_only:
        caught[..., parts.DISCARDS] = np.nan
    return caught


def _catches(
    assessment: Assessment, result: Result, advice: RunAdvice
) -> Iterator[tuple[AdviceYear, Array]]:
    """Each year of advice, with the parts of each of LIMITS and of a closed fishery."""
    first, advised = assessment.first_year, {year.year: year for year in advice.years}
    count = max(1, max(advised) - first + 1)
    plan = simulation.plan(assessment, ceilings.part(SimulationSettings, result.settings), 1, count)
    forecast = {y.year: y.assumed_catch for y in assessment.ofl.years} if assessment.ofl else {}
    stock = as_estimated(plan.population, count + len(plan.interim), COPIES)
    for index, year in enumerate(range(first, max(advised) + 1)):
        own, is_interim = advised.get(year), index < len(plan.interim)
        solved: dict[tuple[Basis, float], float] = {}
        if own and (year >= advice.first_year or not is_interim):
            wanted = np.array([*(getattr(own, name) or 0 for name in LIMITS), 0], dtype=float)
            f = stock.solve(wanted, advice.basis == "landings").f * (wanted > 0)
            solved = {(advice.basis, amount): rate for amount, rate in zip(wanted, f, strict=True)}
            yield own, _by_fleet(plan.population, stock, f)
        harvest: tuple[Basis, float]
        if own and own.assumed is not None:
            harvest = advice.basis, own.assumed
        elif is_interim:
            harvest = plan.interim[index]
        elif (catch := forecast.get(year)) is not None:
            harvest = "catch", catch
        elif own:
            harvest = advice.basis, own.abc
        else:
            return
        if harvest in solved:
            harvest = "f", solved[harvest]
        simulation.fish(stock, harvest[0], np.full(COPIES, float(harvest[1])))


def _split(assessment: Assessment, result: Result, advice: RunAdvice) -> tuple[Split, list[int]]:
    """With the years in which no F gives one of the limits."""
    population = assessment.model
    sectors = result.settings.get("fleet_sectors") or {}
    fleets = [
        SplitFleet(
            name=name,
            sector=sectors.get(name, name),
            in_limits=index not in population.outside_limits,
        )
        for index, name in enumerate(population.fleet_names or [WHOLE_STOCK])
    ]
    allocation = result.settings.get("allocation") or {}
    split = Split(
        unit=advice.unit, basis=advice.basis, fleets=fleets, years=[], allocation=allocation
    )
    years, strained, bycatch = [], set(), np.zeros(len(fleets), dtype=bool)
    for advised, (*by_limit, closed) in _catches(assessment, result, advice):
        year, limits = advised.year, {}
        bycatch |= np.nansum(closed, axis=1) > 0
        for name, caught in zip(LIMITS, by_limit, strict=True):
            if (amount := getattr(advised, name)) is None:
                continue
            if abs(parts.counted(split, caught).sum() - amount) > HELD * amount:
                strained.add(year)
            limits[name] = parts.as_records(parts.scaled_to(split, caught, amount))
        years.append(SplitYear(year=year, limits=limits, closed=parts.as_records(closed)))
    fleets = [
        fleet.model_copy(update={"bycatch": bool(own)})
        for fleet, own in zip(fleets, bycatch, strict=True)
    ]
    return split.model_copy(update={"fleets": fleets, "years": years}), sorted(strained)


def _shown(result: Result, advice: RunAdvice, split: Split, strained: list[int]) -> Result:
    own, names = tables.of(split), tables.shown(split)
    leading, year = own[names[:2][-1]], advice.first_year
    own["first_split"] = leading.model_copy(
        update={
            "title": f"{leading.title} in {year}",
            "columns": leading.columns[1:],
            "rows": [
                {key: cell for key, cell in row.items() if key != "year"}
                for row in leading.where({"year": year})
            ],
        }
    )
    section = Section(
        title="Landings and dead discards",
        text=f"{tables.what_counts(split)} {METHOD}",
        tables=["first_split"],
        folded=names,
    )
    warnings = list(result.warnings)
    if strained:
        warnings.append(
            f"In {year_spans(strained)} no F gives one of the limits: either bycatch alone takes "
            "more, or the estimated stock cannot yield it. Its landings and dead discards are "
            "scaled to add up to the limit, and are not what the fleets would catch."
        )
    sections = list(result.sections)
    after = next((i + 1 for i, s in enumerate(sections) if "years" in s.tables), len(sections))
    sections.insert(after, section)
    changes = {"tables": result.tables | own, "sections": sections, "warnings": warnings}
    return result.model_copy(update={"advice": advice, **changes})
