"""Replicates of a general population.

Within a year, all that a fish yields is a smooth function of F, so each replicate's catch is one
polynomial in F (see `polynomials.py`). Where fleets must meet shares of the catch, their mix at
each F is solved for the mean of the replicates, and all use it.
"""

import copy
from collections.abc import Iterator
from typing import TYPE_CHECKING, Self

import numpy as np

from catchlimit.arrays import Array
from catchlimit.populations import MAX_F, Outcome, Solution
from catchlimit.populations.fleets import FleetCatch
from catchlimit.populations.general_year import Born, Mix, Passed, Year
from catchlimit.populations.polynomials import SPANS, PerFish, Polynomials, usual_span
from catchlimit.populations.solver import CatchCurve, Selection, solve_f

if TYPE_CHECKING:
    from catchlimit.populations.general import General

BLOCK_CELLS = 60_000  # worked on at once, so that temporaries stay in the processor's cache
FEW = 8  # replicates, for which the mix of fleets is solved at each one's own F
SPAWNING = None  # as `landings_only`, in Year.worth


class _Fishing:
    """One year's mix of fleets, fitted for a mean stock."""

    def __init__(
        self, mix: Mix, numbers: Array, waiting: Array, stock: "GeneralReplicates"
    ) -> None:
        self.mix, self.highest_f, year = mix, mix.highest_f, mix.year
        born_of = stock.born_of(None)
        self._per_rate = lambda rates: year.run(numbers, waiting, rates, born_of).per_rate
        self._solved: dict[bytes, Array] = {}
        rate = max(mix.steepest, 1.0 if mix.is_solved else 1e-3)
        if year.population.uses_pope:  # whose catch is a polynomial of low degree
            rate = len(year.population.seasons) / 2
        self._fitted = PerFish(lambda f: self._solve(f).reshape(-1, len(f)), rate)
        self.worth = {
            basis: PerFish(lambda f, basis=basis: year.worth(self._solve(f), basis), rate)  # type: ignore[misc]
            for basis in (True, False, SPAWNING)
        }

    def _solve(self, f: Array) -> Array:
        if not self.mix.is_solved:
            return self.mix.rates(f, self._per_rate)
        if f.tobytes() not in self._solved:
            # Past Pope's limit there is no stock to solve for, so the mix stays as it is there.
            held = np.minimum(f, self.highest_f)
            rates = self.mix.rates(held, self._per_rate)
            directed = self.mix.patterns.any(axis=(0, 2))
            rates[directed] *= np.divide(f, held, out=np.ones_like(f), where=held > 0)
            self._solved[f.tobytes()] = rates
        return self._solved[f.tobytes()]

    def rates(self, f: Array) -> Array:
        f = np.minimum(f, self.highest_f)
        if not self.mix.is_solved or len(f) <= FEW:
            return self._solve(f)
        rates, lowest = np.empty((self.mix.year.shares.size, len(f))), -1.0
        for span in SPANS:
            if (within := (f > lowest) & (f <= span)).any():
                terms = self._fitted.up_to(span).coefficients
                powers = np.vander(f[within] * 2 / span - 1, len(terms), increasing=True)
                rates[:, within] = np.maximum(powers @ terms, 0).T
            lowest = span
        return rates.reshape(*self.mix.year.shares.shape, -1)


