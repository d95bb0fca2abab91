"""One year of a general population. Numbers are (groups, ages, k), and rates (fleets, seasons, k).

In a season of length d, with s the dead selectivity of each fleet:

    Z = M + Σ F s        catch = F s w N (1 - exp(-Z d)) / Z        survivors = N exp(-Z d)

Under Pope's approximation, catch = F s w N exp(-M d/2), and survivors = N exp(-M d) (1 - Σ F s).
Recruits join as a season starts. Fish grow a year older after the last, and then mix.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from catchlimit.arrays import Array
from catchlimit.populations import MAX_F

if TYPE_CHECKING:
    from catchlimit.populations.general import General

T = TypeVar("T")
MOST_TAKEN = 0.99  # of any class in one season, under Pope's approximation
HIGHEST_BYCATCH_F = 3.0
Born = Callable[[Array], Array]  # recruits from spawning biomass, (k,) each


def _of_year(by_year: Sequence[T], year: int) -> T:
    return by_year[min(year, len(by_year) - 1)]


class Passed(NamedTuple):
    survivors: Array  # before their birthday
    per_rate: Array  # (4, fleets, seasons, k): each FleetCatch for one unit of the fleet's rate
    spawning_biomass: Array
    born: Array


class Year:
    def __init__(self, population: "General", year: int) -> None:
        self.population, fleets = population, population.fleets
        self.shape = (len(population.groups), len(population.ages))
        self.mortality = np.reshape(_of_year(population.natural_mortality, year), (-1, *self.shape))
        self.output = np.reshape(_of_year(population.reproductive_output, year), self.shape)
        per_f = [[gear.per_f() for gear in _of_year(fleet.gear, year)] for fleet in fleets]
        self.per_f: Array = np.moveaxis(np.array(per_f), 2, 0)  # (4, fleets, seasons, classes)
        self.dead: Array = self.per_f[2] + self.per_f[3]
        self.per_f[2:] *= population.fish_per_number / 1000
        self.shares = np.array([fleet.f_shares for fleet in fleets], dtype=float)
        idle = [0.0] * len(population.seasons)
        self.fixed = np.array([fleet.fixed_f or idle for fleet in fleets], dtype=float)
        self.inside = np.array([fleet.in_limits for fleet in fleets], dtype=float)

    def counted(self, catches: Array) -> Array:
        """Landings and discards inside the limits, (2, k), from (4, fleets, seasons, k)."""
        total: Array = np.einsum("mfsk,f->mk", catches[:2], self.inside)
        return total

    def _season(self, season: int, rates: Array) -> tuple[Array, Array, Array | float]:
        """For a fish at its start: survival, exposure to a unit of F, and survival to spawning."""
        population = self.population
        length, natural = population.seasons[season], self.mortality[season][..., None]
        fishing = (self.dead[:, season].T @ rates[:, season]).reshape(*self.shape, -1)
        before = length * population.spawn_time if season == population.spawn_season else 0
        if population.uses_pope:
            half = np.exp(-natural * length / 2)
            return half**2 * (1 - fishing), half, np.exp(-natural * before)
        total = np.add(fishing, natural, out=fishing)
        survival = np.exp(total * -length)
        return survival, (1 - survival) / total, np.exp(total * -before) if before else 1.0

    def _settle(self, numbers: Array, season: int, lag: int, recruits: Array) -> None:
        for settled in self.population.settlements:
            if (settled.season, settled.lag) == (season, lag):
                numbers[:, settled.age] += np.outer(settled.shares, recruits)

    def mix(self, numbers: Array, season: int, backwards: bool = False) -> None:
        """In place. `backwards` is the transpose, which carries a fish's worth to where it was."""
        mixings = [mixing for mixing in self.population.mixings if mixing.season == season]
        for mixing in mixings[::-1] if backwards else mixings:
            before = numbers.copy()
            for move in mixing.moves:
                shares, source, target = np.array(move.shares)[:, None], move.source, move.target
                if backwards:
                    numbers[source] += shares * (before[target] - before[source])
                else:
                    numbers[source] -= shares * before[source]
                    numbers[target] += shares * before[source]

    def run(self, numbers: Array, waiting: Array, rates: Array, born_of: Born) -> Passed:
        """`waiting` (k,) are the recruits that were spawned last year."""
        population, size = self.population, rates.shape[-1]
        numbers = np.array(np.broadcast_to(numbers, (*self.shape, size)))
        per_rate, biomass = np.empty((4, *rates.shape)), np.zeros(size)
        born = biomass
        for season in range(len(population.seasons)):
            if season:
                self.mix(numbers, season - 1)
            survival, exposure, to_spawning = self._season(season, rates)
            self._settle(numbers, season, 1, waiting)
            if season > population.spawn_season:
                self._settle(numbers, season, 0, born)
            elif season == population.spawn_season:
                biomass = self.output.ravel() @ (numbers * to_spawning).reshape(-1, size)
                born = born_of(biomass)
                self._settle(numbers, season, 0, born)
            per_rate[:, :, season] = self.per_f[:, :, season] @ (numbers * exposure).reshape(
                -1, size
            )
            numbers *= survival
        return Passed(numbers, per_rate, biomass, born)

    def older(self, survivors: Array) -> Array:
        numbers = np.zeros_like(survivors)
        numbers[:, 1:] = survivors[:, :-1]
        numbers[:, -1] += survivors[:, -1]
        self.mix(numbers, len(self.population.seasons) - 1)
        return numbers

    def worth(self, rates: Array, landings_only: bool | None) -> Array:
        """What one fish of each class yields in the year, (classes + 2, k).

        The last two rows are for a recruit that was spawned last year, and one spawned this year.
        The yield is catch inside the limits, or spawning output where `landings_only` is None.
        """
        population, size = self.population, rates.shape[-1]
        value, recruits = np.zeros((*self.shape, size)), np.zeros((2, size))
        for season in reversed(range(len(population.seasons))):
            survival, exposure, to_spawning = self._season(season, rates)
            value *= survival
            if landings_only is not None:
                weights = self.per_f[: 1 if landings_only else 2, :, season].sum(axis=0)
                caught = weights.T @ (rates[:, season] * self.inside[:, None])
                value += caught.reshape(value.shape) * exposure
            elif season == population.spawn_season:
                value += self.output[..., None] * to_spawning
            for settled in population.settlements:
                if settled.season == season and (settled.lag or landings_only is not None):
                    recruits[1 - settled.lag] += settled.shares @ value[:, settled.age]
            if season:
                self.mix(value, season - 1, backwards=True)
        return np.vstack([value.reshape(-1, size), recruits])

    def _stable(self, rates: Array) -> Array:
        """The numbers at the start of a year that one recruit a year sustains."""
        (groups, ages), size = self.shape, rates.shape[-1]
        last, ones = len(self.population.seasons) - 1, np.ones(size)
        survivals = [self._season(season, rates)[0] for season in range(last + 1)]
        joining = self.older(self.run(np.zeros(1), ones, rates, np.ones_like).survivors)
        # By source group: those of the age below that reach each class, and those that stay oldest.
        rising, staying = np.empty((groups, *self.shape, size)), np.empty((size, groups, groups))
        for group in range(groups):
            numbers = np.zeros((*self.shape, size))
            numbers[group] = 1
            for season, survival in enumerate(survivals):
                numbers *= survival
                if season < last:
                    self.mix(numbers, season)
            oldest = np.zeros_like(numbers)
            oldest[:, -1], numbers[:, -1] = numbers[:, -1], 0
            rising[group], staying[..., group] = self.older(numbers), self.older(oldest)[:, -1].T
        for age in range(1, ages):
            joining[:, age] += np.einsum("stk,sk->tk", rising[:, :, age], joining[:, age - 1])
        solved = np.linalg.solve(np.eye(groups) - staying, joining[:, -1].T[..., None])
        joining[:, -1] = solved[..., 0].T
        return joining

    def per_recruit(self, rates: Array) -> tuple[Array, Array]:
        """At equilibrium: the catches for each unit of rate, and the spawners."""
        passed = self.run(self._stable(rates), np.ones(rates.shape[-1]), rates, np.ones_like)
        return passed.per_rate, passed.spawning_biomass

    def unfished_spawning_at_age(self) -> Array:
        rates = np.zeros((*self.shares.shape, 1))
        each = self.worth(rates, None)[:, 0]
        spawned: Array = (self._stable(rates)[..., 0] * each[:-2].reshape(self.shape)).sum(axis=0)
        spawned[min(settled.age for settled in self.population.settlements)] += each[-2]
        return spawned


