"""An age-structured population with a plus group, landings and dead discards.

Z = M + F (sL + sD)
landings = Σ wL sL F N (1 - exp(-Z)) / Z      (Baranov; discards likewise with wD, sD)
spawning biomass = Σ N exp(-Z × spawn_time) × reproductive_output
"""

import copy
from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from catchlimit.arrays import Array
from catchlimit.populations import (
    MAX_F,
    Abilities,
    Equilibrium,
    Outcome,
    Population,
    Replicates,
    Solution,
    Variation,
    describe_age,
)
from catchlimit.populations.fleets import MAX_FLEETS, Fleet
from catchlimit.populations.polynomials import PerFish, Polynomials, usual_span
from catchlimit.populations.recruitment import Recruitment
from catchlimit.populations.solver import CatchCurve, Selection, solve_f
from catchlimit.records import LongList
from catchlimit.results import Part

MAX_AGES = 200
MAX_SELECTIVITY = 3
# Replicates are worked on in blocks, so that temporaries stay in the processor's cache.
SOLVER_BLOCK = 10_000
YEAR_BLOCK_CELLS = 25_000
MOST_REMEMBERED = 200_000  # replicates whose polynomials are kept for the year; more cost memory

ByAge = Annotated[list[Annotated[float, Field(ge=0, le=1e30)]], Field(fail_fast=True)]
AT_AGE_FIELDS = (
    "numbers",
    "natural_mortality",
    "reproductive_output",
    "landings_selectivity",
    "landings_weight",
    "discard_selectivity",
    "discard_weight",
)


