"""Population models, and the small protocol through which methods use them.

In array shapes, n is the number of replicates. F is per year; catches are in the population's
`catch_unit` and spawning biomass in its `spawning_unit`.
"""

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from catchlimit.arrays import Array, Indices, Mask
from catchlimit.populations.fleets import FleetCatch, FleetYear
from catchlimit.populations.recruitment import Recruitment
from catchlimit.records import Record
from catchlimit.results import Part

if TYPE_CHECKING:
    from catchlimit.populations.general import General

# No fishery reaches this, which leaves 0.005% of fully selected fish alive. A catch that needs
# more is one that the stock cannot yield.
MAX_F = 10.0


class Equilibrium(NamedTuple):
    """The long-run state at each of some constant F values."""

    landings: Array
    discards: Array
    spawning_biomass: Array
    recruits: Array
    spawners_per_recruit: Array


class Solution(NamedTuple):
    f: Array  # (n,); MAX_F where the catch was not reached
    reached: Mask  # (n,)


class Outcome(NamedTuple):
    """What one year brought each replicate, (n,) each."""

    landings: Array
    discards: Array
    spawning_biomass: Array
    recruits: Array


class Variation(NamedTuple):
    """For a population whose biology differs between replicates."""

    taken: Indices | None  # (n,): the row of the assessment's own draws that each replicate takes
    seed: tuple[int, ...]  # for np.random.default_rng; add the year, so that copies stay alike


class Replicates(Protocol):
    """n copies of a stock at the start of a year. Only `advance` and `scale` change them."""

    def catch(self, f: Array, landings_only: bool = False) -> Array: ...

    def spawning_biomass(self, f: Array) -> Array: ...

    def solve(self, catch: Array, landings_only: bool = False) -> Solution: ...

    def advance(self, f: Array) -> Outcome: ...

    def scale(self, factor: Array) -> None:
        """Multiply each replicate's numbers, as a die-off does, or an assessment's error."""

    def copy(self) -> Self: ...


class WithFleets(Replicates, Protocol):
    def by_fleet(self, f: Array) -> FleetCatch:
        """This year's catch at that F. The stock does not advance."""


class WithBiomass(Replicates, Protocol):
    def total_biomass(self) -> Array:
        """Of every age, at the start of the year, in the unit of catch."""


class Abilities(NamedTuple):
    """What a kind of population can do. Methods ask this, and never which class it is."""

    recruits: bool = True  # it counts fish, so it has recruitment and an SPR
    ages: bool = False
    other_recruitment: bool = True  # a run may replace its recruitment
    fixed_biology: bool = True  # the same in every replicate, so its errors can be taken singly
    start_is_mean: bool = False  # of its starting errors, wherever a median is asked for


class Population(Record):
    """A model declares its `abilities`, gives the first four methods, and may replace the rest."""

    abilities: ClassVar[Abilities]

    if TYPE_CHECKING:  # fields in some models, and properties in others

        @property
        def first_year(self) -> int: ...

        @property
        def catch_unit(self) -> str: ...

        @property
        def spawning_unit(self) -> str: ...

        @property
        def recruitment(self) -> Recruitment: ...

        @property
        def recruit_lag(self) -> int: ...

    @property
    @abstractmethod
    def has_discards(self) -> bool: ...

    @abstractmethod
    def start(self) -> Array:
        """The estimated state at the start of `first_year`, (classes,)."""

    @abstractmethod
    def equilibrium(self, f: Array) -> Equilibrium: ...

    @abstractmethod
    def replicates(
        self, start: Array, recruitment_multipliers: Array, variation: Variation | None = None
    ) -> Replicates:
        """From starting states (classes, n), and a factor on the recruitment curve (years, n).

        Without `variation`, every replicate has the central biology.
        """

    def with_recruitment(self, recruitment: Recruitment) -> Self:
        return self.model_copy(update={"recruitment": recruitment})

    def unfished_spawners_per_recruit(self) -> float:
        """With no fishing of any kind."""
        return float(self.equilibrium(np.zeros(1)).spawners_per_recruit[0])

    def unfished_biomass(self) -> float:
        """Spawning biomass at equilibrium, with no fishing of any kind."""
        return float(self.equilibrium(np.zeros(1)).spawning_biomass[0])

    def generation_time(self) -> float | None:
        """The mean age of unfished spawners. None for a model with no ages or sizes."""
        return None

    def adult_mortality(self) -> float | None:
        """M, averaged over the ages by their spawning when unfished. None with no ages."""
        return None

    @property
    def weighs_stock(self) -> bool:
        """Whether its replicates are `WithBiomass`."""
        return False

    @property
    def has_true_optimum(self) -> bool:
        """Whether growth falls with the stock. Otherwise Fmsy is only Fmax."""
        return self.recruitment.responds_to_spawners

    @property
    def usual_start_sigma(self) -> float:
        """The log SD of its starting state, unless a run gives another."""
        return self.recruitment.sigma

    @property
    def values_per_replicate(self) -> int:
        return len(self.start())

    @property
    def refits(self) -> Sequence["Population"]:
        """Where each of the assessment's draws has a model of its own."""
        return []

    @property
    def paired_draws(self) -> int:
        """How many draws of its own it holds, to go row by row with the assessment's."""
        return len(self.refits)

    @property
    def draws_own_recruits(self) -> bool:
        """By the file's models, in place of `recruitment`."""
        return False

    @property
    def counts_landings_only(self) -> bool:
        """It has dead discards, but of no known weight."""
        return False

    @property
    def fleet_names(self) -> list[str]:
        """Empty if it keeps no fleets apart. Otherwise its replicates are `WithFleets`."""
        return []

    @property
    def outside_limits(self) -> list[int]:
        """The fleets whose catch is no part of the limits."""
        return []

    def with_fleet_years(self, years: list[FleetYear]) -> Self:
        """With its first years' catches shared among its fleets as given, where it can be."""
        return self

    def general(self) -> "General | None":
        """The same stock in the form whose fleets can be rearranged, if it has one."""
        return None

    def general_start(self, start: Array) -> Array:
        """Starting states (classes, n) of this model, as those of `general`."""
        return start

    def dynamics(self, curve: str = "") -> list[str]:
        """How the stock changes from year to year. `curve` describes a recruitment curve in use."""
        return [curve or self.recruitment.describe()]

    def area_shares(self) -> dict[str, float]:
        """Of spawning biomass at the start of `first_year`. Empty for a model of one area."""
        return {}

    def shown(self) -> list[Part]:
        """Tables and charts of its biology."""
        return []


def as_estimated(population: Population, years: int = 1, copies: int = 1) -> Replicates:
    """With the estimated numbers, and the recruitment that the file projects with no deviation."""
    model = population.recruitment.as_projected()
    if model != population.recruitment:
        population = population.with_recruitment(model)
    start = np.repeat(population.start()[:, None], copies, axis=1)
    return population.replicates(start, np.repeat(model.expected(years), copies, axis=1))
