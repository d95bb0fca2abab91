"""An age-structured population with fleets, seasons, and groups of fish that may differ or mix.

A group is the fish of one sex, growth pattern, platoon and settlement, in one area. A class is one
age of one group. `AgeStructured` is the case of one season and no mixing, and has a faster engine.
The equations are in `general_year.py`.
"""

from collections.abc import Sized
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from catchlimit.arrays import Array
from catchlimit.display import listing
from catchlimit.populations import Abilities, Equilibrium, Population, Replicates, Variation
from catchlimit.populations.describe_general import part
from catchlimit.populations.fleets import MAX_FLEETS, Fleet, FleetYear, Share, Values
from catchlimit.populations.general_replicates import GeneralReplicates
from catchlimit.populations.general_year import Mix, Year
from catchlimit.populations.recruitment import Recruitment
from catchlimit.records import LongList, Record
from catchlimit.results import Part

MAX_CLASSES = 5000
MAX_GROUPS = 100
Index = Annotated[int, Field(ge=0)]


class Settlement(Record):
    """Recruits that join at the start of a season."""

    season: Index
    age: Index
    lag: Literal[0, 1]  # years from their spawning
    shares: Values  # by group: the fish that join, for each recruit


class Move(Record):
    source: Index  # a group
    target: Index
    shares: LongList[Annotated[float, Field(ge=0, le=1)]]  # by age


class Mixing(Record):
    """Moves between areas or sexes, all made at once after a season, and after any birthday."""

    season: Index
    moves: LongList[Move]


