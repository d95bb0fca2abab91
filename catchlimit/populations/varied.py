"""One-sex age-structured replicates whose biology differs by replicate and by year.

Z = M + F s
landings = F Σ landed N (1 - exp(-Z)) / Z      (Baranov; discards likewise)
spawning biomass = Σ N exp(-pM M - pF F s) × reproductive_output
"""

import copy
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple, Self

import numpy as np

from catchlimit.arrays import Array
from catchlimit.populations import MAX_F, Outcome, Solution
from catchlimit.populations.age import grow_older
from catchlimit.populations.age_replicates import YEAR_BLOCK_CELLS
from catchlimit.populations.solver import Selection, solve_f

EXTINCT = 1e-20  # of the most fish at the start; fewer would dwindle until they underflow


class YearBiology(NamedTuple):
    """Each is (ages, n), or (ages, 1) where replicates are alike. A share may have one row."""

    natural_mortality: Array  # above 0
    selectivity: Array  # of all deaths from fishing
    landed: Array  # selectivity × weight: the landings per unit of F and of mean numbers
    discarded: Array
    reproductive_output: Array
    m_before_spawning: Array  # pM, the share of the year's M
    f_before_spawning: Array  # pF

    def pick(self, chosen: Selection) -> "YearBiology":
        return YearBiology(*(part if part.shape[1] == 1 else part[:, chosen] for part in self))

    def catch_weights(self, landings_only: bool) -> Array:
        return self.landed if landings_only else self.landed + self.discarded

    def total_mortality(self, f: Array) -> Array:
        return self.natural_mortality + self.selectivity * f

    def spawning_per_fish(self, f: Array) -> Array:
        lost = self.m_before_spawning * self.natural_mortality
        return self.reproductive_output * np.exp(
            -lost - self.f_before_spawning * self.selectivity * f
        )


class VariedReplicates:
    """Numbers (ages, n) stepping through the years, which are counted from 0.

    `recruits(year, spawning_biomass)` maps (n,) to (n,). With a recruit lag of 0 these recruits
    enter in `year`, and it is called once for each trial F, so it must not draw afresh. With a
    longer lag they enter in `year` + 1. `earlier_spawning_biomass` holds the lag - 1 years before
    the first, oldest first, each a number or (n,).
    """

    def __init__(
        self,
        start: Array,
        biology: Callable[[int], YearBiology],
        recruits: Callable[[int, Array], Array],
        recruit_lag: int,
        earlier_spawning_biomass: Sequence[float | Array] | Array = (),
    ) -> None:
        self._biology_in, self._recruits_in = biology, recruits
        self._same_year_recruits = recruit_lag == 0
        self._numbers = np.array(start, dtype=float, order="C")
        self._extinct = EXTINCT * self._numbers.max()
        if self._same_year_recruits:
            self._numbers[0] = 0
        self._size = start.shape[1]
        self._spawned = [np.full(self._size, ssb, float) for ssb in earlier_spawning_biomass]
        self._enter(0)

    def _enter(self, year: int) -> None:
        self._year = year
        # Asked for only when needed, since the year after the last has none. Copies share it.
        self._biology = cache(partial(self._biology_in, year))

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._numbers, twin._spawned = self._numbers.copy(), list(self._spawned)
        return twin

    def scale(self, factor: Array) -> None:
        self._numbers *= factor

    def catch(self, f: Array, landings_only: bool = False) -> Array:
        return self._catch_and_slope(f, slice(None), landings_only)[0]

    def spawning_biomass(self, f: Array) -> Array:
        return self._spawning_and_slope(f, slice(None))[0]

    def solve(self, catch: Array, landings_only: bool = False) -> Solution:
        curve = partial(self._catch_and_slope, landings_only=landings_only)
        # One Newton step from F = 0 falls short of the root, and of any peak in the catch.
        slope = curve(np.zeros(self._size), slice(None))[1]
        return solve_f(curve, catch, catch / np.maximum(slope, 1e-100), MAX_F)

    def advance(self, f: Array) -> Outcome:
        biomass = self.spawning_biomass(f)
        self._spawned.append(biomass)
        born = self._recruits_in(self._year, self._spawned.pop(0))
        if self._same_year_recruits:
            self._numbers[0] = born
        recruits, landings, discards = self._numbers[0].copy(), np.empty(len(f)), np.empty(len(f))
        for block, biology, numbers in self._blocks(slice(None)):
            mortality = biology.total_mortality(f[block])
            mean_numbers = numbers * np.expm1(-mortality) / -mortality
            landings[block] = (biology.landed * mean_numbers).sum(axis=0)
            discards[block] = (biology.discarded * mean_numbers).sum(axis=0)
            self._numbers[:, block] = grow_older(numbers * np.exp(-mortality))
        if not self._same_year_recruits:
            self._numbers[0] = born
        self._numbers[self._numbers < self._extinct] = 0
        self._enter(self._year + 1)
        return Outcome(landings * f, discards * f, biomass, recruits)

    def _blocks(self, chosen: Selection) -> Iterator[tuple[slice, YearBiology, Array]]:
        """The chosen replicates a few at a time, so that temporaries stay in the cache."""
        biology, numbers = self._biology().pick(chosen), self._numbers[:, chosen]
        width = YEAR_BLOCK_CELLS // len(numbers)
        for first in range(0, numbers.shape[1], width):
            block = slice(first, first + width)
            yield block, biology.pick(block), numbers[:, block]

    def _spawning_and_slope(self, f: Array, chosen: Selection) -> tuple[Array, Array]:
        biomass, slope = np.empty(len(f)), np.empty(len(f))
        for block, biology, numbers in self._blocks(chosen):
            at_age = numbers * biology.spawning_per_fish(f[block])
            biomass[block] = at_age.sum(axis=0)
            slope[block] = -(at_age * biology.f_before_spawning * biology.selectivity).sum(axis=0)
        return biomass, slope

    def _recruits_and_slope(self, f: Array, chosen: Selection) -> tuple[Array, Array]:
        """This year's recruits, who come from the spawners that this year's F leaves."""
        biomass, loss = self._spawning_and_slope(f, chosen)
        nudge = 1e-7

        def recruits_from(spawners: Array) -> Array:
            everyone = np.zeros(self._size)
            everyone[chosen] = spawners
            return self._recruits_in(self._year, everyone)[chosen]

        recruits = recruits_from(biomass)
        return recruits, (recruits_from(biomass + nudge * loss) - recruits) / nudge

    def _catch_and_slope(
        self, f: Array, chosen: Selection, landings_only: bool
    ) -> tuple[Array, Array]:
        per_f, slope = np.empty(len(f)), np.empty(len(f))
        entering = self._recruits_and_slope(f, chosen) if self._same_year_recruits else None
        for block, biology, numbers in self._blocks(chosen):
            mortality = biology.total_mortality(f[block])
            dying = -np.expm1(-mortality)
            mean_alive = dying / mortality
            bend = biology.selectivity * (1 - dying - mean_alive) / mortality  # d(mean_alive)/dF
            weights = biology.catch_weights(landings_only)
            biomass = weights * numbers
            per_f[block] = np.einsum("an,an->n", biomass, mean_alive)
            slope[block] = np.einsum("an,an->n", biomass, bend)
            if entering:
                recruits, change = (weights[0] * part[block] for part in entering)
                per_f[block] += recruits * mean_alive[0]
                slope[block] += recruits * bend[0] + change * mean_alive[0]
        return f * per_f, per_f + f * slope