class AgeModel(Population):
    """With two sexes, each at-age list holds the females' ages and then the males'."""

    first_year: int = Field(ge=1, le=9999)  # the year that `numbers` start
    first_age: int = Field(ge=0, le=50)
    catch_unit: str = Field(max_length=40)
    spawning_unit: str = Field(max_length=60)
    numbers: ByAge = Field(min_length=2, max_length=2 * MAX_AGES)
    natural_mortality: list[Annotated[float, Field(ge=1e-9, le=20)]]
    reproductive_output: ByAge  # of one fish, in spawning_unit; includes sex ratio and maturity
    landings_selectivity: ByAge
    landings_weight: ByAge  # of one fish, in catch_unit
    discard_selectivity: ByAge  # of dead discards
    discard_weight: ByAge
    spawn_time: float = Field(ge=0, le=1)  # the share of the year gone at spawning
    recruitment: Recruitment
    recruit_lag: int = Field(ge=0, le=50)  # years from spawning to entering the first age
    # With a lag above 1, the spawning biomass of the lag - 1 years before first_year, oldest first.
    earlier_spawning_biomass: ByAge = []
    female_share: float | None = Field(None, gt=0, lt=1)  # of recruits; None where sexes are pooled

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        for name in AT_AGE_FIELDS:
            if len(getattr(self, name)) != len(self.numbers):
                raise ValueError(f"has {len(self.numbers)} ages, but not that many in {name}")
        if max(np.add(self.landings_selectivity, self.discard_selectivity)) > MAX_SELECTIVITY:
            raise ValueError(f"has a selectivity above {MAX_SELECTIVITY}; it is a share of F")
        if self.female_share and (len(self.numbers) % 2 or len(self.numbers) < 4):
            raise ValueError("has two sexes, but not the same ages for each")
        if not any(self.numbers):
            raise ValueError("has no fish at any age")
        if not np.dot(self.landings_selectivity, self.landings_weight) > 1e-20:
            raise ValueError("has no age with both a landings selectivity and a weight above 0")
        if not any(self.reproductive_output):
            raise ValueError("has no age that spawns")
        if self.recruit_lag == 0 and self.recruit_shares @ self.reproductive_output > 0:
            raise ValueError("has recruits that spawn in the year they are born")
        if len(self.earlier_spawning_biomass) != max(0, self.recruit_lag - 1):
            raise ValueError("needs recruit_lag - 1 values in earlier_spawning_biomass")
        return self

    @property
    def ages(self) -> list[int]:
        return list(range(self.first_age, self.first_age + len(self.numbers) // self.sexes))

    @property
    def sexes(self) -> int:
        return 2 if self.female_share else 1

    @property
    def recruit_shares(self) -> Array:
        """The share of a year's recruits that enters each class."""
        shares = np.zeros((self.sexes, len(self.ages)))
        shares[:, 0] = [self.female_share, 1 - self.female_share] if self.female_share else 1
        return shares.ravel()

    @property
    def has_discards(self) -> bool:
        return bool(np.dot(self.discard_selectivity, self.discard_weight) > 0)

    def start(self) -> Array:
        return np.array(self.numbers)

    def at_age(self) -> dict[str, list[float]]:
        return {name: getattr(self, name) for name in AT_AGE_FIELDS}

    def shown(self) -> list[Part]:
        return [describe_age.part(self)]

    def generation_time(self) -> float:
        """Σ a lₐ mₐ / Σ lₐ mₐ, with no fishing. The plus group counts at its own mean age."""
        mortality = np.reshape(self.natural_mortality, (self.sexes, -1)).T  # (ages, sexes)
        output = np.reshape(self.reproductive_output, (self.sexes, -1)).T
        shares = self.recruit_shares[:: len(self.ages)]
        spawned = shares * survivorship(mortality) * np.exp(-self.spawn_time * mortality) * output
        ages = np.add.outer(self.ages, np.zeros(self.sexes))
        ages[-1] += 1 / np.expm1(mortality[-1])
        return float((ages * spawned).sum() / spawned.sum())

    def equilibrium(self, f: Array) -> Equilibrium:
        biology = _Biology(self)
        by_sex = np.split(biology.total_mortality(f), self.sexes)
        shares = self.recruit_shares[biology.youngest]
        per_recruit = np.vstack([s * survivorship(z) for s, z in zip(shares, by_sex, strict=True)])
        phi = biology.reproductive_output @ (per_recruit * biology.alive_at_spawning(f))
        recruits = self.recruitment.equilibrium_recruits(phi)
        landings, discards = f * recruits * (biology.yields @ (per_recruit * biology.mean_alive(f)))
        return Equilibrium(landings, discards, recruits * phi, recruits, phi)

    def replicates(
        self, start: Array, recruitment_multipliers: Array, variation: Variation | None = None
    ) -> Replicates:
        return AgeReplicates(self, start, recruitment_multipliers)


class AgeStructured(AgeModel):
    """The same biology in every year and replicate."""

    abilities = Abilities(ages=True)

    kind: Literal["age"] = "age"
    # Where the file has them. At their shares of F, they add up to the selectivities above.
    fleets: LongList[Fleet] = Field([], max_length=MAX_FLEETS)
    fish_per_number: float = Field(1, gt=0, le=1e12)  # 1000 where `numbers` are thousands

    @property
    def counts_landings_only(self) -> bool:
        return any(self.discard_selectivity) and not self.has_discards


def survivorship(mortality: Array) -> Array:
    """Equilibrium numbers per recruit from Z, both (ages, k). The last age is a plus group."""
    alive = np.ones(mortality.shape)
    alive[1:] = np.exp(-np.cumsum(mortality[:-1], axis=0))
    alive[-1] /= -np.expm1(-mortality[-1])
    return alive


def unfished_spawners_per_recruit(
    natural_mortality: Array, reproductive_output: Array, spawn_time: float
) -> float:
    alive = survivorship(natural_mortality) * np.exp(-natural_mortality * spawn_time)
    return float(reproductive_output @ alive)


def grow_older(survivors: Array) -> Array:
    """Next year's numbers from this year's survivors, ages first, with no recruits yet."""
    older = np.empty_like(survivors)
    older[0] = 0
    older[1:] = survivors[:-1]
    older[-1] += survivors[-1]
    return older


class _Biology:
    """A population's at-age lists as arrays. Its methods map F (k,) to (ages, k)."""

    def __init__(self, population: AgeModel) -> None:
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

    def __init__(self, population: AgeModel, start: Array, multipliers: Array) -> None:
        self._biology = biology = _Biology(population)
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
        weights = self._biology.catch_weights(landings_only)
        per_f = self._total(self._mean_alive, weights, f)
        if self._same_year_recruits:
            recruits = self._recruitment.recruits(self.spawning_biomass(f))
            recruits *= self._multipliers[self._year]
            each = self._mean_alive.up_to(f.max()).total(weights, self._biology.recruit_shares)
            per_f += recruits * each.value(f)
        return f * per_f

    def spawning_biomass(self, f: Array) -> Array:
        return self._total(self._alive_at_spawning, self._biology.reproductive_output, f)

    def solve(self, catch: Array, landings_only: bool = False) -> Solution:
        weights = self._biology.catch_weights(landings_only)
        f, reached = np.empty_like(catch), np.empty(len(catch), dtype=bool)
        for block in self._blocks(SOLVER_BLOCK):
            guess = self._first_guess(block, catch[block], weights)
            span = usual_span(1.1 * guess)
            curve = self._catch_curve(block, span, weights)
            f[block], reached[block] = solve_f(curve, catch[block], guess, span)
            if span < MAX_F and len(high := np.flatnonzero(~reached[block])):
                guess, high = guess[high], high + block.start
                curve = self._catch_curve(high, MAX_F, weights)
                f[high], reached[high] = solve_f(curve, catch[high], guess, MAX_F)
        return Solution(f, reached)

    def advance(self, f: Array) -> Outcome:
        biology, multipliers = self._biology, self._multipliers[self._year]
        biomass = self.spawning_biomass(f)
        self._spawned.append(biomass)
        born = self._recruitment.recruits(self._spawned.pop(0)) * multipliers
        youngest, oldest = biology.youngest, biology.oldest
        entering = biology.recruit_shares[youngest] * born
        if self._same_year_recruits:
            self._numbers[youngest] = entering
        recruits, catches = self._numbers[youngest].sum(axis=0), np.zeros((2, len(f)))
        rates, ones_and_f = biology.minus_rates, np.ones((2, len(f)))
        ones_and_f[1] = f
        for block in self._blocks(YEAR_BLOCK_CELLS // len(rates)):
            numbers = self._numbers[:, block]
            minus_z = rates @ ones_and_f[:, block]
            survivors = np.exp(minus_z)
            survivors *= numbers
            mean_numbers = survivors - numbers
            mean_numbers /= minus_z
            for fate in biology.fates:
                catches[fate, block] = biology.yields[fate] @ mean_numbers
            numbers[1:] = survivors[:-1]
            numbers[oldest] += survivors[oldest]
        self._numbers[youngest] = 0 if self._same_year_recruits else entering
        if len(dying := np.flatnonzero((f > 1) | (born < self._extinct))):
            left = self._numbers[:, dying]  # which would otherwise dwindle until they underflow
            self._numbers[:, dying] = np.where(left < self._extinct, 0, left)
        self._year += 1
        self._remembered.clear()
        return Outcome(catches[0] * f, catches[1] * f, biomass, recruits)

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
        span, total = usual_span(f), np.empty(len(f))
        for block in self._blocks(SOLVER_BLOCK):
            total[block] = self._polynomials(per_fish, weights, span, block).value(f[block])
        if len(high := np.flatnonzero(f > span)):
            total[high] = self._polynomials(per_fish, weights, MAX_F, high).value(f[high])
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
        """Invert the curve (a/k)(1 - exp(-kF)) that has the catch's slope and bend at F = 0."""
        m = self._biology.natural_mortality
        mean_alive = -np.expm1(-m) / m
        bend = 2 * self._biology.selectivity * (mean_alive - np.exp(-m)) / m
        a, ak = (weights * each @ self._numbers[:, block] + 1e-100 for each in (mean_alive, bend))
        k = ak / a
        guess: Array = -np.log1p(-np.minimum(k * catch / a, 0.9)) / k
        # This year's recruits are not in that curve, and can make the catch peak: start below it.
        return np.minimum(guess, 0.5) if self._same_year_recruits else guess