@dataclass(frozen=True)
class Mix:
    """How the stock's F is shared among its fleets and seasons."""

    year: Year
    patterns: Array  # (sectors, fleets, seasons): a unit of each sector's F
    shares: Array | None  # (sectors,) of the catch; None for one pattern that stands as it is
    landings_only: bool
    fixed_catches: dict[int, float]  # by fleet

    @classmethod
    def usual(cls, population: "General", year: Year) -> "Mix":
        fleets = enumerate(population.fleets)
        fixed = {i: fleet.fixed_catch for i, fleet in fleets if fleet.fixed_catch is not None}
        if not (sectors := [sector for sector in population.allocation if sector.share]):
            return cls(year, year.shares[None], None, True, fixed)
        patterns = np.array([_pattern(year, sector.fleets) for sector in sectors])
        return cls(year, patterns, np.array([sector.share for sector in sectors]), True, fixed)

    def given(self, catches: Sequence[float], landings_only: bool) -> "Mix":
        """For a year with these catches by fleet. A bycatch fleet with none fishes as usual."""
        fleets, fixed = self.year.population.fleets, dict(self.fixed_catches)
        directed = [i for i, catch in enumerate(catches) if catch and not fleets[i].is_bycatch]
        for index, catch in enumerate(catches):
            if catch and fleets[index].is_bycatch and not landings_only:
                fixed[index] = catch
        if not directed:
            return self
        patterns = np.array([_pattern(self.year, [index]) for index in directed])
        return Mix(self.year, patterns, np.array(catches)[directed], landings_only, fixed)

    @property
    def is_solved(self) -> bool:
        return self.shares is not None or bool(self.fixed_catches)

    @property
    def steepest(self) -> float:
        """The most that a unit of F adds to any class's mortality over the year."""
        by_season = np.einsum("pfs,fsc->psc", self.patterns, self.year.dead).max(axis=2)
        return float((by_season @ self.year.population.seasons).max())

    @property
    def highest_f(self) -> float:
        if not self.year.population.uses_pope:
            return MAX_F
        taken = np.einsum("pfs,fsc->psc", self.patterns, self.year.dead)
        left = MOST_TAKEN - np.einsum("fs,fsc->sc", self.year.fixed, self.year.dead)
        return float(np.clip((left / np.maximum(taken, 1e-9)).min(), 1e-3, MAX_F))

    def rates(self, f: Array, per_rate_of: Callable[[Array], Array]) -> Array:
        """Where catches are to be met, by fixed-point iteration on the yields at those rates."""
        parts = np.full((len(self.patterns), len(f)), 1 / len(self.patterns))
        fixed = np.repeat(self.year.fixed[..., None], len(f), axis=2)
        rates: Array = np.einsum("pfs,pk->fsk", self.patterns, parts * f) + fixed
        for _ in range(200 if self.is_solved else 0):
            per_rate = np.maximum(per_rate_of(rates), 0)
            dead = per_rate[0] + per_rate[1]
            if self.shares is not None:
                yields = per_rate[0] if self.landings_only else dead
                each = np.einsum("pfs,fsk->pk", self.patterns, yields)
                parts = self.shares[:, None] / np.maximum(each, 1e-100)
                parts /= parts.sum(axis=0)
            for index, catch in self.fixed_catches.items():
                pattern = _pattern(self.year, [index], self.year.fixed)[index]
                needed = catch / np.maximum(pattern @ dead[index], 1e-100)
                most = 0.5 if self.year.population.uses_pope else HIGHEST_BYCATCH_F
                fixed[index] = np.outer(pattern, np.minimum(needed, most))
            before, rates = rates, np.einsum("pfs,pk->fsk", self.patterns, parts * f) + fixed
            if np.allclose(rates, before, rtol=1e-10, atol=1e-14):
                break
        return rates


def _pattern(year: Year, fleets: Sequence[int], usual: Array | None = None) -> Array:
    """A unit of F over these fleets and the seasons, as usual or, if they have none, evenly."""
    pattern = np.zeros_like(year.shares)
    own = (year.shares if usual is None else usual)[list(fleets)]
    pattern[list(fleets)] = own if own.any() else 1
    scaled: Array = pattern / pattern.sum()
    return scaled
