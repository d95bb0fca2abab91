"""What a file's forecast shows of how it was set up. Its settings are not in the output."""

import contextlib
import math
from itertools import takewhile

from catchlimit.display import amount, percent, quantity, year_spans
from catchlimit.formats.ss3.layout import bycatch_fleets
from catchlimit.formats.ss3.quantities import Quantities, number
from catchlimit.formats.ss3.references import Benchmark
from catchlimit.formats.ss3.report import NoPopulation, Report
from catchlimit.formats.ss3.stock import CATCH_UNIT
from catchlimit.inputs.assessment import StatedTwice
from catchlimit.inputs.ofl import OflTable

CERTAIN = 0.2  # a catch whose CV is under this share of the OFL's was given, not computed
WHOLE_YEAR_OFL = (3, 30, 19)  # the first version whose OFL sums the seasons
LOWEST_CAP = 0.9  # of F, as under Pope's approximation
USUAL_INTERIM = 2  # years
_CATCHES = ("dead(b)", "retain(b)", "dead(n)", "retain(n)")


def _by_fleet(report: Report | None, year: int, prefix: str) -> dict[str, float]:
    """A column of TIME_SERIES for each fleet, summed over areas and seasons."""
    totals: dict[str, float] = {}
    if report is None:
        return totals
    with contextlib.suppress(NoPopulation):
        table = report.time_series
        for row in table.rows:
            if len(row) == len(table.columns) and table.word(row, "yr") == str(year):
                for column, word in zip(table.columns, row, strict=True):
                    name, _, fleet = column.partition(":_")
                    if name == prefix:
                        totals[fleet] = totals.get(fleet, 0) + (number(word) or 0)
    return totals


def fixed_years(derived: Quantities, report: Report | None) -> list[int]:
    """The first years of the forecast, as long as their catch was an input.

    Such a catch has little SD, if any. In a run with no SDs, its few digits give it away.
    """
    years = derived.years("OFLCatch")
    if any(derived.sd(f"ForeCatch_{year}") for year in years):
        return list(takewhile(lambda year: _is_certain(derived, year), years))
    spare = list(takewhile(bool, (_spare_digits(report, year) for year in years)))
    return years[: len(spare)] if sum(spare) >= 4 else []


def _is_certain(derived: Quantities, year: int) -> bool:
    ofl, sd = derived.positive(f"OFLCatch_{year}"), derived.sd(f"OFLCatch_{year}")
    catches = [f"ForeCatch_{year}", f"ForeCatchret_{year}"]
    if not (ofl and sd):
        return False
    return any(
        (derived.sd(label) or 0) / catch <= CERTAIN * sd / ofl
        for label in catches
        if (catch := derived.positive(label))
    )


def _spare_digits(report: Report | None, year: int) -> int:
    """Of the six that are printed, summed over fleets; 0 unless each fleet spares at least two."""
    measures = [_by_fleet(report, year, prefix) for prefix in _CATCHES]
    fleets = {fleet for catches in measures for fleet, catch in catches.items() if catch > 0.001}
    spare = [max(6 - _digits(catches.get(fleet, 0)) for catches in measures) for fleet in fleets]
    return sum(spare) if spare and min(spare) >= 2 else 0


def _digits(catch: float) -> int:
    """SS3 meets a given catch to within a few millionths."""
    fitting = (n for n in range(1, 6) if abs(float(f"{catch:.{n}g}") - catch) <= 5e-6)
    return next(fitting, 6) if catch > 0.001 else 6


def twice(derived: Quantities, report: Report | None, unit: str) -> list[StatedTwice]:
    """DERIVED_QUANTITIES against the tables by year."""
    if report is None:
        return []
    first, found, place = derived.years("OFLCatch")[0], [], "DERIVED_QUANTITIES"
    with contextlib.suppress(NoPopulation):
        for row in report.spawn_recruit.rows:
            if int(row[0]) in (first - 1, first) and len(row) > 1:
                found += StatedTwice.of(
                    f"Spawning biomass in {row[0]}",
                    unit,
                    (place, derived.positive(f"SSB_{row[0]}")),
                    ("SPAWN_RECRUIT", number(row[1])),
                )
    if not bycatch_fleets(report):  # whose catch may be in one and not in the other
        found += StatedTwice.of(
            f"The forecast catch in {first}",
            CATCH_UNIT,
            (place, derived.positive(f"ForeCatch_{first}")),
            ("TIME_SERIES", sum(_by_fleet(report, first, "dead(b)").values()) or None),
        )
    return found


def interim_warnings(table: OflTable) -> list[str]:
    fixed = [row.year for row in table.years if row.catch_fixed]
    if len(fixed) <= USUAL_INTERIM:
        return []
    return [
        f"The file's forecast fixes the catch in {year_spans(fixed)}, so by default advice starts "
        "after that. If the later of those catches are only a scenario, choose an earlier start in "
        "the run's settings."
    ]


def is_before_whole_year_ofl(version: str) -> bool:
    numbers = tuple(int(part) for part in version.split(".") if part.isdecimal())
    return bool(numbers) and numbers < WHOLE_YEAR_OFL


def season_warnings(table: OflTable, report: Report | None, version: str) -> list[str]:
    seasons = report.definition("N_seasons") if report else None
    old = is_before_whole_year_ofl(version)
    over = [
        row
        for row in table.years
        if row.estimate and not row.catch_fixed and (row.assumed_catch or 0) > 1.1 * row.estimate
    ]
    evidence = ""
    if over:
        evidence = (
            f"The forecast catch for {over[0].year}, "
            f"{quantity(over[0].assumed_catch or 0, CATCH_UNIT)}, is above the file's OFL of "
            f"{quantity(over[0].estimate or 0, CATCH_UNIT)}. "
        )
    fault = (
        "Before version 3.30.19, Stock Synthesis wrote only the last season's catch into the OFL "
        "of a seasonal model"
    )
    mend = "Run the forecast again with a later version before setting limits from it."
    if seasons and seasons > 1 and old:
        return [
            f"{evidence}{fault}. This one has {seasons:g} seasons, so its OFL is too low. {mend}"
        ]
    if over and seasons != 1 and (old or not version):
        return [f"{evidence}{fault}. If this model has seasons, its OFL may hold only one. {mend}"]
    return []


def cap_warnings(table: OflTable, report: Report | None, stated: list[Benchmark]) -> list[str]:
    """The forecast's F, scaled from its catch to the OFL, shows roughly the F behind the OFL."""
    target = stated[0]
    if not (report and target.f and target.f > LOWEST_CAP and report.definition("N_seasons") == 1):
        return []
    shares = {
        row.year: row.assumed_catch / row.estimate
        for row in table.years
        if row.estimate and row.assumed_catch and not row.catch_fixed
    }
    year = min(shares, key=lambda year: abs(math.log(shares[year])), default=None)
    if year is None or not 0.5 <= shares[year] <= 1.05:
        return []
    rates = _by_fleet(report, year, "f") or _by_fleet(report, year, "hrate")
    implied = sum(rates.values()) / shares[year]
    at_another = any(other.f and abs(implied / other.f - 1) < 0.1 for other in stated)
    if at_another or not 0.8 * LOWEST_CAP < implied < 0.8 * target.f:
        return []
    return [
        f"The file's OFL is the catch at an F near {amount(implied, 2)}, only "
        f"{percent(implied / target.f)} of {target.name} ({amount(target.f, 3)}). Stock Synthesis "
        "caps the forecast's F at the control file's maximum, so this OFL is probably at that "
        "capped F. Check that it is the plan's OFL."
    ]
