"""An age-structured population with a plus group, landings and dead discards.

Z = M + F (sL + sD)
landings = Σ wL sL F N (1 - exp(-Z)) / Z      (Baranov; discards likewise with wD, sD)
spawning biomass = Σ N exp(-Z × spawn_time) × reproductive_output
"""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from catchlimit.arrays import Array
from catchlimit.populations import (
    Abilities,
    Equilibrium,
    Population,
    Replicates,
    Variation,
    describe_age,
    describe_general,
)
from catchlimit.populations.age_replicates import AgeReplicates, Biology
from catchlimit.populations.fleets import MAX_FLEETS, Fleet, FleetYear, Gear
from catchlimit.populations.general import General, Settlement
from catchlimit.populations.recruitment import Recruitment
from catchlimit.records import LongList
from catchlimit.results import Part

MAX_AGES = 200
MAX_SELECTIVITY = 3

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
    fish_per_number: float = Field(1, gt=0, le=1e12)  # 1000 where `numbers` are thousands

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

    def fleets_or_pooled(self) -> list[Fleet]:
        pooled = Gear(
            landed=self.landings_selectivity,
            landed_weight=self.landings_weight,
            discarded=self.discard_selectivity,
            discarded_weight=self.discard_weight,
        )
        return [Fleet(name="All fleets", gear=[[pooled]], f_shares=[1])]

    def at_age(self) -> dict[str, list[float]]:
        return {name: getattr(self, name) for name in AT_AGE_FIELDS}

    def shown(self) -> list[Part]:
        return [describe_age.part(self)]

    def _unfished_spawning(self) -> tuple[Array, Array]:
        """M, and what a recruit spawns with no fishing, (ages, sexes) each."""
        mortality = np.reshape(self.natural_mortality, (self.sexes, -1)).T
        output = np.reshape(self.reproductive_output, (self.sexes, -1)).T
        shares = self.recruit_shares[:: len(self.ages)]
        spawned = shares * survivorship(mortality) * np.exp(-self.spawn_time * mortality) * output
        return mortality, spawned

    def adult_mortality(self) -> float:
        mortality, spawned = self._unfished_spawning()
        return float(np.average(mortality, weights=spawned))

    def generation_time(self) -> float:
        """Σ a lₐ mₐ / Σ lₐ mₐ, with no fishing. The plus group counts at its own mean age."""
        mortality, spawned = self._unfished_spawning()
        ages = np.add.outer(self.ages, np.zeros(self.sexes))
        ages[-1] += 1 / np.expm1(mortality[-1])
        return float((ages * spawned).sum() / spawned.sum())

    def equilibrium(self, f: Array) -> Equilibrium:
        biology = Biology(self)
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
    fleet_years: LongList[FleetYear] = []  # as in General, whose engine then takes over
    stock_weight: ByAge = []  # of one fish at the start of the year, where the file has it

    @property
    def weighs_stock(self) -> bool:
        return bool(self.stock_weight and self.recruit_lag) and not self.fleet_years

    @property
    def counts_landings_only(self) -> bool:
        return any(self.discard_selectivity) and not self.has_discards

    @model_validator(mode="after")
    def _check_fleets(self) -> Self:
        if len(self.stock_weight) not in (0, len(self.numbers)):
            raise ValueError(f"has {len(self.numbers)} ages, but not that many in stock_weight")
        if any(len(given.catches) not in (0, len(self.fleets)) for given in self.fleet_years):
            raise ValueError("needs a catch for each fleet in a year that gives any")
        for fleet in self.fleets:
            gears = [gear for year in fleet.gear for gear in year]
            lengths = {len(values) for gear in gears for _, values in gear}
            if len(gears) != 1 or len(fleet.f_shares) != 1 or lengths != {len(self.numbers)}:
                raise ValueError("needs one gear for each fleet, with a value for each age")
            if fleet.is_bycatch or not fleet.in_limits:
                raise ValueError("has a bycatch fleet, which only a general population can have")
        return self

    @property
    def fleet_names(self) -> list[str]:
        return [fleet.name for fleet in self.fleets]

    def fleets_or_pooled(self) -> list[Fleet]:
        return self.fleets or super().fleets_or_pooled()

    def shown(self) -> list[Part]:
        if not self.fleets:
            return super().shown()
        ((tables, section),) = super().shown()
        fleets = {"fleets": describe_general.fleets(self.general())}
        return [(tables | fleets, section.model_copy(update={"tables": ["fleets"]}))]

    def with_fleet_years(self, years: list[FleetYear]) -> Self:
        return self.model_copy(update={"fleet_years": years}) if self.fleets else self

    def replicates(
        self, start: Array, recruitment_multipliers: Array, variation: Variation | None = None
    ) -> Replicates:
        if self.fleet_years:
            return self.general().replicates(self.general_start(start), recruitment_multipliers)
        return AgeReplicates(self, start, recruitment_multipliers, self.stock_weight)

    def general(self) -> General:
        lag, shares = min(self.recruit_lag, 1), self.recruit_shares[:: len(self.ages)]
        same = ["first_year", "first_age", "catch_unit", "spawning_unit", "fish_per_number"]
        same += ["spawn_time", "fleet_years", "recruitment", "earlier_spawning_biomass"]
        return General.model_construct(
            groups=["females", "males"] if self.female_share else ["all fish"],
            numbers=self.general_start(self.start()[:, None])[:, 0].tolist(),
            seasons=[1.0],
            natural_mortality=[[self.natural_mortality]],
            reproductive_output=[self.reproductive_output],
            settlements=[Settlement(season=0, age=0, lag=lag, shares=shares.tolist())],
            fleets=self.fleets_or_pooled(),
            **{name: getattr(self, name) for name in same},
        )

    def general_start(self, start: Array) -> Array:
        youngest, shares = slice(0, None, len(self.ages)), self.recruit_shares[:, None]
        state = np.array(start, dtype=float)
        if not self.recruit_lag:
            state[youngest] = 0
            return state
        waiting = (state[youngest] / shares[youngest]).min(axis=0)
        return np.vstack([np.maximum(state - waiting * shares, 0), waiting])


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
