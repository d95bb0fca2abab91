"""Accept a rebuilt population only if it gives the file's own spawning biomass and first OFL."""

import dataclasses
from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.display import amount, listing, percent, quantity
from catchlimit.formats.ss3 import benchmarks, references
from catchlimit.formats.ss3.quantities import close
from catchlimit.formats.ss3.recruitment import ROUNDING, TOLERANCE
from catchlimit.formats.ss3.references import Benchmark, Rate
from catchlimit.formats.ss3.report import NoPopulation, Report
from catchlimit.formats.ss3.stock import CATCH_UNIT, Stock, read_stock
from catchlimit.inputs.assessment import ReaderCheck
from catchlimit.inputs.ofl import OflTable
from catchlimit.populations import MAX_F, as_estimated, equilibrium
from catchlimit.populations.age import AgeStructured

YEARS_REPLAYED = 12
_POPE = (
    "The model takes its catch at mid-year (Pope's approximation), and CatchLimit all year round"
)


class Trial(NamedTuple):
    population: AgeStructured
    rate: Rate
    ofl: float
    error: float  # relative, without sign


class Verified(NamedTuple):
    population: AgeStructured
    limit: Rate
    checks: list[ReaderCheck]
    unchecked: list[str]
    warnings: list[str]


def rebuild(report: Report, table: OflTable, stated: list[Benchmark]) -> Verified:
    """Raises NoPopulation where the model is beyond CatchLimit's, or a check fails."""
    year, ofl = table.first_year, table.years[0].estimate
    if not ofl:
        raise NoPopulation(f"{report.name} has no OFL for {year} to check a population against.")
    stock, biomass_check = _with_its_spawning_biomass(report, read_stock(report, year), table)
    stated = references.with_multipliers(report, stated)
    trials = [
        trial
        for shares in references.fleet_shares(report, stock)
        for trial in _trials(report, stock, shares, stated, table)
    ]
    match = _best(trials)
    if match is None:
        raise NoPopulation(_no_match(trials, stock, year, ofl))
    ofl_check = ReaderCheck(
        quantity=f"OFL in {year} at {match.rate.name}",
        unit=CATCH_UNIT,
        stated=ofl,
        recomputed=match.ofl,
        tolerance=TOLERANCE,
    )
    warnings = [*_limit_warnings(match, trials), *stock.warnings]
    warnings += _spr_warnings(match, stated, stock.uses_pope) + _drift_warnings(match, table)
    if stock.uses_pope:
        warnings.append(
            f"{_POPE}, so an F here is not the file's harvest rate. "
            "Flim is the year-round F that takes the same OFL."
        )
    checks, unchecked = benchmarks.compare(report, stock, match.population, stated)
    checks = [biomass_check, ofl_check, *checks]
    return Verified(match.population, match.rate, checks, unchecked, warnings)


def _with_its_spawning_biomass(
    report: Report, stock: Stock, table: OflTable
) -> tuple[Stock, ReaderCheck]:
    """A one-sex model counts all its fish as spawners, or only its female fraction of them. The
    file gives the fraction, but not whether it was used."""
    year, unit, rows = stock.first_year, table.spawning_unit, report.spawn_recruit
    theirs = table.years[0].spawning_biomass or next(
        rows.value(row, "spawners") for row in rows.rows if int(row[0]) == year
    )
    fraction = None if stock.female_share else report.parameters.positive("FracFemale_GP_1")
    everyone = stock.spawning_biomass()
    factor = min((1.0, fraction or 1.0), key=lambda share: abs(share * everyone - theirs))
    ours = factor * everyone
    if not (theirs and close(ours, theirs, TOLERANCE)):
        raise NoPopulation(
            f"Its numbers and fecundity at age give a spawning biomass of {quantity(ours, unit)} "
            f"in {year}, more than {percent(TOLERANCE)} from its own {quantity(theirs, unit)}."
        )
    check = ReaderCheck(
        quantity=f"Spawning biomass in {year}",
        unit=unit,
        stated=theirs,
        recomputed=ours,
        tolerance=TOLERANCE,
    )
    return dataclasses.replace(stock, reproductive_output=factor * stock.reproductive_output), check


def _trials(
    report: Report, stock: Stock, shares: Array, stated: list[Benchmark], table: OflTable
) -> list[Trial]:
    population = stock.population(shares, table.spawning_unit)
    ofl = table.years[0].estimate or np.inf
    if stock.uses_pope and any(benchmark.f for benchmark in stated):
        return _pope_trials(stock, shares, population, stated, ofl)
    rates = []
    for name, spr, f, _ in stated:
        if f:
            rates.append(Rate(name, f, "benchmark"))
        if spr and (point := equilibrium.at_spr(population, spr)):
            rates.append(Rate(name, point.f, "benchmark"))
    if not stock.uses_pope:
        rates += references.other_rates(report, stock, shares)
    rates = [rate for rate in rates if 0 < rate.f <= MAX_F]
    if not rates:
        return []
    catches = as_estimated(population, 1, len(rates)).catch(np.array([rate.f for rate in rates]))
    return [
        Trial(population, rate, float(catch), abs(float(catch) / ofl - 1))
        for rate, catch in zip(rates, catches, strict=True)
    ]


