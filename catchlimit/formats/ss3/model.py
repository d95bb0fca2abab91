"""Put a general population together from the tables of a `Report.sso`."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from catchlimit.arrays import Array
from catchlimit.display import percent
from catchlimit.formats.ss3.biology import Biology
from catchlimit.formats.ss3.layout import Layout
from catchlimit.formats.ss3.recruitment import ROUNDING, TOLERANCE
from catchlimit.formats.ss3.report import NoPopulation, Report
from catchlimit.populations.fleets import Fleet
from catchlimit.populations.general import General, Settlement

T = TypeVar("T")
CATCH_UNIT = "t"


def _without_repeats(by_year: list[T], as_array: Callable[[T], object] = np.array) -> list[T]:
    def same(first: T, second: T) -> bool:
        return np.allclose(as_array(first), as_array(second), rtol=ROUNDING, atol=1e-12)  # type: ignore[arg-type]

    while by_year[1:] and same(by_year[-2], by_year[-1]):
        by_year = by_year[:-1]
    return by_year


def read_model(biology: Biology, years: list[int], is_yearly: bool) -> General:
    layout, report = biology.layout, biology.layout.report
    seasons, first_year = range(len(layout.seasons)), years[0]
    spawn_season = int(report.definition("Spawn_seas") or _spawning_season(report)) - 1
    if spawn_season not in seasons:
        raise NoPopulation(
            f"DEFINITIONS puts spawning in season {spawn_season + 1}, which it lacks."
        )
    mortality = _without_repeats([biology.mortality(year) for year in years])
    settlements = _settlements(layout, first_year, spawn_season, mortality[0])
    numbers = layout.numbers(first_year)
    for settled in (one for one in settlements if not one.season):
        numbers[np.array(settled.shares) > 0, settled.age] = 0
    waiting = [recruits_in(report, first_year - 1)] if any(one.lag for one in settlements) else []
    fleets = []
    for fleet, name in zip(layout.fleets, layout.fleet_names(), strict=True):
        own: Sequence[int | None] = years if is_yearly else [None]
        gears = [[biology.gear(fleet, season, year) for season in seasons] for year in own]
        gears = _without_repeats(gears, lambda year: [gear.per_f() for gear in year])
        fleets.append(Fleet.model_construct(name=name, gear=gears, f_shares=[0.0 for _ in seasons]))
    areas = [f"Area {group.area}" for group in layout.groups]
    return General.model_construct(  # type: ignore[call-arg]
        first_year=first_year,
        catch_unit=CATCH_UNIT,
        spawning_unit="",
        fish_per_number=1000,
        groups=layout.names(),
        group_areas=areas if len(set(areas)) > 1 else [],
        numbers=[*numbers.ravel().tolist(), *waiting],
        seasons=layout.seasons,
        natural_mortality=[np.clip(year, 1e-9, 21).tolist() for year in mortality],
        reproductive_output=_without_repeats([biology.fecundity(year).tolist() for year in years]),
        spawn_season=spawn_season,
        spawn_time=_spawn_time(report),
        settlements=settlements,
        uses_pope=layout.uses_pope,
        fleets=fleets,
    )


def _spawning_season(report: Report) -> float:
    """Version 3.24 shows it only by where TIME_SERIES has a spawning biomass."""
    table = report.time_series
    if "spawnbio" not in table.columns:
        return 1
    rows = (row for row in table.rows if table.word(row, "spawnbio") not in ("_", "NA"))
    return next((table.value(row, "seas") for row in rows), 1)


def _spawn_time(report: Report) -> float:
    """Version 3.24 has no such setting: its fish spawn as the season starts."""
    share = report.definition(r"Spawn_timing_in_season|spawntiming as frac\. of year")
    if share is None:
        share = ((report.definition("Spawn_month") or 1) - 1) / 12
    if not 0 <= share <= 1:
        raise NoPopulation(f"DEFINITIONS puts spawning at {share:g} of the year, outside it.")
    return share


def recruits_in(report: Report, year: int) -> float:
    table = report.spawn_recruit
    row = next((row for row in table.rows if int(row[0]) == year), None)
    if row is None or not (recruits := table.value(row, "recruits")):
        raise NoPopulation(f"{table.place} has no recruits for {year}.")
    return recruits


def _settlements(
    layout: Layout, year: int, spawn_season: int, mortality: Array
) -> list[Settlement]:
    """Each morph's fish join where they first appear in the year's numbers."""
    report, groups = layout.report, layout.groups
    numbers = np.array([layout.numbers(year, season) for season in range(len(layout.seasons))])
    present = [
        [(age, season) for age in (0, 1) for season, own in enumerate(numbers) if own[g, age]]
        for g in range(len(groups))
    ]
    # Fish that have only changed sex or area appear later than others of their birth.
    births = [group._replace(area="", morph="", sex="") for group in groups]
    shares: dict[tuple[int, int], Array] = {}
    for index, birth in enumerate(births):
        alike = [slot for own, b in zip(present, births, strict=True) if b == birth for slot in own]
        if alike:
            age, season = min(alike)
            lag = max(age, season < spawn_season)
            own = shares.setdefault((age, season), np.zeros(len(groups)))
            own[index] = numbers[season, index, age] / recruits_in(report, year - lag)
    total, delay = sum(own.sum() for own in shares.values()), _longest_delay(report)
    most = np.exp(min(mortality.reshape(-1, layout.ages)[:, :2].max(), 20) * delay)
    if not 1 - TOLERANCE <= total <= most * (1 + TOLERANCE):
        raise NoPopulation(
            f"The youngest fish in NUMBERS_AT_AGE come to {percent(total)} of the recruits in "
            "SPAWN_RECRUIT. They settle in a way that CatchLimit does not reproduce."
        )
    return [
        Settlement.model_construct(
            season=season,
            age=age,
            lag=1 if age or season < spawn_season else 0,
            shares=own.tolist(),
        )
        for (age, season), own in shares.items()
    ]


def _longest_delay(report: Report) -> float:
    """From the start of a season until recruits settle. SS3 inflates their numbers for it."""
    try:
        table = report.table("RECRUITMENT_DIST", "time_w/in_seas")
    except NoPopulation:
        return 0  # as in 3.24
    if (oldest := max((table.value(row, "age") for row in table.rows), default=0)) > 1:
        raise NoPopulation(f"Its recruits settle at age {oldest:g}, later than age 1.")
    return min(1, max((table.value(row, "time_w/in_seas") for row in table.rows), default=0))
