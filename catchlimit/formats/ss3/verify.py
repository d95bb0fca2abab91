"""Accept a rebuilt population only if it gives the file's own answers, and find its limit F."""

import dataclasses
from functools import partial
from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.display import amount, listing, percent, quantity
from catchlimit.formats.ss3 import benchmarks, references, replay
from catchlimit.formats.ss3.files import version
from catchlimit.formats.ss3.forecast import is_before_whole_year_ofl
from catchlimit.formats.ss3.quantities import close
from catchlimit.formats.ss3.recruitment import ROUNDING, TOLERANCE
from catchlimit.formats.ss3.references import Benchmark, Rate
from catchlimit.formats.ss3.report import NoPopulation, Report
from catchlimit.formats.ss3.stock import CATCH_UNIT, Stock, read_stock
from catchlimit.inputs.assessment import ReaderCheck
from catchlimit.inputs.ofl import OflTable
from catchlimit.populations import MAX_F, as_estimated, equilibrium
from catchlimit.populations.age import AgeStructured
from catchlimit.populations.general import General

Model = AgeStructured | General


class Trial(NamedTuple):
    population: Model
    rate: Rate
    ofl: float
    error: float  # relative, without sign


class Verified(NamedTuple):
    stock: Stock
    population: Model
    limit: Rate
    checks: list[ReaderCheck]
    unchecked: list[str]
    warnings: list[str]
    spr: float | None = None  # per cent, where the limit is the F at one
    catches: replay.Catches = {}  # of the forecast


def rebuild(report: Report, table: OflTable, stated: list[Benchmark]) -> Verified:
    """Raises NoPopulation where the model is beyond CatchLimit's, or a check fails."""
    year, ofl, unit = table.first_year, table.years[0].estimate, table.spawning_unit
    if not ofl:
        raise NoPopulation(f"{report.name} has no OFL for {year} to check a population against.")
    stock = _checked(report, read_stock(report, year), unit, table.years[0].spawning_biomass)
    stated = references.with_multipliers(report, stated)
    last_only = len(stock.model.seasons) > 1 and is_before_whole_year_ofl(version(report.head))
    trials = [
        trial
        for shares in references.fleet_shares(report, stock)
        for trial in _trials(report, stock, shares, stated, table, last_only)
    ]
    catches = {
        row.year: caught.tolist()
        for row in table.years
        if (caught := stock.layout.caught(row.year)) is not None
    }
    if (match := _best(trials)) is None:
        if not trials or stock.layout.caught(year) is None:
            raise NoPopulation(_no_match(trials, year, ofl))
        why = f"{_no_match(trials, year, ofl)} Its catch at its own F is reproduced."
        return _at_a_proxy(report, stock, trials[0].population, stated, why)._replace(
            catches=catches
        )
    name = f"OFL in {year} at {match.rate.name}{', in the last season' if last_only else ''}"
    checks = [*stock.checks, *ReaderCheck.of(name, CATCH_UNIT, ofl, match.ofl, TOLERANCE)]
    of_benchmarks, unchecked = benchmarks.compare(report, stock, match.population, stated, True)
    population, of_later_years, warnings = replay.later_years(
        match.population, match.rate.f, table, catches, not last_only
    )
    checks += of_benchmarks + of_later_years
    warnings[:0] = [*_limit_warnings(match, trials), *stock.warnings]
    warnings += _spr_warnings(match, stated)
    spr = stated[0].spr if match.rate.name == stated[0].name else None
    return Verified(
        stock, population, match.rate, checks, unchecked, warnings, spr and 100 * spr, catches
    )


def without_forecast(
    report: Report, last_year: int, unit: str, stated: list[Benchmark]
) -> Verified:
    """Checked in its last year, and stepped through that to the next."""
    stock = _checked(report, read_stock(report, last_year), unit, None).a_year_later()
    fished = {year: f for year, f in stock.fleet_f.items() if year <= last_year and f.sum() > 0}
    if not fished:
        raise NoPopulation("No fleet has fished, so none can be projected.")
    shares = fished[max(fished)] / fished[max(fished)].sum()
    why = (
        "The model was run without a forecast, so it states no OFL. Its fleets keep their "
        f"selectivity from {last_year}, and their shares of F from {max(fished)}."
    )
    stated = references.with_multipliers(report, stated)
    return _at_a_proxy(report, stock, stock.population(shares, unit), stated, why)


def _at_a_proxy(
    report: Report, stock: Stock, population: Model, stated: list[Benchmark], why: str
) -> Verified:
    """Where the file shows no limit, its SPR target or else F40% stands in until one is chosen."""
    spr = round(100 * stated[0].spr, 1) if stated[0].spr else equilibrium.DEFAULT_SPR
    if not (point := equilibrium.at_spr(population, spr / 100)):
        raise NoPopulation(f"{why} No F brings it to {spr:g}% SPR, to stand in as its limit.")
    checks, unchecked = benchmarks.compare(report, stock, population, stated, False)
    warning = f"{why} F{spr:g}% stands in as the limit. Choose the plan's own Flim in each run."
    limit = Rate(f"F{spr:g}%, standing in for a limit that the file lacks", point.f, "benchmark")
    warnings = [warning, *stock.warnings]
    return Verified(stock, population, limit, [*stock.checks, *checks], unchecked, warnings, spr)


