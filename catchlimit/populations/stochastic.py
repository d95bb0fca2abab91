"""An age-structured population with random biology, several fleets and a mixture of recruitments.

F is the sum of the fleets' fully selected F. Years count from 0, and any list by year continues
with its last entry. The equations are those of AGEPRO 4.2.
"""

import zlib
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from catchlimit.arrays import Array
from catchlimit.display import listing
from catchlimit.populations import MAX_F, Abilities, Outcome, Replicates, Solution, Variation
from catchlimit.populations.age import AgeModel, ByAge
from catchlimit.populations.fleets import FleetCatch
from catchlimit.populations.recruit_mixture import Mixture, Recruits, Streams
from catchlimit.populations.recruitment import Recruitment
from catchlimit.populations.solver import Selection, solve_f
from catchlimit.populations.varied import VariedReplicates, YearBiology
from catchlimit.records import LongList, Record

Shares = LongList[Annotated[float, Field(ge=0, le=1)]]
Basis = Literal["f", "landings", "catch"]
SHARE_TOLERANCE = 1e-10
MAX_SHARE_STEPS = 500


class AtAge(Record):
    """Lognormal about `means`, independent by age, and drawn again when above `highest`."""

    means: LongList[ByAge] = Field(min_length=1)  # (years, ages)
    cv: LongList[Annotated[float, Field(ge=0, le=100)]]
    highest: float = Field(gt=0)
    yearly: bool  # drawn afresh each year; otherwise a replicate keeps its first draw

    def values(self, year: int, generator: np.random.Generator | None, size: int) -> Array:
        """(ages, size), or (ages, 1) with no generator or no error."""
        means = np.array(self.means[min(year, len(self.means) - 1)])[:, None]
        if generator is None or not any(self.cv):
            return np.minimum(means, self.highest)
        from scipy.special import ndtr, ndtri  # slow to import, and seldom needed

        sigma = np.sqrt(np.log1p(np.square(self.cv)))[:, None]
        room = np.log(self.highest / np.maximum(means, 1e-200)) + sigma**2 / 2
        top = np.where(sigma > 0, room / np.maximum(sigma, 1e-100), np.inf)
        z = generator.standard_normal((len(means), size))
        ages, replicates = np.nonzero(z > top)
        chance = generator.random(len(ages)) * ndtr(top[:, 0])[ages]
        z[ages, replicates] = ndtri(np.maximum(chance, 1e-300))
        drawn: Array = np.minimum(means * np.exp(sigma * z - sigma**2 / 2), self.highest)
        return drawn


class Fleet(Record):
    selectivity: AtAge  # each draw is rescaled so that its highest age is 1
    discarded: AtAge | None = None  # the share of the fish killed that is not landed
    landings_weight: str  # names in Biology.weights
    discard_weight: str


class Allocation(Record):
    """How a year's F, landings or catch is divided between the fleets."""

    basis: Basis
    shares: Shares


