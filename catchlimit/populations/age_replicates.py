"""Replicates of an age-structured population with one season. `age.py` has the equations."""

import copy
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from catchlimit.arrays import Array
from catchlimit.populations import (
    MAX_F,
    Outcome,
    Solution,
)
from catchlimit.populations.fleets import FleetCatch
from catchlimit.populations.polynomials import FEW_COLUMNS, PerFish, Polynomials, usual_span
from catchlimit.populations.solver import CatchCurve, Selection, first_guess, solve_f

if TYPE_CHECKING:
    from catchlimit.populations.age import AgeModel

# Replicates are worked on in blocks, so that temporaries stay in the processor's cache.
SOLVER_BLOCK = 10_000
YEAR_BLOCK_CELLS = 25_000
MOST_REMEMBERED = 200_000  # replicates whose polynomials are kept for the year; more cost memory


class Biology:
    """A population's at-age lists as arrays. Its methods map F (k,) to (ages, k)."""

    def __init__(self, population: "AgeModel") -> None:
        selectivities = np.array([population.landings_selectivity, population.discard_selectivity])
        weights = np.array([population.landings_weight, population.discard_weight])
        self.natural_mortality = np.array(population.natural_mortality)
        self.selectivity: Array = selectivities.sum(axis=0)
        self.yields: Array = selectivities * weights  # (2, ages): landings, discards per unit F
        self.fates = range(1 + population.has_discards)  # the rows of yields worth computing
        self.reproductive_output = np.array(population.reproductive_output)
        self.spawn_time = population.spawn_time
        ages = len(population.ages)
        self.youngest, self.oldest = slice(0, None, ages), slice(ages - 1, None, ages)
        self.recruit_shares = population.recruit_shares[:, None]
        self.minus_rates = -np.column_stack([self.natural_mortality, self.selectivity])

    @cached_property
    def slope_and_bend(self) -> Array:
        """The first derivative of F × `mean_alive` at F = 0, and minus its second, (2, ages)."""
        m = self.natural_mortality
        slope = -np.expm1(-m) / m
        return np.array([slope, 2 * self.selectivity * (slope - np.exp(-m)) / m])

    def total_mortality(self, f: Array) -> Array:
        return self.natural_mortality[:, None] + self.selectivity[:, None] * f

    def mean_alive(self, f: Array) -> Array:
        """The share of a year that a fish lives, on average: (1 - exp(-Z))/Z."""
        mortality = self.total_mortality(f)
        return -np.expm1(-mortality) / mortality

    def alive_at_spawning(self, f: Array) -> Array:
        return np.exp(-self.spawn_time * self.total_mortality(f))

    def catch_weights(self, landings_only: bool) -> Array:
        weights: Array = self.yields[0] if landings_only else self.yields.sum(axis=0)
        return weights


