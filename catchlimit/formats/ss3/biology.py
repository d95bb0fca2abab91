"""A model's mortality, fecundity, selectivity and mixing in any year, for each class of fish."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from catchlimit.arrays import Array
from catchlimit.formats.ss3.layout import Group, Layout, word
from catchlimit.formats.ss3.report import NoPopulation, Row, Table
from catchlimit.populations.fleets import Gear
from catchlimit.populations.general import Mixing, Move

_FINAL = ("dead_nums", "dead*wt", "sel*ret_nums", "sel*ret*wt")  # printed once, for the last year
_YEARLY = ("Asel2", "bodywt", "sel_nums", "sel*wt")
_END_YEAR = ("Biology_at_age_in_endyr", "Biology_at_age_in_endyr_with_CV=f(LAA)", "Biology_at_age")


def _ratio(top: Array, bottom: Array) -> Array:
    ratio: Array = np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 1e-100)
    return ratio


def _latest(table: Table, rows: list[Row], year: int) -> list[Row]:
    """The rows of that year, or of the last before it: SS3 often prints only years of change."""
    if "yr" not in table.columns:
        return rows
    years = [table.value(row, "yr") for row in rows]
    latest = max((y for y in years if y <= year), default=None)
    return [row for row, y in zip(rows, years, strict=True) if y == latest]


class Biology:
    def __init__(self, layout: Layout) -> None:
        self.layout, report = layout, layout.report
        wanted = ("Fecund", *_FINAL, *_YEARLY)
        self._selex = report.table("AGE_SELEX", "factor", lambda t: t.lstrip().startswith(wanted))
        self._factors: defaultdict[tuple[str, str], list[Row]] = defaultdict(list)
        for row in self._selex.rows:
            fleet = "" if row[0] == "Fecund" else self._selex.word(row, "fleet")
            self._factors[row[0], fleet].append(row)
        self._mortality = report.table("Natural_Mortality", "bio_pattern")

    def _at_age(self, table: Table, row: Row) -> Array:
        if len(values := table.at_age(row)) != self.layout.ages:
            raise NoPopulation(f"{table.place} and NUMBERS_AT_AGE differ in their ages.")
        return values

    def _by_group(
        self, table: Table, rows: list[Row], keys: tuple[str, ...], what: str, groups: list[Group]
    ) -> Array:
        """(groups, ages). The first of the keys must match, and the rest do where they can."""
        chosen = []
        for group in groups:
            own = rows
            for place, key in enumerate(key for key in keys if key in table.columns):
                alike = [row for row in own if table.word(row, key) == getattr(group, key)]
                own = alike if alike or not place else own
            if not own:
                raise NoPopulation(f"{table.place} does not give {what} for each sex.")
            chosen.append(self._at_age(table, own[-1]))
        return np.array(chosen)

    def mortality(self, year: int) -> Array:
        """(seasons, classes). Of a morph's platoons, only the middle one is printed."""
        table, keys = self._mortality, ("sex", "bio_pattern", "area", "settlement", "birthseas")
        rows, by_season = _latest(table, table.rows, year), []
        for season in range(len(self.layout.seasons)):
            own = [row for row in rows if word(table, row, "seas") == str(season + 1)]
            by_season.append(self._by_group(table, own, keys, "M", self.layout.groups).ravel())
        return np.array(by_season)

    def fecundity(self, year: int) -> Array:
        """(classes,), with none for males."""
        groups, table = self.layout.groups, self._selex
        rows, females = _latest(table, self._factors["Fecund", ""], year), self.is_sex("1")
        output = np.zeros((len(groups), self.layout.ages))
        if not (own := [group for group in groups if group.sex == "1"]):
            raise NoPopulation("NUMBERS_AT_AGE has no females.")
        output[females] = self._by_group(table, rows, ("sex", "morph"), "Fecund", own)
        return output.ravel()

    def is_sex(self, sex: str) -> list[bool]:
        return [group.sex == sex for group in self.layout.groups]

    def _factor(self, name: str, fleet: str, season: int, year: int | None = None) -> Array:
        table, rows = self._selex, self._factors[name, fleet]
        rows = [row for row in rows if word(table, row, "seas") == str(season + 1)]
        rows = rows if year is None else _latest(table, rows, year)
        what = f"{name} of fleet {fleet}"
        return self._by_group(table, rows, ("sex", "morph"), what, self.layout.groups)

    @property
    def is_yearly(self) -> bool:
        """Whether the file has each year's selectivity and weights."""
        return all(self._factors[name, fleet] for name in _YEARLY for fleet in self.layout.fleets)

    def gear(self, fleet: str, season: int, year: int | None = None) -> Gear:
        """With no year, as in the last that the model ran. Retention is always that year's."""
        dead, dead_weight, landed, landed_weight = (self._factor(n, fleet, season) for n in _FINAL)
        discarded = np.where(dead > landed * (1 + 1e-9), dead - landed, 0)
        weights = [_ratio(landed_weight, landed)]
        weights.append(_ratio(np.maximum(dead_weight - landed_weight, 0), discarded))
        if year is not None:
            selected, weight = (self._factor(name, fleet, season, year) for name in _YEARLY[:2])
            last, last_weight = (self._factor(name, fleet, season) for name in _YEARLY[2:])
            is_new = last <= 1e-100  # at an age that the last year does not select
            growth = _ratio(weight, _ratio(last_weight, last))
            landed = selected * np.where(is_new, 1, _ratio(landed, last))
            discarded = selected * _ratio(discarded, last)
            weights = [np.where(is_new, weight, weights[0] * growth), weights[1] * growth]
        here = np.array([[group.area == self.layout.fleets[fleet]] for group in self.layout.groups])
        return Gear.model_construct(
            landed=(landed * here).ravel().tolist(),
            landed_weight=weights[0].ravel().tolist(),
            discarded=(discarded * here).ravel().tolist(),
            discarded_weight=weights[1].ravel().tolist(),
        )

    def movement(self) -> list[Mixing]:
        groups, moves = self.layout.groups, defaultdict(list)
        if len({group.area for group in groups}) == 1 or not self.layout.report.has("MOVEMENT"):
            return []  # the check of the year before finds out if fish move after all
        table = self.layout.report.table("MOVEMENT", "dest_area")
        pattern = "gp" if "gp" in table.columns else "gpattern"
        for row in table.rows:
            source, target = table.word(row, "source_area"), table.word(row, "dest_area")
            if source == target or not (shares := self._at_age(table, row)).any():
                continue
            for index, group in enumerate(groups):
                there = group._replace(area=target)
                is_moved = (group.area, group.bio_pattern) == (source, table.word(row, pattern))
                if is_moved and there in groups:
                    moves[int(table.value(row, "seas")) - 1].append(
                        {"source": index, "target": groups.index(there), "shares": shares.tolist()}
                    )
        return [
            Mixing.model_construct(season=season, moves=[Move.model_construct(**m) for m in own])
            for season, own in moves.items()
        ]

    @cached_property
    def _end_year(self) -> Table:
        report = self.layout.report
        return report.table(next(filter(report.has, _END_YEAR), _END_YEAR[0]), "herma_trans")

    def in_end_year(self, column: str, season: int = 0) -> Array:
        """(groups, ages), from the table that has a row for each age."""
        table = self._end_year
        by_morph = defaultdict(list)
        for row in table.rows:
            if table.word(row, "seas") == str(season + 1):
                by_morph[table.word(row, "morph")].append(
                    0 if table.word(row, column) == "NA" else table.value(row, column)
                )
        if any(len(by_morph[group.morph]) != self.layout.ages for group in self.layout.groups):
            raise NoPopulation(f"{table.place} does not give {column} at every age.")
        return np.array([by_morph[group.morph] for group in self.layout.groups], dtype=float)

    def sex_changes(self) -> Iterator[list[Mixing]]:
        """Each way in which fish might change sex. The output has no season or direction."""
        groups, rates = self.layout.groups, self.in_end_year("herma_trans")
        place = {group._replace(morph=""): index for index, group in enumerate(groups)}
        seasons = range(len(self.layout.seasons))
        for source, target in ("12", "21"):
            moves = []
            for group, index in place.items():
                other = place.get(group._replace(sex=target))
                if group.sex == source and other is not None:
                    # At the rate of the age below, and neither for age 0 nor for the plus group.
                    shares = [0, *np.maximum(rates[index], rates[other])[:-2].tolist(), 0]
                    moves.append(Move.model_construct(source=index, target=other, shares=shares))
            for when in dict.fromkeys([tuple(seasons), *((season,) for season in seasons)]):
                yield [Mixing.model_construct(season=season, moves=moves) for season in when]