class FleetYear(NamedTuple):
    """At-age arrays are (ages, n) and those by fleet (fleets, ages, n); n may be 1."""

    natural_mortality: Array
    reproductive_output: Array
    selectivity: Array
    discarded: Array
    landings_weight: Array
    discard_weight: Array
    before_spawning: Array  # (2, 1, 1): the shares of M and of F
    allocation: Array  # (fleets, 1)

    def pick(self, chosen: Selection) -> "FleetYear":
        return FleetYear(*(part if part.shape[-1] == 1 else part[..., chosen] for part in self))

    def fishing(self, f_shares: Array) -> tuple[Array, Array]:
        """At age: F per unit of total F, and the share of it that is discarded."""
        by_fleet = f_shares[:, None] * self.selectivity
        total = by_fleet.sum(axis=0)
        if not self.discarded.any():
            return total, np.zeros((1, 1))
        return total, (by_fleet * self.discarded).sum(axis=0) / np.maximum(total, 1e-300)

    def pooled(self, f_shares: Array) -> YearBiology:
        """The fleets as one, from their shares of F, (fleets, n)."""
        by_fleet = f_shares[:, None] * self.selectivity
        selectivity, discarded = self.fishing(f_shares)
        return YearBiology(
            self.natural_mortality,
            selectivity,
            (1 - discarded) * (by_fleet * self.landings_weight).sum(axis=0),
            discarded * (by_fleet * self.discard_weight).sum(axis=0),
            self.reproductive_output,
            *self.before_spawning,
        )

    def yields(self, f_shares: Array, numbers: Array, f: Array, landings_only: bool) -> Array:
        """Each fleet's catch per unit of its own F, (fleets, n)."""
        selectivity, discarded = self.fishing(f_shares)
        mortality = self.natural_mortality + selectivity * f
        alive = numbers * np.expm1(-mortality) / -mortality
        weight = self.landings_weight
        if discarded.any():
            weight = weight * (1 - discarded) + self.discard_weight * discarded * (
                1 - landings_only
            )
        total: Array = np.einsum("kan,kan,an->kn", self.selectivity, weight, alive)
        return total

    def f_shares(self, basis: Basis, numbers: Array, f: Array, guess: Array | None = None) -> Array:
        """The shares of a total F that give each fleet its allocation."""
        if basis == "f":
            return self.allocation
        shares = np.tile(self.allocation, len(f)) if guess is None else guess.copy()
        year, active = self, np.arange(len(f))
        for _ in range(MAX_SHARE_STEPS):
            current = shares[:, active]
            yields = year.yields(current, numbers, f, basis == "landings")
            wanted = self.allocation / np.maximum(yields, 1e-100)
            shares[:, active] = wanted = wanted / wanted.sum(axis=0)
            moving = np.flatnonzero(np.abs(wanted - current).max(axis=0) > SHARE_TOLERANCE)
            if not len(moving):
                break
            if len(moving) < len(active) / 2:
                year, active = year.pick(moving), active[moving]
                numbers, f = numbers[:, moving], f[moving]
        return shares


class Biology(Record):
    natural_mortality: AtAge
    maturity: AtAge
    weights: dict[str, AtAge]  # of one fish, in the catch unit; uses of one name share its draws
    spawning_weight: str
    fleets: LongList[Fleet] = Field(min_length=1)
    allocations: LongList[Allocation] = Field(min_length=1)  # by year
    m_before_spawning: Shares = Field(min_length=1)  # by year
    f_before_spawning: Shares = Field(min_length=1)

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        named = [name for f in self.fleets for name in (f.landings_weight, f.discard_weight)]
        if not {self.spawning_weight, *named} <= set(self.weights):
            raise ValueError("names a weight that it does not hold")
        for year in self.allocations:
            if len(year.shares) != len(self.fleets) or abs(sum(year.shares) - 1) > 1e-6:
                raise ValueError("needs a share for each fleet, adding up to 1 in each year")
        if not all(all(row) for row in self.natural_mortality.means):
            raise ValueError("has a natural mortality of 0")
        if not all(any(row) for fleet in self.fleets for row in fleet.selectivity.means):
            raise ValueError("has a fleet that selects no age")
        return self

    def quantities(self) -> dict[str, AtAge]:
        found = {"natural mortality": self.natural_mortality, "maturity": self.maturity}
        found |= {f"weight: {name}": weight for name, weight in self.weights.items()}
        for index, fleet in enumerate(self.fleets):
            found[f"selectivity: {index}"] = fleet.selectivity
            found |= {f"the share discarded: {index}": fleet.discarded} if fleet.discarded else {}
        return found

    def allocation(self, year: int) -> Allocation:
        return self.allocations[min(year, len(self.allocations) - 1)]

    def years(
        self, streams: Callable[[str], Streams] | None = None, size: int = 1
    ) -> Callable[[int], FleetYear]:
        """Each year's values for `size` replicates; without streams, the means."""
        quantities = self.quantities()

        def draw(name: str, year: int) -> Array:
            return quantities[name].values(year, streams(name)(year) if streams else None, size)

        kept = cache(lambda name: draw(name, 0))

        @lru_cache(maxsize=2)
        def in_year(year: int) -> FleetYear:
            drawn = {n: draw(n, year) if q.yearly else kept(n) for n, q in quantities.items()}

            def by_fleet(names: list[str]) -> Array:
                return np.array(np.broadcast_arrays(*(drawn.get(n, [[0.0]]) for n in names)))

            selectivity = by_fleet([f"selectivity: {i}" for i in range(len(self.fleets))])
            timing = [self.m_before_spawning, self.f_before_spawning]
            return FleetYear(
                drawn["natural mortality"],
                drawn["maturity"] * drawn[f"weight: {self.spawning_weight}"],
                selectivity / selectivity.max(axis=1, keepdims=True),
                by_fleet([f"the share discarded: {i}" for i in range(len(self.fleets))]),
                by_fleet([f"weight: {fleet.landings_weight}" for fleet in self.fleets]),
                by_fleet([f"weight: {fleet.discard_weight}" for fleet in self.fleets]),
                np.array([[[shares[min(year, len(shares) - 1)]]] for shares in timing]),
                np.array(self.allocation(year).shares)[:, None],
            )

        return in_year


