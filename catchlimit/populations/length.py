"""A crab population by sex, shell condition and size (Punt et al. 2012, and GMACS).

In each season Z = its share of M + Σ over fleets of F × selectivity × (retention + (1 - retention)
× handling mortality). Spawning biomass is mature male biomass at the start of the mating season.
At the end of the molt season crab molt and grow, and the year's recruits join them.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from catchlimit import units
from catchlimit.arrays import Array
from catchlimit.populations import (
    Abilities,
    Equilibrium,
    Population,
    Replicates,
    Variation,
    describe_length,
)
from catchlimit.populations.length_cycle import Cycle, LengthReplicates, Rates
from catchlimit.populations.recruitment import Recruitment
from catchlimit.records import LongList, Record
from catchlimit.results import Part

MAX_SIZES = 100
MAX_SEASONS = 24
MAX_SELECTIVITY = 3
CRAB_KILOGRAMS = (0.1, 15)  # the heaviest class of any fished crab lies in this range
ROUNDING = 1e-3  # how far from 1 printed shares may add up; they are then rescaled

Amounts = LongList[Annotated[float, Field(ge=0, le=1e30)]]
Shares = LongList[Annotated[float, Field(ge=0, le=1)]]


class Sex(Record):
    """Each list has a value for each size class."""

    new_shell: Amounts  # numbers at the start of first_year
    old_shell: Amounts  # those that did not molt in the year before
    weight: Amounts  # of one crab, in catch_unit
    maturity: Shares
    natural_mortality: LongList[Annotated[float, Field(ge=1e-4, le=20)]]
    molt_probability: Shares
    growth: LongList[Shares]  # a row for each size before the molt; zeros for a size never reached
    recruits: Shares  # the share of all recruits, of both sexes, that enters each class


class Capture(Record):
    """What a fleet does to one sex."""

    f_ratio: float = Field(1, ge=0, le=1000)  # this sex's F over the fleet's
    selectivity: LongList[Annotated[float, Field(ge=0, le=MAX_SELECTIVITY)]]
    retention: Shares


class Fleet(Record):
    name: str = Field(max_length=80)
    fixed_f: float | None = Field(None, ge=0, le=10)  # None for a directed fleet, whose F varies
    season: int = Field(ge=1)
    handling_mortality: float = Field(ge=0, le=1)  # of the crab that it releases
    males: Capture
    females: Capture | None = None


class LengthStructured(Population):
    # With crab's large σR, errors about a median would add a third to every size class.
    abilities = Abilities(start_is_mean=True)

    kind: Literal["length"] = "length"
    first_year: int = Field(ge=1, le=9999)
    catch_unit: str = Field(max_length=40)
    spawning_unit: str = Field(max_length=60)  # the same weight, of mature males
    size_unit: str = Field("mm", max_length=40)
    size_breaks: Amounts = Field(min_length=3, max_length=MAX_SIZES + 1)
    males: Sex
    females: Sex | None = None
    season_shares: Shares = Field(min_length=1, max_length=MAX_SEASONS)  # of the year's M
    mating_season: int = Field(ge=1)  # seasons count from 1
    molt_season: int = Field(ge=1)
    # Seasons so short that a released crab is not caught again: GMACS's instantaneous F.
    pulse_seasons: LongList[Annotated[int, Field(ge=1)]] = []
    fleets: LongList[Fleet] = Field(min_length=1, max_length=30)
    recruitment: Recruitment
    recruit_lag: int = Field(ge=0, le=50)  # years from mating to the year at whose molt they enter
    earlier_spawning_biomass: Amounts = []  # the recruit_lag years before first_year, oldest first

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        if any(low >= high for low, high in pairwise(self.size_breaks)):
            raise ValueError("has size_breaks that do not rise")
        if any((fleet.females is None) != (self.females is None) for fleet in self.fleets):
            raise ValueError("needs females both in the population and in every fleet, or in none")
        count = len(self.sizes)
        captures = [part for fleet in self.fleets for part in (fleet.males, fleet.females) if part]
        for part in [*self.sexes, *captures]:
            for name, values in part:
                if isinstance(values, list) and len(values) != count:
                    raise ValueError(f"has {count} size classes, but not that many in {name}")
        if any(len(row) != count for sex in self.sexes for row in sex.growth):
            raise ValueError(f"has {count} size classes, but not that many in each row of growth")
        for sex in self.sexes:
            totals = np.sum(sex.growth, axis=1)
            reached = np.sum([*sex.growth, sex.new_shell, sex.old_shell, sex.recruits], axis=0) > 0
            if (np.abs(totals - 1) > ROUNDING)[
                reached & (np.array(sex.molt_probability) > 0)
            ].any():
                raise ValueError("has a row of growth that does not add up to 1")
        if abs(sum(sum(sex.recruits) for sex in self.sexes) - 1) > ROUNDING:
            raise ValueError("has shares of recruits that do not add up to 1 over both sexes")
        return self

    @model_validator(mode="after")
    def _check_year(self) -> Self:
        if abs(sum(self.season_shares) - 1) > ROUNDING:
            raise ValueError("has season_shares that do not add up to 1")
        if max([self.molt_season, *self.pulse_seasons]) > len(self.season_shares):
            raise ValueError(f"has {len(self.season_shares)} seasons, but names a later one")
        if max(self.mating_season, *(fleet.season for fleet in self.fleets)) > self.molt_season:
            raise ValueError("has mating or fishing after the molt, which is not supported")
        if len(self.earlier_spawning_biomass) != self.recruit_lag:
            raise ValueError("needs recruit_lag values in earlier_spawning_biomass")
        cycle = self.cycle()
        if not self.start().any():
            raise ValueError("has no crab of any size")
        if not (cycle.retained.per_f @ cycle.weight).sum() > 1e-20:
            raise ValueError("has no directed fleet (one without a fixed_f) that lands anything")
        if cycle.captured.per_f.sum(axis=0).max() > MAX_SELECTIVITY:
            raise ValueError(f"has directed fleets that fish at over {MAX_SELECTIVITY} times F")
        if not self.unfished_spawners_per_recruit() > 1e-30:
            raise ValueError("has no recruits that grow into mature males")
        return self

    @property
    def sizes(self) -> list[float]:
        return [(low + high) / 2 for low, high in pairwise(self.size_breaks)]

    @property
    def sexes(self) -> list[Sex]:
        return [self.males, self.females] if self.females else [self.males]

    @property
    def has_discards(self) -> bool:
        cycle, f = self.cycle(), np.ones(1)
        return bool((cycle.killed.at(f) > cycle.retained.at(f)).any())

    @property
    def fleet_names(self) -> list[str]:
        """A fleet is numbered where its name alone would not tell it from the others."""
        names = [fleet.name for fleet in self.fleets]
        return [
            name if name and names.count(name) == 1 else f"{name or 'Fleet'} {number}"
            for number, name in enumerate(names, 1)
        ]

    @property
    def _counts_single_crab(self) -> bool:
        """A file's label for its numbers cannot be trusted, but the weight of one of them can."""
        kilograms = units.KILOGRAMS.get(units.split(self.catch_unit)[0], 0)
        return CRAB_KILOGRAMS[0] < max(self.males.weight) * kilograms < CRAB_KILOGRAMS[1]

    def start(self) -> Array:
        """New-shell males by size, new-shell females, and then old shells in the same order."""
        shells = [self._both(lambda sex: sex.new_shell), self._both(lambda sex: sex.old_shell)]
        return np.concatenate(shells)

    def shown(self) -> list[Part]:
        return [describe_length.part(self)]

    def equilibrium(self, f: Array) -> Equilibrium:
        cycle = self.cycle()
        numbers = cycle.per_recruit(f)
        phi, landings, dead = (
            (numbers * each).sum(axis=0)
            for each in (cycle.spawning_biomass(f), cycle.catch(f, True), cycle.catch(f))
        )
        recruits = self.recruitment.equilibrium_recruits(phi)
        discards = np.maximum(dead - landings, 0)
        return Equilibrium(recruits * landings, recruits * discards, recruits * phi, recruits, phi)

    def replicates(
        self, start: Array, recruitment_multipliers: Array, variation: Variation | None = None
    ) -> Replicates:
        new, old = np.split(start, 2)
        return LengthReplicates(
            self.cycle(),
            self.recruitment,
            self.earlier_spawning_biomass,
            np.ascontiguousarray(new + old, dtype=float),
            recruitment_multipliers,
        )

    def next_year(self, state: Array, f: float, recruits: float) -> Array:
        """One stock a year later, by shell condition, laid out as `start` is."""
        cycle = self.cycle()
        alive = cycle.alive_after(self.molt_season, np.array([f]))[:, 0]
        survivors = state.reshape(2, -1).sum(axis=0) * alive
        molting = survivors * cycle.molt_probability
        new = cycle.growth @ molting + recruits * cycle.recruit_shares
        return np.concatenate([new * cycle.after_molt, (survivors - molting) * cycle.after_molt])

    def unfished_spawners_per_recruit(self) -> float:
        """With no fleet at all. At F = 0 the bycatch fleets still fish, and leave less."""
        cycle, f = self._unfished_cycle(), np.zeros(1)
        return float((cycle.per_recruit(f) * cycle.spawning_biomass(f)).sum())

    def generation_time(self) -> float:
        """The mean age of unfished mature male biomass. Recruits can first mate at lag + 1."""
        cycle, f = self._unfished_cycle(), np.zeros(1)
        yearly = cycle.transition * cycle.alive_after(self.molt_season, f).T
        numbers, output = cycle.per_recruit(f)[:, 0], cycle.spawning_biomass(f)[:, 0]
        crab_years = np.linalg.solve(np.eye(len(numbers)) - yearly, numbers)
        return self.recruit_lag + float(output @ crab_years / (output @ numbers))

    def cycle(self) -> Cycle:
        count, weight = len(self.sizes), self._both(lambda sex: sex.weight)
        # Fleet; captured, killed or retained; fixed or per unit of F; season; class.
        by_fleet = np.zeros((len(self.fleets), 3, 2, len(self.season_shares), len(weight)))
        for fleet, own in zip(self.fleets, by_fleet, strict=True):
            parts = [part for part in (fleet.males, fleet.females) if part]
            caught = np.concatenate([part.f_ratio * np.array(part.selectivity) for part in parts])
            caught *= 1 if fleet.fixed_f is None else fleet.fixed_f
            kept = caught * np.concatenate([part.retention for part in parts])
            dead = kept + (caught - kept) * fleet.handling_mortality
            own[:, int(fleet.fixed_f is None), fleet.season - 1] = [caught, dead, kept]
        rates = by_fleet.sum(axis=0)
        growth = np.zeros((len(weight), len(weight)))
        for index, sex in enumerate(self.sexes):
            block = slice(index * count, (index + 1) * count)
            growth[block, block] = np.transpose(sex.growth)
        mature_weight = weight * self._both(lambda sex: sex.maturity)
        mature_weight[count:] = 0
        recruits, shares = self._both(lambda sex: sex.recruits), np.array(self.season_shares)
        return Cycle(
            natural=np.outer(shares / shares.sum(), self._both(lambda sex: sex.natural_mortality)),
            captured=Rates(*rates[0]),
            killed=Rates(*rates[1]),
            retained=Rates(*rates[2]),
            weight=weight,
            mature_weight=mature_weight,
            molt_probability=self._both(lambda sex: sex.molt_probability),
            growth=growth / np.maximum(growth.sum(axis=0), 1e-300),
            recruit_shares=recruits / recruits.sum(),
            seasons_before_mating=self.mating_season - 1,
            seasons_before_molt=self.molt_season,
            pulses=sorted({season - 1 for season in self.pulse_seasons}),
            fleets=[(Rates(*own[2]), Rates(*own[1])) for own in by_fleet],
            crab_per_number=1 if self._counts_single_crab else math.nan,
        )

    def _unfished_cycle(self) -> Cycle:
        cycle = self.cycle()
        return replace(cycle, killed=Rates(0 * cycle.natural, 0 * cycle.natural), pulses=[])

    def _both(self, values: Callable[[Sex], list[float]]) -> Array:
        return np.concatenate([values(sex) for sex in self.sexes], dtype=float)
