"""Find the values in a fitted WHAM model, in one layout for both versions.

Arrays are in WHAM's usual units: thousands of fish, kg and t. Years are rows, counted from 0.
"""

from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array, Indices
from catchlimit.errors import InputError
from catchlimit.formats.rdata import RValue
from catchlimit.populations.age import MAX_AGES
from catchlimit.populations.fleets import MAX_FLEETS

MAX_YEARS = 1000
AVERAGED_YEARS = 5  # WHAM's default
DATA = "input$data$"
_INSTEAD = "Give its OFLs as a table with the columns “year” and “OFL (t)”."


class Biology(NamedTuple):
    """One year's, or an average over years."""

    mortality: Array  # (ages,)
    output: Array  # (ages,), maturity × spawning weight
    fishing: Array  # (fleets, ages)
    weights: Array  # (fleets, ages)
    spawn_time: float

    @property
    def full_f(self) -> float:
        return float(self.fishing.sum(axis=0).max())


def recognises(root: RValue) -> bool:
    return bool(root.get("wham_version") or root.find("rep$NAA") or root.find(f"{DATA}N1_model"))


def missing(path: str, meaning: str) -> InputError:
    return InputError(
        f"This WHAM model has no usable {path} ({meaning}). Save the whole of what fit_wham() "
        "returns, from a fit that converged."
    )


