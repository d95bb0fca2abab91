"""The fishing rates that a file states, any of which its OFL may rest on.

The forecast's own settings are not in its output. SS3 works out the OFL at one F multiplier, shared
among the fleets in fixed proportions, so both have to be recognised among what the file does state.
Its `annF` and `Fstd` are of no use for that: they are often exploitation rates.
"""

import re
from typing import Literal, NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.errors import InputError
from catchlimit.formats.ss3.quantities import Quantities, number
from catchlimit.formats.ss3.report import NoPopulation, Report
from catchlimit.formats.ss3.stock import Stock

RECENT_YEARS = 5
_PROFILE = "SPR/YPR_Profile"


class Benchmark(NamedTuple):
    name: str
    spr: float | None  # spawners per recruit, as a share of the unfished value
    f: float | None = None  # SS3's F multiplier
    label: str = ""  # the end of the labels of its derived quantities: "SPR", "Btgt" or "MSY"


class Rate(NamedTuple):
    name: str
    f: float
    kind: Literal["benchmark", "past", "forecast"]


def benchmarks(derived: Quantities, parameters: Quantities, notes: str) -> list[Benchmark]:
    """At the SPR target, the biomass target and MSY, in that order. `notes` names the ratios."""
    return [
        _at_target(_spr_target(derived, parameters, notes)),
        Benchmark(
            "the F at the file's biomass target", _share(derived.get("SPR_Btgt")), label="Btgt"
        ),
        Benchmark("the file's Fmsy", _share(derived.get("SPR_MSY")), label="MSY"),
    ]


def _at_target(spr: float | None) -> Benchmark:
    share = f" of {round(100 * spr, 1):g}%" if spr else ""
    return Benchmark(f"the F at the file's SPR target{share}", spr, label="SPR")


def _share(value: float | None) -> float | None:
    return value if value and 0 < value < 1 else None


def _spr_target(derived: Quantities, parameters: Quantities, notes: str) -> float | None:
    """From the equilibrium at that target, by inverting the Beverton-Holt curve; or from the notes,
    which give only a whole percentage."""
    h, at_target = parameters.positive("SR_BH_steep"), derived.positive("SSB_SPR")
    unfished, inverted = derived.positive("SSB_unfished"), None
    if h and at_target and unfished:
        inverted = _share(round(((5 * h - 1) * at_target / unfished + 1 - h) / (4 * h), 5))
    found = re.search(r"\(1-SPR_(\d+(?:\.\d+)?)%\)|F(\d+(?:\.\d+)?)%SPR", notes)
    named = _share(float(found[1] or found[2]) / 100) if found else None
    return inverted if not named or (inverted and 0 < inverted - named < 0.0101) else named


def with_multipliers(report: Report, stated: list[Benchmark]) -> list[Benchmark]:
    """Each with its F from the yield profile: printed there, or read off it at the stated SPR."""
    try:
        table = report.table(_PROFILE, "fmult")
    except (NoPopulation, InputError):
        return stated  # the profile is optional, and can be the last thing in a file
    printed, points = {}, {}
    for row in table.rows:
        cells = dict(zip(table.columns, row, strict=False))
        f, spr = number(cells.get("fmult", "")), _share(number(cells.get("spr", "")))
        loop = cells.get("sprloop")
        if f and f > 0 and spr and loop != "3":  # that one multiplies the last year's F instead
            points[1 / spr] = f  # F is close to linear in 1/SPR
            printed[loop] = f, spr
    found, grid = [], sorted(points)
    words = ("Fspr", "Fbtgt", "Fmsy")
    for benchmark, word in zip(stated, words, strict=True):
        loop = report.search(_PROFILE, rf"^#value (\d) is {word}", len(table.rows) + 50)
        f = None
        if loop and loop in printed:
            f, spr = printed[loop]
            benchmark = _at_target(spr) if word == "Fspr" else benchmark
        elif benchmark.spr and grid and grid[0] <= 1 / benchmark.spr <= grid[-1]:
            f = float(np.interp(1 / benchmark.spr, grid, [points[x] for x in grid]))
        found.append(benchmark._replace(f=f))
    return found


def past_ranges(report: Report, stock: Stock) -> list[range]:
    """The spans of years that forecasts average over: the last few, and any that the file names."""
    end = stock.first_year
    ranges = [range(end - count, end) for count in range(1, RECENT_YEARS + 1)]
    for section, pattern in (
        ("SPAWN_RECRUIT", r"^Benchmark_years:\s+(?:\d+\s+){4}(\d{1,4}\s+\d{1,4})\b"),
        ("AGE_SELEX", r"With_MeanSel_From:\s*(\d{1,4} - \d{1,4})\b"),
    ):
        if span := report.search(section, pattern):
            first, last = map(int, re.findall(r"\d+", span))
            ranges.append(range(first, last + 1))
    return [r for r in dict.fromkeys(ranges) if r and all(year in stock.fleet_f for year in r)]


def mean_f(stock: Stock, years: range) -> Array:
    rates = stock.fleet_f
    mean: Array = np.mean([rates[year] for year in years], axis=0)
    return mean


def fleet_shares(report: Report, stock: Stock) -> list[Array]:
    """Ways in which the file shares F among its fleets, the likeliest for its OFL first.

    The last forecast year leads because the early ones often have catches fixed by fleet.
    """
    rates = stock.fleet_f
    totals = [rates[year] for year in (max(rates), stock.first_year) if year in rates]
    totals += [mean_f(stock, years) for years in past_ranges(report, stock)]
    distinct: list[Array] = []
    for shares in (f / f.sum() for f in totals if f.sum() > 0):
        if not any(np.allclose(shares, other, rtol=0, atol=1e-5) for other in distinct):
            distinct.append(shares)
    return distinct


def _buffer(report: Report, year: int) -> float:
    table = report.time_series
    if "abc_buffer" not in table.columns:
        return 1
    rows = (row for row in table.rows if table.word(row, "yr") == str(year))
    return next((number(table.word(row, "abc_buffer")) or 1 for row in rows), 1)


def other_rates(report: Report, stock: Stock, shares: Array) -> list[Rate]:
    """The past and forecast Fs that were shared among the fleets in that way."""
    rates = []
    for years in (*past_ranges(report, stock), range(stock.first_year, stock.first_year + 1)):
        f = mean_f(stock, years)
        if not (f.sum() > 0 and np.allclose(f / f.sum(), shares, rtol=0, atol=1e-4)):
            continue
        if years[0] == stock.first_year:
            rates.append(Rate(f"the F of the file's {years[0]} forecast", f.sum(), "forecast"))
            if 0.1 < (buffer := _buffer(report, years[0])) < 1:
                rates.append(
                    Rate(f"{rates[-1].name}, before its buffer", f.sum() / buffer, "forecast")
                )
        elif len(years) == 1:
            rates.append(Rate(f"the file's {years[0]} F", f.sum(), "past"))
        else:
            rates.append(Rate(f"the file's mean F of {years[0]}–{years[-1]}", f.sum(), "past"))
    return rates