class AgeReplicates:
    """Numbers (ages, n) stepping through the years.

    With a recruit lag of 0, this year's recruits come from this year's spawners, who depend on this
    year's F. The first age then stays empty until F is known.
    """

    def __init__(
        self,
        population: "AgeModel",
        start: Array,
        multipliers: Array,
        stock_weight: Sequence[float] = (),
    ) -> None:
        self._population, self._stock_weight = population, stock_weight
        self._biology = biology = Biology(population)
        rate = float(biology.selectivity.max())
        self._mean_alive = PerFish(biology.mean_alive, rate)
        self._alive_at_spawning = PerFish(biology.alive_at_spawning, rate * biology.spawn_time)
        self._recruitment = population.recruitment
        self._same_year_recruits = population.recruit_lag == 0
        self._multipliers = multipliers
        self._year = 0
        self._extinct = 1e-20 * population.recruitment.r0
        self._numbers = np.array(start, order="C")
        if self._same_year_recruits:
            self._numbers[biology.youngest] = 0
        size = start.shape[1]
        # A year's limit and its solution need the same polynomials. Whatever changes the numbers
        # must forget them.
        self._remembered: dict[tuple[PerFish, bytes, float, int], Polynomials] = {}
        self._spawned = [np.full(size, ssb) for ssb in population.earlier_spawning_biomass]

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._numbers, twin._spawned = self._numbers.copy(), list(self._spawned)
        twin._remembered = dict(self._remembered)
        return twin

    def scale(self, factor: Array) -> None:
        self._numbers *= factor
        self._remembered.clear()

    def catch(self, f: Array, landings_only: bool = False) -> Array:
        return self._yield(self._biology.catch_weights(landings_only), f, self._unborn(f))

    def spawning_biomass(self, f: Array) -> Array:
        return self._total(self._alive_at_spawning, self._biology.reproductive_output, f)

    def total_biomass(self) -> Array:
        return np.array(self._stock_weight) @ self._numbers

    def solve(self, catch: Array, landings_only: bool = False) -> Solution:
        weights = self._biology.catch_weights(landings_only)
        f, reached = np.empty_like(catch), np.empty(len(catch), dtype=bool)
        for block in self._blocks(SOLVER_BLOCK):
            wanted = catch[block]
            guess = self._first_guess(block, wanted, weights)
            span = usual_span(1.1 * guess)
            # The few that need a wider span would hold up the rest, so they sit this pass out.
            usual = guess <= (span / 1.1 if span < MAX_F else np.inf)
            curve = self._catch_curve(block, span, weights)
            f[block], reached[block] = solve_f(curve, wanted * usual, guess * usual, span)
            if span < MAX_F and len(high := np.flatnonzero(~(reached[block] & usual))):
                guess, high = guess[high], high + block.start
                curve = self._catch_curve(high, MAX_F, weights)
                f[high], reached[high] = solve_f(curve, catch[high], guess, MAX_F)
        return Solution(f, reached)

    def advance(self, f: Array) -> Outcome:
        biology, multipliers = self._biology, self._multipliers[self._year]
        biomass = self.spawning_biomass(f)
        self._spawned.append(biomass)
        born = self._recruitment.recruits(self._spawned.pop(0)) * multipliers
        catches = [np.zeros(len(f))] * 2
        unborn = born if self._same_year_recruits else None
        for fate in biology.fates:
            catches[fate] = self._yield(biology.yields[fate], f, unborn)
        youngest, oldest = biology.youngest, biology.oldest
        entering = biology.recruit_shares[youngest] * born
        if self._same_year_recruits:
            self._numbers[youngest] = entering
        recruits = self._numbers[youngest].sum(axis=0)
        rates, ones_and_f = biology.minus_rates, np.ones((2, len(f)))
        ones_and_f[1] = f
        for block in self._blocks(YEAR_BLOCK_CELLS // len(rates)):
            numbers = self._numbers[:, block]
            survivors = rates @ ones_and_f[:, block]
            np.exp(survivors, out=survivors)
            survivors *= numbers
            numbers[1:] = survivors[:-1]
            numbers[oldest] += survivors[oldest]
        self._numbers[youngest] = 0 if self._same_year_recruits else entering
        if len(dying := np.flatnonzero((f > 1) | (born < self._extinct))):
            left = self._numbers[:, dying]  # which would otherwise dwindle until they underflow
            self._numbers[:, dying] = np.where(left < self._extinct, 0, left)
        self._year += 1
        self._remembered.clear()
        return Outcome(catches[0], catches[1], biomass, recruits)

    def by_fleet(self, f: Array) -> FleetCatch:
        biology, population, numbers = self._biology, self._population, self._numbers
        if (unborn := self._unborn(f)) is not None:
            numbers = numbers + biology.recruit_shares * unborn
        fleets = population.fleets_or_pooled()
        per_f = np.stack([one.f_shares[0] * one.gear[0][0].per_f() for one in fleets], axis=1)
        per_f[2:] *= population.fish_per_number / 1000
        return FleetCatch(*(per_f @ (numbers * biology.mean_alive(f)) * f))

    def _unborn(self, f: Array) -> Array | None:
        """The recruits that will be fished this year, though they are not yet in the numbers."""
        if not self._same_year_recruits:
            return None
        expected = self._recruitment.recruits(self.spawning_biomass(f))
        return np.asarray(expected * self._multipliers[self._year])

    def _yield(self, weights: Array, f: Array, unborn: Array | None) -> Array:
        per_f = self._total(self._mean_alive, weights, f)
        if unborn is not None:
            each = self._mean_alive.up_to(f.max()).total(weights, self._biology.recruit_shares)
            per_f += unborn * each.value(f)
        return f * per_f

    def _blocks(self, width: int) -> Iterator[slice]:
        return (slice(first, first + width) for first in range(0, self._numbers.shape[1], width))

    def _polynomials(
        self, per_fish: PerFish, weights: Array, span: float, chosen: Selection
    ) -> Polynomials:
        """One for each chosen replicate: its fish, each times `per_fish` and its age's weight."""
        if not isinstance(chosen, slice) or self._numbers.shape[1] > MOST_REMEMBERED:
            return per_fish.up_to(span).total(weights, self._numbers[:, chosen])
        key = (per_fish, weights.tobytes(), span, chosen.start)
        if key not in self._remembered:
            self._remembered[key] = per_fish.up_to(span).total(weights, self._numbers[:, chosen])
        return self._remembered[key]

    def _total(self, per_fish: PerFish, weights: Array, f: Array) -> Array:
        if len(f) < FEW_COLUMNS:
            return weights @ (per_fish.exact(f) * self._numbers)
        span, total = usual_span(f), np.empty(len(f))
        for block in self._blocks(SOLVER_BLOCK):
            total[block] = self._polynomials(per_fish, weights, span, block).value(f[block])
        if len(high := np.flatnonzero(f > span)):
            total[high] = weights @ (per_fish.exact(f[high]) * self._numbers[:, high])
        return total

    def _catch_curve(self, block: Selection, span: float, weights: Array) -> CatchCurve:
        biology, spawners = self._biology, None
        per_f = self._polynomials(self._mean_alive, weights, span, block)
        if self._same_year_recruits:
            per_recruit = self._mean_alive.up_to(span).total(weights, biology.recruit_shares)
            output = biology.reproductive_output
            spawners = self._polynomials(self._alive_at_spawning, output, span, block)

        def catch_and_slope(f: Array, chosen: Selection) -> tuple[Array, Array]:
            total, slope = per_f.pick(chosen).value_and_slope(f)
            if spawners:
                scale, nudge = self._multipliers[self._year, block][chosen], 1e-7
                biomass, loss = spawners.pick(chosen).value_and_slope(f)
                recruits = self._recruitment.recruits(biomass)
                change = (self._recruitment.recruits(biomass + nudge * loss) - recruits) / nudge
                each, each_slope = per_recruit.value_and_slope(f)
                total += scale * recruits * each
                slope += scale * (recruits * each_slope + change * each)
            return f * total, total + f * slope

        return catch_and_slope

    def _first_guess(self, block: slice, catch: Array, weights: Array) -> Array:
        guess = first_guess(
            catch, *(weights * self._biology.slope_and_bend) @ self._numbers[:, block]
        )
        # This year's recruits are not in the numbers, and can make the catch peak: start below it.
        return np.minimum(guess, 0.5) if self._same_year_recruits else guess