class Fit:
    def __init__(self, root: RValue) -> None:
        self.root = root
        self.version = 2 if root.find(f"{DATA}n_stocks") else 1
        self.ages = self.count("n_ages", "the number of ages", MAX_AGES, least=2)
        self.length = self.count("n_years_model", "the number of years", MAX_YEARS, least=3)
        self.fleets = self.count("n_fleets", "the number of fleets", MAX_FLEETS)
        self._refuse_structure()
        years = self.vector("years") if root.get("years") else self.vector("input$years")
        years = years[: self.length]
        if len(years) < self.length or (np.diff(years) != 1).any() or not 0 < years[0] < 9000:
            raise missing("years", "the model's years")
        self.years = [int(year) for year in years]

        self.numbers = self.by_year("rep$NAA", "numbers at age")
        self.expected = self.by_year("rep$pred_NAA", "expected numbers at age")
        if not (self.numbers[:, 0].all() and self.expected[:, 0].all()):
            raise missing("rep$NAA or rep$pred_NAA", "recruits above 0 in every year")
        self.mortality = self.by_year("rep$MAA", "natural mortality")
        if self.vector("rep$L").any():  # a further mortality, of unknown cause
            self.mortality = self.mortality + self.series("rep$L", "extra mortality")[:, None]
        self.maturity = self.by_year(f"{DATA}mature", "maturity at age")
        self.spawning_weights = self.weights("ssb", 1)[0]
        self.catch_weights = self.weights("fleets", self.fleets)  # (fleets, years, ages)
        self.fishing = self._fishing()  # likewise
        self.spawn_times = self.series(f"{DATA}fracyr_SSB", "the time of spawning")
        if self.version == 2:  # which counts from the start of the spawning season
            seasons = self.vector(f"{DATA}fracyr_seasons")
            season = self.count("spawn_seasons", "the season of spawning", len(seasons))
            self.spawn_times = self.spawn_times + seasons[: season - 1].sum()

    def _refuse_structure(self) -> None:
        stocks, regions = (self.option(name, 1) for name in ("n_stocks", "n_regions"))
        if (stocks, regions) != (1, 1):
            raise InputError(
                f"This WHAM model has several stocks or regions ({stocks:g} and {regions:g}). "
                f"CatchLimit projects only one stock in one region. {_INSTEAD}"
            )
        if not self.vector(f"{DATA}fleet_seasons").all():
            raise InputError(
                "A fleet of this WHAM model fishes in only some seasons, which CatchLimit does "
                f"not reproduce. {_INSTEAD}"
            )
        if 0 < len(self.vector(f"{DATA}years_use")) < self.length:
            raise InputError(
                "This WHAM model leaves out its last years of data, as a retrospective peel does. "
                "Save the fit to all years."
            )

    def vector(self, path: str) -> Array:
        value = self.root.find(path)
        return value.data if value and isinstance(value.data, np.ndarray) else np.empty(0)

    def texts(self, path: str) -> list[str]:
        value = self.root.find(path)
        return value.strings() if value and not isinstance(value.data, np.ndarray) else []

    def option(self, name: str, default: float = 0) -> float:
        """The first value of one of the model's settings."""
        values = self.vector(DATA + name)
        return float(values[0]) if len(values) and np.isfinite(values[0]) else default

    def count(self, name: str, meaning: str, most: int, least: int = 1) -> int:
        if not least <= (value := self.option(name)) <= most:
            raise missing(DATA + name, f"{meaning}, from {least} to {most}")
        return int(value)

    def array(self, path: str, meaning: str) -> Array:
        values, shape = self.vector(path), self.root.find(path)
        dim = shape.attributes.get("dim") if shape else None
        sizes = dim.numbers() if dim else np.array([len(values)])
        if sizes is None or not 0 < len(sizes) <= 8 or not ((sizes >= 1) & (sizes < 1e9)).all():
            raise missing(path, meaning)
        if sizes.prod() != len(values) or (sizes % 1).any():
            raise missing(path, meaning)
        return values.reshape(sizes.astype(int), order="F")

    def _rates(self, values: Array, path: str, meaning: str) -> Array:
        if not ((values >= 0) & (values < 1e25)).all():
            raise missing(path, f"{meaning}, with no value missing or below 0")
        return values

    def _tables(self, values: Array, path: str, meaning: str) -> Array:
        """(tables, years, ages), without any years that the file has projected."""
        if values.ndim < 2 or values.shape[-1] != self.ages or values.shape[-2] < self.length:
            raise missing(path, f"{meaning}, for {self.length} years and {self.ages} ages")
        return values.reshape(-1, *values.shape[-2:])[:, : self.length]

    def by_year(self, path: str, meaning: str) -> Array:
        """(years, ages)"""
        tables = self._tables(self.array(path, meaning), path, meaning)
        if len(tables) != 1:
            raise missing(path, f"{meaning}, of one stock in one region")
        return self._rates(tables[0], path, meaning)

    def series(self, path: str, meaning: str) -> Array:
        """(years,), summed over any fleets."""
        values = self.array(path, meaning)
        if len(values) < self.length:
            raise missing(path, f"{meaning}, for {self.length} years")
        by_fleet = values[: self.length].reshape(self.length, -1)
        totals: Array = self._rates(by_fleet, path, meaning).sum(axis=1)
        return totals

    def weights(self, use: str, count: int) -> Array:
        """(count, years, ages): the tables that `waa_pointer_<use>` points to."""
        path, meaning = f"{DATA}waa", "weights at age"
        tables = self._tables(self.array(path, meaning), path, meaning)
        pointers = self.vector(f"{path}_pointer_{use}")
        if len(pointers) != count or not ((pointers >= 1) & (pointers <= len(tables))).all():
            raise missing(f"{path}_pointer_{use}", "which weights to use")
        return self._rates(tables[pointers.astype(int) - 1], path, meaning)

    def _fishing(self) -> Array:
        path, meaning = "rep$FAA", "each fleet's F at age"
        values = self.array(path, meaning)
        if self.version == 1 and values.ndim == 3:
            values = values.swapaxes(0, 1)
        if len(tables := self._tables(values, path, meaning)) != self.fleets:
            raise missing(path, f"{meaning}, for {self.fleets} fleets")
        return self._rates(tables, path, meaning)

    def projected_numbers(self) -> Array | None:
        """In the year after the data, where the file holds a projection."""
        values = self.array("rep$NAA", "numbers at age").reshape(-1, self.ages)
        if len(values) == self.length:
            return None
        return self._rates(values[self.length], "rep$NAA", "projected numbers at age")

    def rows(self, values: Array, name: str) -> Indices:
        if not (len(values) and ((values >= 0) & (values < self.length)).all()):
            raise missing(DATA + name, "the years to average over")
        return values.astype(int)

    def averaged_rows(self, part: str, fleet: int = 0) -> Indices:
        """The years over which the file's reference points average that part of the biology."""
        name = f"avg_years_ind_static_{part}"
        if len(self.vector(DATA + name)):  # for each fleet, a count and then that many years
            values = self.array(DATA + name, "the years to average over")
            if part in ("sel", "waacatch"):
                values = values.reshape(len(values), -1)[:, fleet : fleet + 1]
            values = values.ravel()
            count = int(values[0]) if len(values) and 0 < values[0] < len(values) else 0
            return self.rows(values[1 : count + 1], name)
        for name in ("avg_years_ind_static", "avg_years_ind"):
            if len(values := self.vector(DATA + name)):
                return self.rows(values, name)
        return np.arange(self.length)[-AVERAGED_YEARS:]

    def in_year(self, row: int) -> Biology:
        return Biology(
            self.mortality[row],
            self.maturity[row] * self.spawning_weights[row],
            self.fishing[:, row],
            self.catch_weights[:, row],
            float(self.spawn_times[row]),
        )

    def averaged(self) -> Biology:
        """Selectivity comes from the mean F at age, so a year counts in proportion to its F."""

        def mean(values: Array, part: str, fleet: int = 0) -> Array:
            return np.array(values[self.averaged_rows(part, fleet)].mean(axis=0))

        return Biology(
            mean(self.mortality, "M"),
            mean(self.maturity, "mat") * mean(self.spawning_weights, "waassb"),
            np.array([mean(f, "sel", fleet) for fleet, f in enumerate(self.fishing)]),
            np.array([mean(w, "waacatch", fleet) for fleet, w in enumerate(self.catch_weights)]),
            float(mean(self.spawn_times, "waassb")),
        )