class FleetReplicates(VariedReplicates):
    """Where fleets are allotted catch, their mix of F is found afresh for each replicate and F."""

    def __init__(
        self, start: Array, biology: Biology, years: Callable[[int], FleetYear], recruits: Recruits
    ) -> None:
        super().__init__(start, lambda y: years(y).pooled(years(y).allocation), recruits, 1)
        self._years, self._allocation = years, biology.allocation
        self._pooled_for: tuple[int, bytes] | None = None

    @property
    def _basis(self) -> Basis:
        allocation = self._allocation(self._year)
        return allocation.basis if np.count_nonzero(allocation.shares) > 1 else "f"

    def f_shares(self, f: Array) -> Array:
        return self._years(self._year).f_shares(self._basis, self._numbers, f)

    def _pool(self, f: Array) -> None:
        if self._basis != "f" and self._pooled_for != (self._year, f.tobytes()):
            pooled = self._years(self._year).pooled(self.f_shares(f))
            self._biology = cache(lambda: pooled)
            self._pooled_for = self._year, f.tobytes()

    def scale(self, factor: Array) -> None:
        super().scale(factor)
        self._pooled_for = None

    def catch(self, f: Array, landings_only: bool = False) -> Array:
        self._pool(f)
        return super().catch(f, landings_only)

    def by_fleet(self, f: Array) -> FleetCatch:
        """As in AGEPRO, every fleet discards the same share of an age: that of them all."""
        year, f_shares = self._years(self._year), self.f_shares(f)
        selectivity, discarded = year.fishing(f_shares)
        mortality = year.natural_mortality + selectivity * f
        alive = self._numbers * np.expm1(-mortality) / -mortality
        dead = f_shares[:, None] * year.selectivity * alive * f
        landed, thrown = dead * (1 - discarded), dead * discarded
        parts = landed * year.landings_weight, thrown * year.discard_weight
        return FleetCatch(*(part.sum(axis=1) for part in (*parts, landed / 1000, thrown / 1000)))

    def spawning_biomass(self, f: Array) -> Array:
        self._pool(f)
        return super().spawning_biomass(f)

    def advance(self, f: Array) -> Outcome:
        self._pool(f)
        return super().advance(f)

    def solve(self, catch: Array, landings_only: bool = False) -> Solution:
        if (basis := self._basis) == "f":
            return super().solve(catch, landings_only)
        everyone, nudge = self._years(self._year), 1e-4
        shares = np.tile(everyone.allocation, len(catch))

        def catch_and_slope(f: Array, chosen: Selection) -> tuple[Array, Array]:
            year, numbers, totals = everyone.pick(chosen), self._numbers[:, chosen], []
            for trial in (f + nudge, f):
                shares[:, chosen] = found = year.f_shares(basis, numbers, trial, shares[:, chosen])
                yields = year.yields(found, numbers, trial, landings_only)
                totals.append(trial * (found * yields).sum(axis=0))
            return totals[1], (totals[0] - totals[1]) / nudge

        slope = catch_and_slope(np.zeros(len(catch)), slice(None))[1]
        return solve_f(catch_and_slope, catch, catch / np.maximum(slope, 1e-100), MAX_F)


