"""Reference points from a population's equilibrium: MSY, and F at a spawning potential ratio."""

from typing import NamedTuple

import numpy as np

from catchlimit.arrays import Array
from catchlimit.populations import MAX_F, Population

DEFAULT_SPR = 40.0  # per cent: the limit where there is no Fmsy
# Fine at low F, where long-lived stocks have their optimum.
F_GRID: Array = np.concatenate([[0], np.geomspace(1e-4, MAX_F, 400)])


class ReferencePoint(NamedTuple):
    f: float
    landings: float
    discards: float
    spawning_biomass: float
    recruits: float
    spr: float  # spawners per recruit, as a share of the unfished value


def with_mean_recruits(population: Population, recruits: float) -> Population:
    return population.with_recruitment(population.recruitment.constant(recruits))


def at_f(population: Population, f: float) -> ReferencePoint:
    state = population.equilibrium(np.array([f], dtype=float))
    landings, discards, biomass, recruits, phi = (float(values[0]) for values in state)
    return ReferencePoint(
        f, landings, discards, biomass, recruits, phi / population.unfished_spawners_per_recruit()
    )


def msy(population: Population) -> ReferencePoint | None:
    """The F with the most equilibrium landings, or None if they still rise at MAX_F."""
    grid = F_GRID
    best = int(np.argmax(population.equilibrium(grid).landings))
    if best == len(grid) - 1:
        return None
    # The first grid finds the highest of several peaks; finer ones close in on it.
    for _ in range(4):
        grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 61)
        best = int(np.argmax(population.equilibrium(grid).landings))
    return at_f(population, float(grid[best]))


def at_spr(population: Population, spr: float) -> ReferencePoint | None:
    """The F that leaves `spr` (0 to 1) of unfished spawners per recruit; None if no F does."""
    phi = population.equilibrium(F_GRID).spawners_per_recruit
    target, grid = spr * population.unfished_spawners_per_recruit(), F_GRID
    if phi[-1] > target or phi[0] < target * (1 - 1e-9):
        return None
    for _ in range(2):
        above = min(max(int(np.sum(phi > target)), 1), len(grid) - 1)
        grid = np.linspace(grid[above - 1], grid[above], 61)
        phi = population.equilibrium(grid).spawners_per_recruit
    return at_f(population, float(np.interp(-target, -phi, grid)))
