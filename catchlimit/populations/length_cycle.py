"""The arithmetic of a length-structured year. Classes are the males' sizes, then the females'.

Shell condition affects no rate, so new and old shells are added together here.
"""

import copy
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from catchlimit.arrays import Array
from catchlimit.populations import MAX_F, Outcome, Solution
from catchlimit.populations.fleets import FleetCatch
from catchlimit.populations.polynomials import PerFish, Polynomials
from catchlimit.populations.recruitment import Recruitment
from catchlimit.populations.solver import Selection, first_guess, solve_f

BLOCK_CELLS = 20_000  # temporaries of this size stay in the processor's cache


@dataclass(frozen=True)
class Rates:
    """Instantaneous rates, (seasons, classes): `fixed` + `per_f` × the directed fishery's F."""

    fixed: Array
    per_f: Array

    def at(self, f: Array, season: int | slice = slice(None)) -> Array:
        return self.fixed[season][..., None] + self.per_f[season][..., None] * f


@dataclass(frozen=True)
class Cycle:
    """Methods map F (k,) to what becomes of one crab of each class, (classes, k)."""

    natural: Array  # (seasons, classes)
    captured: Rates
    killed: Rates
    retained: Rates
    weight: Array
    mature_weight: Array  # 0 for females
    molt_probability: Array
    growth: Array  # (to, from), of a crab that molts
    recruit_shares: Array
    seasons_before_mating: int
    seasons_before_molt: int
    pulses: list[int]  # the seasons, from 0, in which a crab can be caught only once
    fleets: Sequence[tuple[Rates, Rates]] = ()  # what each retains, and what it kills
    crab_per_number: float = math.nan  # where the unit of numbers is not known

    @property
    def after_molt(self) -> Array:
        """Survival from the molt to the end of the year, when nothing is fished."""
        return np.exp(-self.natural[self.seasons_before_molt :].sum(axis=0))

    @property
    def transition(self) -> Array:
        """From numbers just before the molt to numbers at the start of next year."""
        molt = self.molt_probability
        return self.after_molt[:, None] * (self.growth * molt + np.diag(1 - molt))

    @property
    def entering(self) -> Array:
        """What one recruit adds to next year's numbers."""
        return self.after_molt * self.recruit_shares

    @cached_property
    def transition_and_entering(self) -> Array:
        return np.column_stack([self.transition, self.entering])

    @cached_property
    def _minus_rates(self) -> Array:
        """Summed over so many seasons, less the pulses: (seasons + 1, classes, fixed or per F)."""
        rates = np.stack([self.natural + self.killed.fixed, self.killed.per_f], axis=-1)
        rates[self.pulses] = 0
        return -np.cumsum([np.zeros_like(rates[0]), *rates], axis=0)

    def alive_after(self, seasons: int, f: Array) -> Array:
        alive: Array = self._minus_rates[seasons] @ np.array([np.ones(len(f)), f])
        np.exp(alive, out=alive)
        for season in self.pulses:
            if season < seasons:
                natural = self.natural[season, :, None]
                exposed = _mean_alive(natural + self.captured.at(f, season))
                alive *= np.maximum(1 - (natural + self.killed.at(f, season)) * exposed, 0)
        return alive

    def spawning_biomass(self, f: Array) -> Array:
        return self.mature_weight[:, None] * self.alive_after(self.seasons_before_mating, f)

    def catch(self, f: Array, landings_only: bool = False, by_capture: bool = False) -> Array:
        """Baranov's equation in each season. GMACS's variant, `by_capture`, lets every crab that
        is brought aboard leave the fishable stock for that season, even if it is released alive.
        """
        taken = self.retained if landings_only else self.killed
        return self.weight[:, None] * self.share_taken(taken, f, by_capture)

    def share_taken(self, taken: Rates, f: Array, by_capture: bool = False) -> Array:
        """The share of each class that meets the fate whose rates are `taken`."""
        caught = np.zeros((len(self.weight), len(f)))
        for season in np.flatnonzero((taken.fixed + taken.per_f).any(axis=1)).tolist():
            removed = self.captured if by_capture or season in self.pulses else self.killed
            exposed = _mean_alive(self.natural[season, :, None] + removed.at(f, season))
            caught += self.alive_after(season, f) * taken.at(f, season) * exposed
        return caught

    def per_recruit(self, f: Array) -> Array:
        """Equilibrium numbers at the start of a year."""
        yearly = self.transition * self.alive_after(self.seasons_before_molt, f).T[:, None, :]
        entering = np.broadcast_to(self.entering[:, None], (len(f), len(self.weight), 1))
        numbers = np.linalg.solve(np.eye(len(self.weight)) - yearly, entering)
        return np.asarray(numbers[..., 0].T, dtype=float)


def _mean_alive(z: Array) -> Array:
    z = np.maximum(z, 1e-300)
    return -np.expm1(-z) / z


class _Catch:
    """A crab's yield as `at_zero` + F × a polynomial, which is exact when the fishery is shut."""

    def __init__(self, function: Callable[[Array], Array], rate: float) -> None:
        at_zero = function(np.zeros(1))
        self.at_zero: Array = at_zero[:, 0]
        self.per_f = PerFish(lambda f: (function(f) - at_zero) / f, rate)


