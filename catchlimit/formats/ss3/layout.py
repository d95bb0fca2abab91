"""How a model divides its fish, its year and its fleets, with their numbers and rates by year."""

import re
from functools import cached_property
from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.formats.ss3.quantities import number
from catchlimit.formats.ss3.report import NoPopulation, Report, Row, Table
from catchlimit.populations.general import MAX_CLASSES, MAX_GROUPS

_BLANKS = ("_", "-", "--", "NA")  # as for a fleet in an area where it does not fish


class Group(NamedTuple):
    """In the file's own numbers, under its names for the columns."""

    area: str
    morph: str
    bio_pattern: str
    sex: str
    birthseas: str
    settlement: str
    platoon: str


def word(table: Table, row: Row, column: str) -> str:
    """A model that has only one of something may leave out its column."""
    return table.word(row, column) if column in table.columns else "1"


def durations(report: Report) -> list[float]:
    words = (report.search("DEFINITIONS", r"^Season_Durations:?(.*)") or "").split()
    return [value for text in words if (value := number(text)) and value > 0] or [1.0]


def bycatch_fleets(report: Report) -> set[str]:
    if errors := report.search("DEFINITIONS", r"^Catch_error\S*:(.*)"):
        return {str(i + 1) for i, word in enumerate(errors.split()) if (number(word) or 0) < 0}
    table = report.search("DEFINITIONS", r"^[^\w\n]*Fleet fleet_type .*\n((?:\s*\d+ .*\n?)+)", 1000)
    if table:
        return set(re.findall(r"^ *(\d+) +2 ", table, re.MULTILINE))
    types = report.search("DEFINITIONS", r"^[Ff]leet_type:(.*)") or ""
    return {str(i + 1) for i, word in enumerate(types.split()) if word == "2"}


def _fleet_names(report: Report) -> dict[str, str]:
    if names := report.search("DEFINITIONS", r"^[Ff]leet_names?:(.*)"):
        return {str(index): name for index, name in enumerate(names.split(), 1)}
    heading = r"^[^\n]*[Ff]leet_type .*[Ff]leet_?name.*\n((?:\s*\d+ .*\n?)+)"
    rows = (
        line.split() for line in (report.search("DEFINITIONS", heading, 1000) or "").split("\n")
    )
    return {row[0]: row[-1] for row in rows if len(row) > 2 and number(row[-1]) is None}


class Layout:
    """From the year of `numbers`' rows that it is given."""

    def __init__(self, report: Report, year: int) -> None:
        self.report, self.year, self.seasons = report, year, durations(report)
        years = (str(year - 1), str(year))
        self._table = table = report.table(
            "NUMBERS_AT_AGE", "beg/mid", lambda line: any(y in line[:60] for y in years)
        )
        self._rows = {
            (table.word(row, "yr"), word(table, row, "seas"), self._group(row)): row
            for row in table.rows
            if table.word(row, "yr") in years and table.word(row, "beg/mid") == "B"
        }
        self.groups = list(dict.fromkeys(g for y, _, g in self._rows if y == years[1]))
        if not self.groups:
            raise NoPopulation(f"{table.place} has no row for the start of {year}.")
        if report.definition("N_sexes") == 2 and len({group.sex for group in self.groups}) < 2:
            raise NoPopulation(f"{table.place} does not give the numbers in {year} for each sex.")
        self.ages = len(table.at_age(next(iter(self._rows.values()))))
        if len(self.groups) > MAX_GROUPS or len(self.groups) * self.ages >= MAX_CLASSES:
            raise NoPopulation(
                f"It has {len(self.groups)} groups of fish with {self.ages} ages each. CatchLimit "
                f"projects at most {MAX_GROUPS} groups, and under {MAX_CLASSES:,} classes in all."
            )

    def _group(self, row: Row) -> Group:
        return Group(*(word(self._table, row, column) for column in Group._fields))

    def numbers(self, year: int, season: int = 0) -> Array:
        """(groups, ages) at the start of that season."""
        rows = [self._rows.get((str(year), str(season + 1), group)) for group in self.groups]
        if None in rows:
            raise NoPopulation(f"{self._table.place} lacks rows for season {season + 1} of {year}.")
        return np.array([self._table.at_age(row) for row in rows if row])

    def names(self) -> list[str]:
        """Of the groups, by what tells them apart."""
        labels = {"area": "area", "bio_pattern": "pattern", "birthseas": "birth season"}
        labels |= {"settlement": "settlement", "platoon": "platoon"}
        varies = {
            name for name in Group._fields if len({getattr(g, name) for g in self.groups}) > 1
        }
        names = []
        for group in self.groups:
            sex = "fish" if "sex" not in varies else "females" if group.sex == "1" else "males"
            parts = [f"{label} {getattr(group, n)}" for n, label in labels.items() if n in varies]
            names.append(", ".join([sex, *parts]))
        return names

    @cached_property
    def _series(self) -> dict[str, tuple[str, dict[int, Array]]]:
        """For each fleet that ever fishes: its area, and by year its F in each season."""
        table, fleets = self.report.time_series, {}
        rows = [
            table.whole(row) for row in table.rows if table.word(row, "era") in ("TIME", "FORE")
        ]
        for column in (name for name in table.columns if re.fullmatch(r"(f|hrate):_\d+", name)):
            area, by_year = "", dict[int, Array]()
            for row in rows:
                season = int(table.value(row, "seas")) - 1
                if not 0 <= season < len(self.seasons):
                    raise NoPopulation(f"{table.place} and DEFINITIONS differ in their seasons.")
                rates = by_year.setdefault(int(table.value(row, "yr")), np.zeros(len(self.seasons)))
                if table.word(row, column) not in _BLANKS and (f := table.value(row, column)):
                    area, rates[season] = word(table, row, "area"), f
            if area:
                fleets[column.rpartition("_")[2]] = area, by_year
        if not fleets or any(self.year not in by_year for _, by_year in fleets.values()):
            raise NoPopulation(f"{table.place} does not give each fleet's F in {self.year}.")
        return fleets

    @property
    def fleets(self) -> dict[str, str]:
        """The area of each, by its number."""
        return {fleet: area for fleet, (area, _) in self._series.items()}

    def fleet_names(self) -> list[str]:
        known = _fleet_names(self.report)
        names = [known.get(fleet, "")[:90] or f"Fleet {fleet}" for fleet in self.fleets]
        pairs = zip(names, self.fleets, strict=True)
        return [name if names.count(name) == 1 else f"{name} ({n})" for name, n in pairs]

    @cached_property
    def rates(self) -> dict[int, Array]:
        """By year, past and forecast: (fleets, seasons)."""
        every = [by_year for _, by_year in self._series.values()]
        return {year: np.array([own[year] for own in every]) for year in every[0]}

    @property
    def uses_pope(self) -> bool:
        return any(name.startswith("hrate:") for name in self.report.time_series.columns)

    def caught(self, year: int, measure: str = "dead(b)") -> Array | None:
        """(fleets,), summed over areas and seasons; None if TIME_SERIES lacks the measure."""
        table = self.report.time_series
        columns = [f"{measure}:_{fleet}" for fleet in self.fleets]
        if not set(columns) <= set(table.columns):
            return None
        rows = [row for row in table.rows if table.word(row, "yr") == str(year)]
        return np.array([sum(number(table.word(r, c)) or 0 for r in rows) for c in columns])