class General(Population):
    """Lists by year start at `first_year`, and their last entry repeats."""

    abilities = Abilities(ages=True)

    kind: Literal["general"] = "general"
    first_year: int = Field(ge=1, le=9999)
    first_age: int = Field(0, ge=0, le=50)
    catch_unit: str = Field(max_length=40)
    spawning_unit: str = Field(max_length=60)
    fish_per_number: float = Field(1, gt=0, le=1e12)
    groups: LongList[str] = Field(min_length=1, max_length=MAX_GROUPS)  # their names
    group_areas: LongList[str] = Field([], max_length=MAX_GROUPS)  # none, in a model of one area
    # By class; then, where recruits have a lag, those that have been spawned and have yet to join.
    numbers: Values = Field(min_length=2, max_length=MAX_CLASSES)
    seasons: LongList[Annotated[float, Field(gt=0, le=1)]] = Field(min_length=1, max_length=12)
    natural_mortality: LongList[LongList[Values]] = Field(min_length=1)  # by year and season
    reproductive_output: LongList[Values] = Field(min_length=1)  # by year
    spawn_season: Index = 0
    spawn_time: float = Field(ge=0, le=1)  # the share of that season gone at spawning
    recruitment: Recruitment
    settlements: LongList[Settlement] = Field(min_length=1, max_length=MAX_GROUPS)
    earlier_spawning_biomass: Values = []  # as in AgeModel, for a lag of several years
    mixings: LongList[Mixing] = Field([], max_length=24)
    uses_pope: bool = False  # each fleet then takes its share F of the fish at mid-season
    fleets: LongList[Fleet] = Field(min_length=1, max_length=MAX_FLEETS)
    allocation: LongList[Share] = []  # none leaves the fleets their shares of F
    fleet_years: LongList[FleetYear] = []  # the first years, where their catches are given

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        ages, seasons, groups = len(self.ages), len(self.seasons), len(self.groups)
        gears = [year for fleet in self.fleets for year in fleet.gear]
        by_season: list[Sized] = [
            *self.natural_mortality,
            *gears,
            *(fleet.f_shares for fleet in self.fleets),
        ]
        by_season += [fleet.fixed_f for fleet in self.fleets if fleet.is_bycatch]
        by_class = [*self.reproductive_output, *(m for y in self.natural_mortality for m in y)]
        by_class += [values for year in gears for gear in year for _, values in gear]
        if ages < 2 or groups * ages + self._has_lag != len(self.numbers):
            raise ValueError("needs the same ages, at least two, for each group")
        if any(len(values) != groups * ages for values in by_class):
            raise ValueError("has a list without one value for each age of each group")
        if any(len(values) != seasons for values in by_season) or self.spawn_season >= seasons:
            raise ValueError("has a list without one value for each season")
        if len(self.group_areas) not in (0, groups):
            raise ValueError("needs an area for each group, or for none")
        for settled in self.settlements:
            is_early = not settled.lag and settled.season < self.spawn_season
            if settled.season >= seasons or settled.age >= ages or is_early:
                raise ValueError("has recruits that settle outside its year, or before spawning")
            if len(settled.shares) != groups:
                raise ValueError("needs a share of each settlement for each group")
        for mixing in self.mixings:
            leaving = np.zeros((groups, ages))
            for move in mixing.moves:
                if max(move.source, move.target) >= groups or len(move.shares) != ages:
                    raise ValueError("has a move that does not fit its groups and ages")
                leaving[move.source] += move.shares
            if mixing.season >= seasons or leaving.max() > 1 + 1e-4:
                raise ValueError("has moves outside its year, or of more fish than there are")
        return self

    @model_validator(mode="after")
    def _check_life(self) -> Self:
        rates = np.array(self.natural_mortality)
        if not (rates.min() >= 1e-9 and rates.max() <= 20):
            raise ValueError("has a natural mortality that is not between 0 and 20")
        if not any(self.numbers):
            raise ValueError("has no fish at any age")
        shares = sum(sum(fleet.f_shares) for fleet in self.fleets)
        if not 1e-9 < shares < 3 * len(self.fleets):
            raise ValueError("has no fleet whose F rises and falls with the stock's")
        year = Year(self, 0)
        if year.dead.max() > 100 or year.fixed.max() > 20:
            raise ValueError("has a selectivity or a fixed F that is far too high")
        if not (year.shares * year.per_f[0].sum(axis=-1)).sum() > 1e-20:
            raise ValueError("has no fleet that lands anything")
        named = sorted(index for sector in self.allocation for index in sector.fleets)
        if named:
            directed = [i for i, fleet in enumerate(self.fleets) if not fleet.is_bycatch]
            if named != directed or abs(sum(s.share for s in self.allocation) - 1) > 1e-6:
                raise ValueError("needs an allocation that has each fleet once, and adds up to 1")
            if any(s.share and not year.per_f[0][s.fleets].any() for s in self.allocation):
                raise ValueError("gives a share of landings to a sector that lands nothing")
        if any(len(given.catches) not in (0, len(self.fleets)) for given in self.fleet_years):
            raise ValueError("needs a catch for each fleet in a year that gives any")
        if not self.unfished_spawners_per_recruit() > 1e-30:
            raise ValueError("has no recruits that live to spawn")
        return self

    @property
    def years_of_biology(self) -> int:
        """How many years have values of their own. The last of them carries on."""
        gears = (len(fleet.gear) for fleet in self.fleets)
        return max(len(self.natural_mortality), len(self.reproductive_output), *gears)

    @property
    def _has_lag(self) -> bool:
        return any(settled.lag for settled in self.settlements)

    @property
    def recruit_lag(self) -> int:
        is_late = all(settled.lag for settled in self.settlements)
        return is_late + len(self.earlier_spawning_biomass)

    @property
    def ages(self) -> list[int]:
        count = (len(self.numbers) - self._has_lag) // len(self.groups)
        return list(range(self.first_age, self.first_age + count))

    @property
    def fleet_names(self) -> list[str]:
        return [fleet.name for fleet in self.fleets]

    @property
    def outside_limits(self) -> list[int]:
        return [index for index, fleet in enumerate(self.fleets) if not fleet.in_limits]

    @property
    def has_discards(self) -> bool:
        gears = (gear for fleet in self.fleets if fleet.in_limits for gear in fleet.gear[0])
        return any(np.dot(gear.discarded, gear.discarded_weight) > 0 for gear in gears)

    def general(self) -> Self:
        return self

    def with_fleet_years(self, years: list[FleetYear]) -> Self:
        return self.model_copy(update={"fleet_years": years})

    def start(self) -> Array:
        return np.array(self.numbers)

    def equilibrium(self, f: Array) -> Equilibrium:
        """With the first year's biology."""
        year = Year(self, 0)

        def yields(rates: Array) -> tuple[Array, Array, Array]:
            per_rate, phi = year.per_recruit(rates)
            recruits = self.recruitment.equilibrium_recruits(phi)
            return per_rate, recruits, phi

        # A collapsed stock has no catch to share, so its shares are those of the last recruit.
        def scaled(rates: Array) -> Array:
            per_rate, recruits, _ = yields(rates)
            return per_rate * np.maximum(recruits, 1e-9 * self.recruitment.r0)

        mix = Mix.usual(self, year)
        rates = mix.rates(np.minimum(f, mix.highest_f), scaled)
        per_rate, recruits, phi = yields(rates)
        landings, discards = year.counted(per_rate * rates) * recruits
        return Equilibrium(landings, discards, recruits * phi, recruits, phi)

    def unfished_spawners_per_recruit(self) -> float:
        """With no bycatch either."""
        year = Year(self, 0)
        return float(year.per_recruit(np.zeros((*year.shares.shape, 1)))[1][0])

    def unfished_biomass(self) -> float:
        phi = self.unfished_spawners_per_recruit()
        return phi * float(self.recruitment.equilibrium_recruits(np.array(phi)))

    def adult_mortality(self) -> float:
        year = Year(self, 0)
        annual = np.tensordot(self.seasons, year.mortality, axes=1)
        weights = year.output / np.maximum(year.output.sum(axis=0), 1e-300)  # within each age
        by_age = (annual * weights).sum(axis=0)
        return float(np.average(by_age, weights=year.unfished_spawning_at_age()))

    def generation_time(self) -> float:
        """The mean age of unfished spawners. The plus group counts at its own mean age."""
        year = Year(self, 0)
        spawned = year.unfished_spawning_at_age()
        oldest = np.dot(self.seasons, year.mortality[:, 0, -1])
        ages = np.array(self.ages, dtype=float)
        ages[-1] += 1 / np.expm1(oldest)
        return float(ages @ spawned / spawned.sum())

    def replicates(
        self, start: Array, recruitment_multipliers: Array, variation: Variation | None = None
    ) -> Replicates:
        return GeneralReplicates(self, start, recruitment_multipliers)

    def dynamics(self, curve: str = "") -> list[str]:
        sentences = super().dynamics(curve)
        if len(self.seasons) > 1 or len(self.groups) > 2:
            sentences.append(
                f"The model keeps {len(self.groups)} group{'s' if self.groups[1:] else ''} of fish "
                f"apart, through {len(self.seasons)} season{'s' if self.seasons[1:] else ''}. F is "
                "the sum of the fleets' rates over the seasons."
            )
        if self.uses_pope:
            sentences.append("F is the share of fully selected fish that is taken at mid-season.")
        for is_inside, where in ((True, "counts in"), (False, "lies outside")):
            names = [f.name for f in self.fleets if f.is_bycatch and f.in_limits == is_inside]
            if names:
                sentences.append(
                    f"The bycatch of {listing(names)} is fixed, and {where} the limits."
                )
        if (count := self.years_of_biology) > 1:
            sentences.append(
                f"Biology or selectivity changes until {self.first_year + count - 1}, and then "
                f"stays. Reference points use those of {self.first_year}."
            )
        return sentences

    def area_shares(self) -> dict[str, float]:
        output = np.array(self.reproductive_output[0])
        by_group = (output * self.numbers[: output.size]).reshape(len(self.groups), -1).sum(axis=1)
        shares = dict.fromkeys(self.group_areas if by_group.any() else (), 0.0)
        for area, spawning in zip(self.group_areas if shares else (), by_group, strict=False):
            shares[area] += float(spawning / by_group.sum())
        return shares

    def shown(self) -> list[Part]:
        return [part(self)]