class LengthReplicates:
    """Numbers (classes, n) stepping through the years.

    No array is changed in place, so copies share their numbers, and the polynomials made from
    them, until they advance. `scale` is kept as a factor on both.
    """

    def __init__(
        self,
        cycle: Cycle,
        recruitment: Recruitment,
        earlier_spawning_biomass: list[float],
        numbers: Array,
        multipliers: Array,
    ) -> None:
        rate = float(cycle.captured.per_f.sum(axis=0).max())
        self._cycle, self._recruitment, self._multipliers = cycle, recruitment, multipliers
        self._spawning = PerFish(cycle.spawning_biomass, rate)
        self._catches = {
            False: _Catch(cycle.catch, rate),
            True: _Catch(lambda f: cycle.catch(f, landings_only=True), rate),
        }
        self._spawned = [np.full(numbers.shape[1], past) for past in earlier_spawning_biomass]
        self._year = 0
        self._hold(numbers)

    def copy(self) -> Self:
        return copy.copy(self)

    def scale(self, factor: Array) -> None:
        self._factor: Array = self._factor * factor
        self._is_scaled = True

    def catch(self, f: Array, landings_only: bool = False) -> Array:
        per_f = self._polynomials(self._catches[landings_only].per_f, f.max())
        return self._factor * (self._bycatch(landings_only) + f * per_f.value(f))

    def by_fleet(self, f: Array) -> FleetCatch:
        cycle, numbers = self._cycle, self._numbers * self._factor
        crab = np.array(
            [[cycle.share_taken(rates, f) * numbers for rates in own] for own in cycle.fleets]
        )
        landed, discarded = crab[:, 0], np.maximum(crab[:, 1] - crab[:, 0], 0)
        counts = (part.sum(axis=1) * cycle.crab_per_number / 1000 for part in (landed, discarded))
        return FleetCatch(cycle.weight @ landed, cycle.weight @ discarded, *counts)

    def spawning_biomass(self, f: Array) -> Array:
        return self._factor * np.maximum(self._polynomials(self._spawning, f.max()).value(f), 0)

    def solve(self, catch: Array, landings_only: bool = False) -> Solution:
        """A catch that the other fleets already take closes the directed fishery."""
        unscaled = catch / np.maximum(self._factor, 1e-100)
        wanted = np.maximum(unscaled - self._bycatch(landings_only), 0)
        per_crab = self._catches[landings_only].per_f
        per_f = self._polynomials(per_crab, 0)
        slope, half_bend = per_f.value_and_slope_at_zero()
        guess = first_guess(wanted, slope, -2 * half_bend)

        def catch_and_slope(f: Array, chosen: Selection) -> tuple[Array, Array]:
            total, slope = per_f.pick(chosen).value_and_slope(f)
            return f * total, total + f * slope

        for highest in (1.1 * guess.max(), MAX_F):
            per_f = self._polynomials(per_crab, highest)
            solution = solve_f(catch_and_slope, wanted, guess, per_f.span)
            if per_f.span == MAX_F or solution.reached.all():
                break
        return solution

    def advance(self, f: Array) -> Outcome:
        cycle, biomass = self._cycle, self.spawning_biomass(f)
        landings = self.catch(f, landings_only=True)
        discards = np.maximum(self.catch(f) - landings, 0)
        parents, *self._spawned = [*self._spawned, biomass]
        recruits = self._recruitment.recruits(parents) * self._multipliers[self._year]
        numbers = np.empty_like(self._numbers)
        for block in self._blocks():
            alive = cycle.alive_after(cycle.seasons_before_molt, f[block])
            both = np.empty((len(alive) + 1, alive.shape[1]))  # the survivors, then the recruits
            np.multiply(alive, self._numbers[:, block], out=both[:-1])
            if self._is_scaled:
                both[:-1] *= self._factor[block]
            both[-1] = recruits[block]
            np.matmul(cycle.transition_and_entering, both, out=numbers[:, block])
        extinct = 1e-20 * self._recruitment.r0
        if recruits.min() < extinct:
            numbers[numbers < extinct] = 0  # or they dwindle until they underflow
        self._hold(numbers)
        self._year += 1
        return Outcome(landings, discards, biomass, recruits)

    def _hold(self, numbers: Array) -> None:
        self._numbers = numbers
        self._factor, self._is_scaled = np.ones(numbers.shape[1]), False
        self._fitted: dict[PerFish, Polynomials] = {}
        self._at_zero: dict[bool, Array] = {}

    def _blocks(self) -> Iterator[slice]:
        classes, size = self._numbers.shape
        width = BLOCK_CELLS // classes
        return (slice(first, first + width) for first in range(0, size, width))

    def _bycatch(self, landings_only: bool) -> Array:
        if landings_only not in self._at_zero:
            self._at_zero[landings_only] = self._catches[landings_only].at_zero @ self._numbers
        return self._at_zero[landings_only]

    def _polynomials(self, per_crab: PerFish, f: float) -> Polynomials:
        known = self._fitted.get(per_crab)
        if known is None or known.span < min(f, MAX_F):
            fit = per_crab.up_to(f)
            # Females and small males are neither landed nor counted as spawners.
            counted = np.flatnonzero(fit.coefficients.any(axis=0))
            classes = slice(counted[0], counted[-1] + 1) if len(counted) else slice(0)
            known = fit.pick(classes).total(np.ones(1), self._numbers[classes])
            self._fitted[per_crab] = known
        return known