class GeneralReplicates:
    def __init__(self, population: "General", start: Array, multipliers: Array) -> None:
        self._population, self._multipliers, self._index = population, multipliers, 0
        self._year = Year(population, 0)
        self._size, classes = start.shape[1], int(np.prod(self._year.shape))
        # The last row holds the recruits that have been spawned and have yet to join.
        self._state = np.zeros((classes + 1, self._size))
        self._state[: len(start)] = start
        self._spawned = [np.full(self._size, ssb) for ssb in population.earlier_spawning_biomass]
        self._changes = population.years_of_biology
        self._joins_at_once = not all(settled.lag for settled in population.settlements)
        self._fishing: dict[bool, _Fishing] = {}
        self._totals: dict[tuple[int, bool | None, float], Polynomials] = {}

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._state, twin._spawned = self._state.copy(), list(self._spawned)
        twin._fishing, twin._totals = dict(self._fishing), dict(self._totals)
        return twin

    def scale(self, factor: Array) -> None:
        self._state *= factor
        self._forget()

    def _forget(self, all_of_it: bool = False) -> None:
        """After a change of numbers. A mix that does not depend on them can stay."""
        usual, self._totals = self._fishing.get(False), {}
        is_kept = usual and not (all_of_it or usual.mix.is_solved)
        self._fishing = {False: usual} if usual and is_kept else {}

    def born_of(self, chosen: Selection | None) -> Born:
        """This year's recruits from its spawners, for some replicates or (None) for their mean."""
        model = self._population.recruitment
        multipliers = self._multipliers[min(self._index, len(self._multipliers) - 1)]
        own = multipliers.mean() if chosen is None else multipliers[chosen]
        return lambda biomass: model.recruits(np.maximum(biomass, 0)) * own

    def _fished(self, as_given: bool) -> _Fishing:
        """A year whose catches are given by fleet is fished so, though its limit is as usual."""
        given = self._population.fleet_years[self._index : self._index + 1] if as_given else []
        as_given = bool(given and given[0].catches)
        if as_given not in self._fishing:
            mix = Mix.usual(self._population, self._year)
            if as_given:
                mix = mix.given(given[0].catches, given[0].landings_only)
            mean = self._state.mean(axis=1, keepdims=True)
            numbers = mean[:-1].reshape(*self._year.shape, 1)
            self._fishing[as_given] = _Fishing(mix, numbers, mean[-1], self)
        return self._fishing[as_given]

    def _polynomials(
        self, fishing: _Fishing, basis: bool | None, span: float, chosen: Selection
    ) -> Polynomials:
        terms = fishing.worth[basis].up_to(span).coefficients[:, :-1]
        if not isinstance(chosen, slice):
            return Polynomials(terms @ self._state[:, chosen], span)
        key = id(fishing), basis, span
        if key not in self._totals:
            self._totals[key] = Polynomials(terms @ self._state, span)
        return self._totals[key]

    def _curve(
        self, fishing: _Fishing, basis: bool | None, span: float, group: Selection
    ) -> CatchCurve:
        """For a group of replicates whose F is within the span."""
        own = self._polynomials(fishing, basis, span, group)
        if basis is SPAWNING or not self._joins_at_once:
            return lambda f, chosen: own.pick(chosen).value_and_slope(f)
        spawners = self._polynomials(fishing, SPAWNING, span, group)
        recruit = Polynomials(fishing.worth[basis].up_to(span).coefficients[:, -1:], span)
        members = np.arange(self._size)[group]

        def catch_and_slope(f: Array, chosen: Selection) -> tuple[Array, Array]:
            catch, slope = own.pick(chosen).value_and_slope(f)
            biomass, loss = spawners.pick(chosen).value_and_slope(f)
            born_of, nudge = self.born_of(members[chosen]), 1e-7
            born = born_of(biomass)
            fewer = (born_of(biomass + loss * nudge) - born) / nudge
            each, more = recruit.value_and_slope(f)
            return catch + born * each, slope + born * more + fewer * each

        return catch_and_slope

    def _value(self, fishing: _Fishing, basis: bool | None, f: Array) -> Array:
        f = np.minimum(f, fishing.highest_f)
        span = usual_span(f)
        values = self._curve(fishing, basis, span, slice(None))(np.minimum(f, span), slice(None))[0]
        if len(high := np.flatnonzero(f > span)):
            widest = next(s for s in SPANS if s >= f.max())
            values[high] = self._curve(fishing, basis, widest, high)(f[high], slice(None))[0]
        return np.maximum(values, 0)

    def catch(self, f: Array, landings_only: bool = False) -> Array:
        fishing = self._fished(as_given=False)
        catch = self._value(fishing, landings_only, f)
        return catch if self._year.fixed.any() or fishing.mix.fixed_catches else catch * (f > 0)

    def spawning_biomass(self, f: Array) -> Array:
        return self._value(self._fished(as_given=True), SPAWNING, f)

    def solve(self, catch: Array, landings_only: bool = False) -> Solution:
        fishing, zero = self._fished(as_given=True), np.zeros(self._size)
        at_zero, slope = self._curve(fishing, landings_only, SPANS[0], slice(None))(
            zero, slice(None)
        )
        f, reached = zero.copy(), np.ones(self._size, dtype=bool)
        guess = np.maximum(catch - at_zero, 0) / np.maximum(slope, 1e-100)
        # Bycatch alone may take the whole of it, and the other fleets then get none.
        open_ = np.flatnonzero((guess > 1e-12) & (catch > 0))
        for span in dict.fromkeys((usual_span(np.minimum(1.2 * guess, MAX_F)), MAX_F)):
            if not len(open_):
                break
            if fishing.highest_f < span:
                span = next(s for s in SPANS if s >= fishing.highest_f)
            everyone = slice(None) if len(open_) == self._size else open_
            curve = self._curve(fishing, landings_only, span, everyone)
            most = min(span, fishing.highest_f)
            f[open_], reached[open_] = solve_f(curve, catch[open_], guess[open_], most)
            open_ = open_[~reached[open_]]
        f[~reached] = MAX_F
        return Solution(f, reached)

    def _passes(self, f: Array) -> Iterator[tuple[slice, Array, Passed]]:
        rates, width = self._fished(as_given=True).rates(f), BLOCK_CELLS // len(self._state) + 1
        for first in range(0, self._size, width):
            block = slice(first, first + width)
            numbers = self._state[:-1, block].reshape(*self._year.shape, -1)
            own = rates[..., block]
            passed = self._year.run(numbers, self._state[-1, block], own, self.born_of(block))
            yield block, passed.per_rate * own, passed

    def by_fleet(self, f: Array) -> FleetCatch:
        blocks = [catches.sum(axis=2) for _, catches, _ in self._passes(f)]
        return FleetCatch(*np.concatenate(blocks, axis=-1))

    def advance(self, f: Array) -> Outcome:
        results, joined = np.empty((4, self._size)), self._state[-1].copy()
        extinct = 1e-20 * self._population.recruitment.r0
        for block, catches, passed in self._passes(f):
            numbers = self._year.older(passed.survivors).reshape(len(self._state) - 1, -1)
            numbers[numbers < extinct] = 0  # which would otherwise dwindle until they underflow
            self._state[:-1, block] = numbers
            results[:2, block] = self._year.counted(catches)
            results[2:, block] = passed.spawning_biomass, passed.born
        landings, discards, biomass, born = results
        if self._spawned:
            self._spawned.append(biomass)
            born = self.born_of(slice(None))(self._spawned.pop(0))
        self._state[-1], self._index = born, self._index + 1
        if has_changed := self._index < self._changes:
            self._year = Year(self._population, self._index)
        self._forget(has_changed)
        return Outcome(landings, discards, biomass, born if self._joins_at_once else joined)