def _checked(report: Report, stock: Stock, unit: str, stated_biomass: float | None) -> Stock:
    """It must give the file's spawning biomass, and its catch at its own F, in its first year."""
    year, rows = stock.first_year, report.spawn_recruit
    theirs = stated_biomass or next(
        rows.value(row, "spawners") for row in rows.rows if int(row[0]) == year
    )
    stock = min(_ways_to_spawn(report, stock), key=lambda one: abs(one.spawning_biomass() - theirs))
    ours = stock.spawning_biomass()
    if not (theirs and close(ours, theirs, TOLERANCE)):
        raise NoPopulation(
            f"Its numbers and fecundity at age give a spawning biomass of {quantity(ours, unit)} "
            f"in {year}, more than {percent(TOLERANCE)} from its own {quantity(theirs, unit)}."
        )
    checks = ReaderCheck.of(f"Spawning biomass in {year}", unit, theirs, ours, TOLERANCE)
    if (caught := stock.layout.caught(year)) is not None and (theirs := float(caught.sum())):
        ours = float(stock.first_year_at()[0].sum())
        if not close(ours, theirs, TOLERANCE):
            raise NoPopulation(
                f"Its fleets' own F gives a catch of {quantity(ours, CATCH_UNIT)} in {year}, more "
                f"than {percent(TOLERANCE)} from its own {quantity(theirs, CATCH_UNIT)}."
            )
        name = f"Catch in {year} at each fleet's own F"
        checks += ReaderCheck.of(name, CATCH_UNIT, theirs, ours, TOLERANCE)
    return dataclasses.replace(stock, checks=[*checks, *stock.checks])


def _ways_to_spawn(report: Report, stock: Stock) -> list[Stock]:
    """The output does not say whether a one-sex model counts only its female fraction, nor whether
    a fish that has become male counts by its weight."""
    if stock.sexes == 1 and (fraction := report.parameters.positive("FracFemale_GP_1")):
        return [stock, stock.with_output(lambda output: fraction * output)]
    if stock.sexes == 1 or not report.parameters.labels("herm"):
        return [stock]
    biology = stock.biology
    weights = biology.in_end_year("wt_beg", stock.model.spawn_season)
    males = (weights * np.array(biology.is_sex("2"))[:, None]).ravel()
    return [stock.with_output(partial(np.add, share * males)) for share in (0, 0.5, 1)]


def _trials(
    report: Report,
    stock: Stock,
    shares: Array,
    stated: list[Benchmark],
    table: OflTable,
    last_only: bool,
) -> list[Trial]:
    """`last_only` is for a version whose OFL is the catch of the last season alone."""
    population = stock.population(shares, table.spawning_unit)
    ofl = table.years[0].estimate or np.inf
    rates = []
    for name, spr, f, _ in stated:
        if f:
            rates.append(Rate(name, f, "benchmark"))
        if spr and (point := equilibrium.at_spr(population, spr)):
            rates.append(Rate(name, point.f, "benchmark"))
    rates += references.other_rates(report, stock, shares)
    rates = [rate for rate in rates if 0 < rate.f <= MAX_F]
    if not rates:
        return []
    catches = as_estimated(population, 1, len(rates)).catch(np.array([rate.f for rate in rates]))
    if last_only:
        by_season = shares.reshape(len(stock.model.fleets), -1)
        catches = np.array([stock.first_year_at(r.f * by_season)[0][:, -1].sum() for r in rates])
    return [
        Trial(population, rate, float(catch), abs(float(catch) / ofl - 1))
        for rate, catch in zip(rates, catches, strict=True)
    ]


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


def _at_benchmarks(trials: list[Trial], population: Model) -> str:
    named: dict[str, float] = {}
    for trial in trials:
        if trial.population is population and trial.rate.kind == "benchmark":
            named.setdefault(trial.rate.name, trial.ofl)
    return listing([f"{quantity(ofl, CATCH_UNIT)} at {name}" for name, ofl in named.items()])


def _no_match(trials: list[Trial], year: int, ofl: float) -> str:
    if not trials:
        return f"It states no reference F at which to check its OFL for {year}."
    nearest = min(trials, key=lambda trial: trial.error)
    ours = _at_benchmarks(trials, nearest.population) or (
        f"{quantity(nearest.ofl, CATCH_UNIT)} at {nearest.rate.name}"
    )
    return (
        f"No F that the file states gives its {year} OFL of {quantity(ofl, CATCH_UNIT)} within "
        f"{percent(TOLERANCE)}: the rebuilt population gives {ours}."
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


def _spr_warnings(match: Trial, stated: list[Benchmark]) -> list[str]:
    """A benchmark's F leaves its SPR only under the benchmark's own mix of fleets."""
    named = next((b.spr for b in stated if b.name == match.rate.name), None)
    left = equilibrium.at_f(match.population, match.rate.f).spr
    if not named or abs(left - named) <= 0.005:
        return []
    if not (point := equilibrium.at_spr(match.population, named)):
        return []
    catch, own = as_estimated(match.population, 1, 2).catch(np.array([point.f, match.rate.f]))
    return [
        f"The file's OFL is the catch at F = {amount(match.rate.f, 3)}, which leaves "
        f"{percent(named, 1)} SPR in its benchmarks. With the fleets and selectivity of its "
        f"forecast, that F leaves {percent(left, 1)}. An SPR of {percent(named, 1)} would take "
        f"F = {amount(point.f, 3)}, and give {quantity(catch, CATCH_UNIT)} in "
        f"{match.population.first_year}, not {quantity(own, CATCH_UNIT)}. Check which the "
        "plan means."
    ]