class StochasticAge(AgeModel):
    """The inherited fields serve equilibrium: the first year's means, and one summary curve."""

    abilities = Abilities(ages=True, fixed_biology=False)

    kind: Literal["stochastic-age"] = "stochastic-age"
    biology: Biology
    recruit_mixture: Mixture | None  # None where `recruitment` is projected in its place

    @model_validator(mode="after")
    def _check_biology(self) -> Self:
        if self.recruit_lag != 1 or self.female_share:
            raise ValueError("must have pooled sexes and a recruit_lag of 1")
        for name, values in self.biology.quantities().items():
            if any(len(row) != len(self.numbers) for row in [*values.means, values.cv]):
                raise ValueError(f"has {len(self.numbers)} ages, but not that many in {name}")
        return self

    @property
    def has_discards(self) -> bool:
        shares = [fleet.discarded.means for fleet in self.biology.fleets if fleet.discarded]
        return any(np.any(by_year) for by_year in shares)

    @property
    def fleet_names(self) -> list[str]:
        """AGEPRO numbers its fleets, and does not name them."""
        return [f"Fleet {number}" for number in range(1, len(self.biology.fleets) + 1)]

    def with_recruitment(self, recruitment: Recruitment) -> Self:
        return self.model_copy(update={"recruitment": recruitment, "recruit_mixture": None})

    def replicates(
        self, start: Array, recruitment_multipliers: Array, variation: Variation | None = None
    ) -> Replicates:
        """With `variation` the mixture is drawn. Without, the multipliers scale its mean."""
        mixture, size = self.recruit_mixture, start.shape[1]
        streams = _streams(variation.seed) if variation else None

        def scaled(year: int, spawners: Array) -> Array:
            centre = (
                mixture.moment(1, year, spawners)
                if mixture
                else self.recruitment.recruits(spawners)
            )
            born: Array = centre * recruitment_multipliers[year]
            return born

        recruits = mixture.draw(streams, size) if mixture and streams else scaled
        return FleetReplicates(start, self.biology, self.biology.years(streams, size), recruits)

    @property
    def values_per_replicate(self) -> int:
        """Fleets with their own biology each hold every age."""
        return len(self.biology.fleets) * len(self.numbers)

    @property
    def draws_own_recruits(self) -> bool:
        return self.recruit_mixture is not None

    def dynamics(self, curve: str = "") -> list[str]:
        of_curve = [] if self.draws_own_recruits else super().dynamics(curve)
        return [*of_curve, *self.describe()]

    def describe(self) -> list[str]:
        """Sentences for a result's list of assumptions."""
        biology, mixture = self.biology, self.recruit_mixture
        sentences = [
            mixture.describe(self.spawning_unit)
            if mixture
            else "The recruitment chosen for this run replaces the file's own models."
        ]
        quantities = [(name.split(":")[0], q) for name, q in biology.quantities().items()]
        for yearly, when in ((False, "once for each replicate"), (True, "afresh each year")):
            cvs: dict[str, float] = {}
            for name, values in quantities:
                if values.yearly == yearly and any(values.cv):
                    cvs[name] = max([cvs.get(name, 0), *values.cv])
            if cvs:
                errors = listing([f"{name} (CV up to {cv:.3g})" for name, cv in cvs.items()])
                sentences.append(f"Random runs draw lognormal errors {when} in {errors}.")
        if len(biology.fleets) > 1:
            sentences.append(
                f"F is the sum over {len(biology.fleets)} fleets, which share each year's F or "
                "catch as they do in the file's harvest schedule."
            )
        changing = any(row != q.means[0] for _, q in quantities for row in q.means)
        if changing or any(year != biology.allocations[0] for year in biology.allocations):
            sentences.append(
                "Biology or the mix of fleets changes by year, and stays as in the file's last "
                f"year after that. Equilibrium reference points use those of {self.first_year}."
            )
        return sentences


def _streams(seed: tuple[int, ...]) -> Callable[[str], Streams]:
    def named(name: str) -> Streams:
        return lambda year: np.random.default_rng([*seed, year, zlib.crc32(name.encode())])

    return named
