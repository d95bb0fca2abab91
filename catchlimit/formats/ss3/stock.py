"""A one-area, one-season model at the start of its forecast, with its fleets still apart.

SS3 counts thousands of fish and weighs them in kilograms, so catches are in tonnes. An at-age array
holds the females' ages and then the males'.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.display import amount, listing
from catchlimit.errors import InputError
from catchlimit.formats.ss3.quantities import close, number
from catchlimit.formats.ss3.recruitment import TOLERANCE, read_recruitment
from catchlimit.formats.ss3.report import NoPopulation, Report, Row, Table
from catchlimit.populations.age import AgeStructured
from catchlimit.populations.recruitment import Recruitment
from catchlimit.records import parse_record

CATCH_UNIT = "t"

_FACTORS = ("dead_nums", "dead*wt", "sel*ret_nums", "sel*ret*wt")
_CLASSES = {"bio_pattern": "growth patterns", "platoon": "platoons", "morph": "settlement events"}


class Fleets(NamedTuple):
    """Each (fleets, ages), per unit of a fleet's F."""

    dead: Array
    dead_weight: Array  # selectivity × weight
    landed: Array
    landed_weight: Array


@dataclass(frozen=True)
class Stock:
    first_year: int
    first_age: int
    numbers: Array
    natural_mortality: Array
    reproductive_output: Array
    spawn_time: float
    female_share: float | None
    fleets: Fleets
    fleet_f: dict[int, Array]  # by year, past and forecast
    uses_pope: bool  # then those are mid-year harvest rates, not instantaneous rates
    recruitment: Recruitment
    warnings: list[str]

    def spawning_biomass(self) -> float:
        """In the first forecast year, under the file's own fishing in that year."""
        mortality = self.natural_mortality + self.fleet_f[self.first_year] @ self.fleets.dead
        alive = self.numbers * np.exp(-mortality * self.spawn_time)
        return float(alive @ self.reproductive_output)

    def pope_catch(self, f: Array) -> float:
        """In the first forecast year, if each fleet takes its share `f` at mid-year."""
        numbers = self.numbers * np.exp(-self.natural_mortality / 2)
        return float(f @ self.fleets.dead_weight @ numbers)

    def population(self, shares: Array, spawning_unit: str) -> AgeStructured:
        """With the fleets as one. Its F is the sum of theirs, which is SS3's F multiplier."""
        dead, dead_weight, landed, landed_weight = (shares @ values for values in self.fleets)
        discarded = np.maximum(dead - landed, 0)
        discarded_weight = np.maximum(dead_weight - landed_weight, 0)
        values = {
            "first_year": self.first_year,
            "first_age": self.first_age,
            "catch_unit": CATCH_UNIT,
            "spawning_unit": spawning_unit,
            "numbers": self.numbers.tolist(),
            "natural_mortality": self.natural_mortality.tolist(),
            "reproductive_output": self.reproductive_output.tolist(),
            "landings_selectivity": landed.tolist(),
            "landings_weight": _each(landed_weight, landed),
            "discard_selectivity": discarded.tolist(),
            "discard_weight": _each(discarded_weight, discarded),
            "spawn_time": self.spawn_time,
            "recruitment": self.recruitment,
            "recruit_lag": self.first_age,
            "female_share": self.female_share,
        }
        try:
            return parse_record(AgeStructured, values, "The population")
        except InputError as error:
            raise NoPopulation(str(error)) from None


def _each(weight: Array, fish: Array) -> list[float]:
    return [float(w / n) if n > 0 else 0.0 for w, n in zip(weight, fish, strict=True)]


