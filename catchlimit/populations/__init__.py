"""Population models, and the small protocol through which methods use them.

In array shapes, n is the number of replicates. F is per year; catches are in the population's
`catch_unit` and spawning biomass in its `spawning_unit`.
"""

from typing import NamedTuple, Protocol, Self

import numpy as np

from catchlimit.arrays import Array, Indices, Mask
from catchlimit.populations.recruitment import Recruitment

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


class Population(Protocol):
    @property
    def first_year(self) -> int: ...

    @property
    def catch_unit(self) -> str: ...

    @property
    def spawning_unit(self) -> str: ...

    @property
    def recruitment(self) -> Recruitment: ...

    @property
    def has_discards(self) -> bool: ...

    def start(self) -> Array:
        """The estimated state at the start of `first_year`, (classes,)."""

    def with_recruitment(self, recruitment: Recruitment) -> Self: ...

    def equilibrium(self, f: Array) -> Equilibrium: ...

    def replicates(
        self, start: Array, recruitment_multipliers: Array, variation: Variation | None = None
    ) -> Replicates:
        """From starting states (classes, n), and a factor on the recruitment curve (years, n).

        Without `variation`, every replicate has the central biology.
        """


def as_estimated(population: Population, years: int = 1, copies: int = 1) -> Replicates:
    """With the estimated numbers, and the recruitment that the file projects with no deviation."""
    model = population.recruitment.as_projected()
    if model != population.recruitment:
        population = population.with_recruitment(model)
    start = np.repeat(population.start()[:, None], copies, axis=1)
    return population.replicates(start, np.repeat(model.expected(years), copies, axis=1))