def _pope_trials(
    stock: Stock, shares: Array, population: AgeStructured, stated: list[Benchmark], ofl: float
) -> list[Trial]:
    """By the file's own catch equation. Under Baranov's, the OFL can match the wrong benchmark."""
    trials = []
    for benchmark in stated:
        catch = stock.pope_catch((benchmark.f or 0) * shares)
        f, reached = as_estimated(population).solve(np.array([catch]))
        if catch and reached[0]:
            rate = Rate(benchmark.name, float(f[0]), "benchmark")
            trials.append(Trial(population, rate, catch, abs(catch / ofl - 1)))
    return trials


def _best(trials: list[Trial]) -> Trial | None:
    """A match to the printed digits beats one that is merely near. The forecast's own F comes last:
    wherever the forecast takes the whole OFL it matches, without saying what it stands for."""
    for kind, tolerance in (
        ("benchmark", ROUNDING),
        ("past", ROUNDING),
        ("benchmark", TOLERANCE),
        ("forecast", TOLERANCE),
        ("past", TOLERANCE),
    ):
        if near := [t for t in trials if t.rate.kind == kind and t.error <= tolerance]:
            return near[0] if tolerance == ROUNDING else min(near, key=lambda t: t.error)
    return None


def _at_benchmarks(trials: list[Trial], population: AgeStructured) -> str:
    named: dict[str, float] = {}
    for trial in trials:
        if trial.population is population and trial.rate.kind == "benchmark":
            named.setdefault(trial.rate.name, trial.ofl)
    return listing([f"{quantity(ofl, CATCH_UNIT)} at {name}" for name, ofl in named.items()])


def _no_match(trials: list[Trial], stock: Stock, year: int, ofl: float) -> str:
    if not trials:
        return f"It states no reference F at which to check its OFL for {year}."
    nearest = min(trials, key=lambda trial: trial.error)
    ours = _at_benchmarks(trials, nearest.population) or (
        f"{quantity(nearest.ofl, CATCH_UNIT)} at {nearest.rate.name}"
    )
    return (
        f"No F that the file states gives its {year} OFL of {quantity(ofl, CATCH_UNIT)} within "
        f"{percent(TOLERANCE)}: the rebuilt population gives {ours}."
        + (f" {_POPE}." if stock.uses_pope else "")
    )


def _limit_warnings(match: Trial, trials: list[Trial]) -> list[str]:
    if match.rate.kind == "benchmark":
        return []
    others = _at_benchmarks(trials, match.population)
    certain = match.rate.kind == "past" and match.error <= ROUNDING
    doubt = "is no true OFL" if certain else "may be no true OFL"
    return [
        f"The file's OFL for {match.population.first_year} is the catch at {match.rate.name} "
        f"({amount(match.rate.f)}), not at any of its reference points, so it {doubt}. "
        + (f"The catch would be {others}. " if others else "")
        + "Choose Flim yourself in PASCL, or have the forecast run again at the plan's limit."
    ]


def _spr_warnings(match: Trial, stated: list[Benchmark], uses_pope: bool) -> list[str]:
    """A benchmark's F leaves its SPR only under the benchmark's own mix of fleets."""
    named = next((b.spr for b in stated if b.name == match.rate.name), None)
    left = equilibrium.at_f(match.population, match.rate.f).spr
    if not named or abs(left - named) <= (0.02 if uses_pope else 0.005):
        return []
    if not (point := equilibrium.at_spr(match.population, named)):
        return []
    catch = float(as_estimated(match.population).catch(np.array([point.f]))[0])
    return [
        f"The file's OFL is the catch at F = {amount(match.rate.f, 3)}, which leaves "
        f"{percent(named, 1)} SPR in its benchmarks. With the fleets and selectivity of its "
        f"forecast, that F leaves {percent(left, 1)}. An SPR of {percent(named, 1)} would take "
        f"F = {amount(point.f, 3)}, and give {quantity(catch, CATCH_UNIT)} in "
        f"{match.population.first_year}, not {quantity(match.ofl, CATCH_UNIT)}. Check which the "
        "plan means."
    ]


def _drift_warnings(match: Trial, table: OflTable) -> list[str]:
    """Take the file's own catches year by year, and see whether its later answers still follow."""
    years = table.years[:YEARS_REPLAYED]
    stock, gaps = as_estimated(match.population, len(years)), []
    for index, year in enumerate(years):
        if year.assumed_catch is None or year.year != table.first_year + index:
            break
        ofl = float(stock.catch(np.array([match.rate.f]))[0])
        f = stock.solve(np.array([year.assumed_catch])).f
        biomass = float(stock.advance(f).spawning_biomass[0])
        for name, ours, theirs, unit in (
            ("an OFL", ofl, year.estimate, CATCH_UNIT),
            ("a spawning biomass", biomass, year.spawning_biomass, table.spawning_unit),
        ):
            if theirs:
                found = f"{name} of {quantity(ours, unit)} in {year.year}"
                gaps.append((abs(ours / theirs - 1), found, quantity(theirs, unit)))
    gap, found, stated = max(gaps, default=(0, "", ""))
    if gap <= TOLERANCE:
        return []
    return [
        f"After the file's own forecast catches, CatchLimit projects {found} where the file has "
        f"{stated}, a difference of {percent(gap, 1)}. The file's selectivity, fleet shares, "
        "growth or recruitment deviations may change during its forecast; here they do not."
    ]