def read_stock(report: Report, first_year: int) -> Stock:
    _refuse_structure(report)
    numbers = _numbers(report, first_year)
    sexes = len(numbers)
    fleet_ids, fleet_f = _fleet_f(report, first_year)
    recruitment, warnings = read_recruitment(report, first_year)
    mortality = _natural_mortality(report, first_year, sexes)
    fecundity, by_fleet = _selectivity(report, first_year, fleet_ids, sexes)
    if not numbers.shape[1] == mortality.shape[1] == len(fecundity) == by_fleet.shape[-1]:
        raise NoPopulation("NUMBERS_AT_AGE, Natural_Mortality and AGE_SELEX differ in their ages.")
    output = np.zeros_like(numbers)
    output[0] = fecundity
    spawn_time = _spawn_time(report)
    age, delay = _settlement(report)
    if age >= numbers.shape[1] - 1 or not (mortality[:, age:] > 0).all() or mortality.max() > 20:
        raise NoPopulation("Its natural mortality is not between 0 and 20 at every age.")
    numbers, mortality, output, by_fleet = (
        values[..., age:] for values in (numbers, mortality, output, by_fleet)
    )
    if age == 0:
        output[:, 0] = 0  # SS3 sums the spawners before it adds the recruits they produce
    _start_at_settlement(delay, spawn_time, numbers, mortality, output, by_fleet)
    _check_recruits(report, first_year - age, float(numbers[:, 0].sum()))
    return Stock(
        first_year=first_year,
        first_age=age,
        numbers=numbers.ravel(),
        natural_mortality=mortality.ravel(),
        reproductive_output=output.ravel(),
        spawn_time=spawn_time,
        female_share=float(numbers[0, 0] / numbers[:, 0].sum()) if sexes == 2 else None,
        fleets=Fleets(*by_fleet.reshape(len(_FACTORS), len(fleet_ids), -1)),
        fleet_f=fleet_f,
        uses_pope=any(name.startswith("hrate:") for name in report.time_series.columns),
        recruitment=recruitment,
        warnings=warnings,
    )


def _refuse_structure(report: Report) -> None:
    table = report.time_series
    for column, name in (("area", "areas"), ("seas", "seasons")):
        count = len({table.word(row, column) for row in table.rows})
        if count > 1:
            raise NoPopulation(f"It has {count} {name}, and CatchLimit projects models with one.")
    if (length := year_length(report)) != 1:
        raise NoPopulation(f"Its time step is {length:g} of a year, and CatchLimit's is a year.")
    if report.parameters.labels("herm"):
        raise NoPopulation(
            "Its fish change sex (hermaphroditism), which CatchLimit does not reproduce."
        )
    if report.parameters.labels("m2_"):
        raise NoPopulation("It has a predator fleet, which CatchLimit does not reproduce.")


def year_length(report: Report) -> float:
    """Some models call each quarter a year."""
    words = (report.search("DEFINITIONS", r"^Season_Durations:?(.*)") or "").split()
    return round(sum(number(word) or 0 for word in words), 2) or 1


def _by_sex(table: Table, rows: list[Row], sexes: int, what: str) -> Array:
    found = {table.word(row, "sex"): row for row in rows}
    if any(str(sex + 1) not in found for sex in range(sexes)):
        raise NoPopulation(f"{table.place} does not give {what} for each sex.")
    return np.array([table.at_age(found[str(sex + 1)]) for sex in range(sexes)])


def _numbers(report: Report, year: int) -> Array:
    table = report.table("NUMBERS_AT_AGE", "beg/mid", lambda line: str(year) in line[:60])
    rows = [
        row
        for row in table.rows
        if table.word(row, "yr") == str(year) and table.word(row, "beg/mid") == "B"
    ]
    if not rows:
        raise NoPopulation(f"{table.place} has no row for the start of {year}.")
    females = [row for row in rows if table.word(row, "sex") == "1"]
    for column, name in _CLASSES.items():
        kinds = {table.word(row, column) for row in females} if column in table.columns else ()
        if len(kinds) > 1:
            raise NoPopulation(
                f"It has {len(kinds)} {name}, and CatchLimit projects models with one."
            )
    two_sexes = len(rows) > len(females) or report.definition("N_sexes") == 2
    return _by_sex(table, rows, 2 if two_sexes else 1, f"the numbers in {year}")


def _fleet_f(report: Report, first_year: int) -> tuple[list[str], dict[int, Array]]:
    table = report.time_series
    columns = [name for name in table.columns if re.fullmatch(r"(f|hrate):_\d+", name)]
    ids = [name.rpartition("_")[2] for name in columns]
    by_year = {
        int(table.value(row, "yr")): np.array([table.value(table.whole(row), c) for c in columns])
        for row in table.rows
        if table.word(row, "era") in ("TIME", "FORE")
    }
    if not columns or first_year not in by_year:
        raise NoPopulation(f"{table.place} does not give each fleet's F in {first_year}.")
    forecast = sum(f for year, f in by_year.items() if year >= first_year)
    fishing = {fleet for fleet, f in zip(ids, np.atleast_1d(forecast), strict=True) if f > 0}
    if bycatch := sorted(fishing & bycatch_fleets(report), key=int):
        raise NoPopulation(
            f"It has a bycatch fleet (number {listing(bycatch)}), whose F need not rise and fall "
            "with the others' and whose catch may lie outside the OFL. CatchLimit scales all "
            "fleets together."
        )
    return ids, by_year


