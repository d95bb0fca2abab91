"""The fields of an ASAP run, each checked as it is read."""

import numpy as np

from catchlimit.arrays import Array
from catchlimit.errors import InputError
from catchlimit.formats.rdata import RValue

FISH = 1000.0  # in one of the file's numbers


def program(root: RValue) -> str:
    found = root.find("info$program")
    return " ".join(found.strings()) if found else ""


def missing(field: str, meaning: str) -> InputError:
    return InputError(
        f"This ASAP file has no usable {field} ({meaning}). Upload the complete .rdat file of a "
        "run that converged, or enter the assessment as an at-age table."
    )


class Run:
    """Its attributes at age are those of the last year of data."""

    def __init__(self, root: RValue) -> None:
        self.root = root
        self.warnings = [
            "ASAP states no units. Its convention is assumed: thousands of fish, weights in kg and "
            "catches in t. Check this against the assessment's report."
        ]
        if "ASAP3" not in program(root).upper().replace(" ", ""):
            self.warnings.append(
                "The file does not say that it is from ASAP 3, but is read as if it were. Any "
                "effect of a covariate on recruitment or natural mortality is not projected."
            )
        self.last_year = int(self.number("parms$endyr", "the last year of data"))
        self.ages = int(self.number("parms$nages", "the number of ages"))
        self.numbers = self.last_row("N.age", "numbers at age")
        self.mortality = self.last_row("M.age", "natural mortality")
        self.fishing = self.last_row("F.age", "fishing mortality")
        self.spawn_time = self.number("options$frac.yr.spawn", "the time of spawning")
        self.is_fecundity = self.optional("options$isfecund") == 1
        self.output = self.reproductive_output(self.last_year)
        self.fleets = int(self.number("parms$nfleets", "the number of fleets"))
        self.kept = self.by_fleet("fleet.FAA$FAA.directed", "the F of its catch")
        self.discarded = self.by_fleet("fleet.FAA$FAA.discarded", "the F of its dead discards")
        self.full_f = float(self.fishing.max())
        if not self.kept.any():
            raise missing(f"fleet.FAA for {self.last_year}", "an F above 0, for the selectivity")
        if abs((self.kept + self.discarded).sum(axis=0) - self.fishing).max() > 1e-3 * self.full_f:
            raise missing(f"F.age for {self.last_year}", "it must be the sum of fleet.FAA")

    def vector(self, path: str) -> Array:
        found = self.root.find(path)
        values = found.numbers() if found else None
        return np.empty(0) if values is None else values

    def optional(self, path: str) -> float | None:
        """A single value, or the last year's."""
        values = self.vector(path)
        return float(values[-1]) if len(values) and np.isfinite(values[-1]) else None

    def number(self, path: str, meaning: str) -> float:
        if (value := self.optional(path)) is None:
            raise missing(path, meaning)
        return value

    def matrix(self, path: str) -> Array:
        found = self.root.find(path)
        whole = found.matrix() if found else None
        return whole[0] if whole else np.empty((0, 0))

    def row(self, path: str, meaning: str, year: int, value: RValue | None = None) -> Array:
        value = value or self.root.find(path)
        matrix, years = (value.matrix() if value else None) or (np.empty((0, 0)), [])
        if matrix.shape[1] != self.ages or str(year) not in years[: len(matrix)]:
            raise missing(path, f"{meaning}, for {self.ages} ages in {year}")
        row: Array = matrix[years.index(str(year))]
        if len(bad := np.flatnonzero(~((row >= 0) & (row < 1e25)))):
            raise missing(f"{path} at age {bad[0] + 1} in {year}", meaning)
        return row

    def last_row(self, path: str, meaning: str) -> Array:
        return self.row(path, meaning, self.last_year)

    def reproductive_output(self, year: int) -> Array:
        maturity = self.row("maturity", "maturity at age", year)
        if self.is_fecundity:
            return maturity
        return maturity * self.row("WAA.mats$WAA.ssb", "spawning weights", year)

    def by_fleet(self, prefix: str, meaning: str, year: int | None = None) -> Array:
        """(fleets, ages). Found by position, since ASAP calls ten or more fleets all "fleet0"."""
        section, _, stem = prefix.partition("$")
        found = self.root.get(section) or RValue([])
        names = found.names[: len(found.data)]
        values = [found.element(i) for i, n in enumerate(names) if n.startswith(f"{stem}.fleet")]
        if len(values) != self.fleets:
            raise missing(f"{prefix}.fleet", f"{meaning}, for each of {self.fleets} fleets")
        year = self.last_year if year is None else year
        rows = [self.row(f"{prefix}.fleet{i}", meaning, year, v) for i, v in enumerate(values, 1)]
        return np.array(rows)

    def per_fleet(self, path: str, default: float) -> Array:
        values = self.vector(path)
        return values if len(values) == self.fleets else np.full(self.fleets, default)