def bycatch_fleets(report: Report) -> set[str]:
    if errors := report.search("DEFINITIONS", r"^Catch_error\S*:(.*)"):
        return {str(i + 1) for i, word in enumerate(errors.split()) if (number(word) or 0) < 0}
    table = report.search("DEFINITIONS", r"^[^\w\n]*Fleet fleet_type .*\n((?:\s*\d+ .*\n?)+)", 1000)
    if table:
        return set(re.findall(r"^ *(\d+) +2 ", table, re.MULTILINE))
    types = report.search("DEFINITIONS", r"^[Ff]leet_type:(.*)") or ""
    return {str(i + 1) for i, word in enumerate(types.split()) if word == "2"}


def _latest(table: Table, rows: list[Row], year: int) -> list[Row]:
    """The rows of that year, or of the last before it: SS3 often prints only years of change."""
    if "yr" not in table.columns:
        return rows
    years = [table.value(row, "yr") for row in rows]
    latest = max((y for y in years if y <= year), default=None)
    return [row for row, y in zip(rows, years, strict=True) if y == latest]


def _natural_mortality(report: Report, year: int, sexes: int) -> Array:
    table = report.table("Natural_Mortality", "bio_pattern")
    return _by_sex(table, _latest(table, table.rows, year), sexes, "natural mortality")


def _selectivity(report: Report, year: int, fleets: list[str], sexes: int) -> tuple[Array, Array]:
    """Fecundity (ages,), and the forecast's selectivities (factors, fleets, sexes, ages)."""
    wanted = ("Fecund", *_FACTORS)
    table = report.table("AGE_SELEX", "factor", lambda line: line.lstrip().startswith(wanted))
    rows: defaultdict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in table.rows:
        rows[row[0], "" if row[0] == "Fecund" else table.word(row, "fleet")].append(row)
    fecundity = _by_sex(table, _latest(table, rows["Fecund", ""], year), 1, "Fecund")[0]
    by_fleet = [
        [_by_sex(table, rows[factor, n], sexes, f"{factor} of fleet {n}") for n in fleets]
        for factor in _FACTORS
    ]
    return fecundity, np.array(by_fleet)


def _spawn_time(report: Report) -> float:
    """Version 3.24 has no such setting: its fish spawn as the season starts."""
    share = report.definition(r"Spawn_timing_in_season|spawntiming as frac\. of year")
    if share is None:
        share = ((report.definition("Spawn_month") or 1) - 1) / 12
    if not 0 <= share <= 1:
        raise NoPopulation(f"DEFINITIONS puts spawning at {share:g} of the year, outside it.")
    return share


def _settlement(report: Report) -> tuple[int, float]:
    """The age at which recruits settle, and the share of that year gone by then."""
    try:
        table = report.table("RECRUITMENT_DIST", "time_w/in_seas")
    except NoPopulation:
        return 0, 0.0  # as in 3.24; _check_recruits finds out if that is wrong
    if not table.rows:
        return 0, 0.0
    age, delay = (table.value(table.rows[0], column) for column in ("age", "time_w/in_seas"))
    if age > 1 or delay >= 1:
        raise NoPopulation(f"Its recruits settle at age {age + delay:g}, later than age 1.")
    return int(age), delay


def _start_at_settlement(
    delay: float, spawn_time: float, numbers: Array, mortality: Array, output: Array, fleets: Array
) -> None:
    """Restate the first age, in place, so that its numbers are the recruits.

    SS3 inflates recruits that settle late by exp(M × delay), then gives them a whole year's M. The
    recruits themselves, under M (1 - delay), leave the same survivors. Their spawning and catch
    are scaled to stay what they were.
    """
    full = mortality[:, 0].copy()
    inflation, rest = np.exp(full * delay), full * (1 - delay)
    numbers[:, 0] /= inflation
    mortality[:, 0] = rest
    output[:, 0] *= inflation * np.exp((rest - full) * spawn_time)
    fleets[1::2, :, :, 0] *= inflation * (np.expm1(-full) / full) / (np.expm1(-rest) / rest)


def _check_recruits(report: Report, year: int, ours: float) -> None:
    table = report.spawn_recruit
    theirs = next(table.value(row, "recruits") for row in table.rows if int(row[0]) == year)
    if not (ours and close(ours, theirs, TOLERANCE)):
        raise NoPopulation(
            f"The youngest fish in NUMBERS_AT_AGE come to {amount(ours)} thousand, but "
            f"SPAWN_RECRUIT has {amount(theirs)} thousand recruits in {year}. They settle in a "
            "way that CatchLimit does not reproduce."
        )
