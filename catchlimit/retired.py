"""Released names that the project no longer uses, in terms of what replaced them.

Programs reach them by their old paths, through `moved.py`.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from catchlimit import formats, methods
from catchlimit.advice.recommend import doubt_of_status
from catchlimit.arrays import Array
from catchlimit.inputs.selfcheck import BELOW_THRESHOLD
from catchlimit.methods.base import Progress
from catchlimit.methods.buffers.measures import Row, smallest_buffers
from catchlimit.populations import Population
from catchlimit.populations.recruitment import Recruitment
from catchlimit.results import Table
from catchlimit.rules import RULES
from catchlimit.tables import Sheet, amounts
from catchlimit.vulnerability.analysis import Analysis
from catchlimit.vulnerability.plots import INDICES

ACCEPTED = formats.accepted()
FOR_ASSESSMENTS = methods.for_assessments()
ADOPTABLE = tuple(methods.adoptable())
RULE_TITLES = {name: rule.title for name, rule in RULES.items()}
FROM_CATCH = tuple(name for name, rule in RULES.items() if rule.from_catch)


class PooledFleets(NamedTuple):
    dead: Array
    dead_weight: Array
    landed: Array
    landed_weight: Array


def smallest_buffer(
    tried: Sequence[Row],
    too_risky: Callable[[Row], bool],
    simulate: Callable[[float, Progress], Row],
    progress: Progress,
) -> Row | None:
    return smallest_buffers(
        {0: tried}, too_risky, lambda cases, share: [simulate(cases[0][1], share)], progress
    )[0]


def status_against(warnings: list[str], status: str) -> str:
    return doubt_of_status(any(BELOW_THRESHOLD in warning for warning in warnings), status)


def catch(sheet: Sheet, row: int, column: int, heading: str) -> float | None:
    return amounts.read(sheet, row, column, heading).value


def generation_time(population: Population) -> float | None:
    return population.generation_time()


def dynamics(population: Population, curve: str = "") -> list[str]:
    return population.dynamics(curve)


def recruitment(model: Recruitment) -> str:
    return model.describe()


def classes(population: Population) -> int:
    return population.values_per_replicate


def has_true_optimum(population: Population) -> bool:
    return population.has_true_optimum


def unfished_spawners_per_recruit(population: Population) -> float:
    return population.unfished_spawners_per_recruit()


def contours(analysis: Analysis) -> Table:
    """Arcs about the safest corner, one for each class threshold."""
    safest = analysis.framework.high_productivity_score
    rows = []
    for level in analysis.thresholds:
        edge = np.arccos(min(1, 2.1 / level))  # where the arc leaves the plot
        for angle in np.linspace(edge, np.pi / 2 - edge, 31):
            p = safest + (2 - safest) * level * np.cos(angle)
            s = 1 + level * np.sin(angle)
            rows.append({"productivity": p, "susceptibility": s, "vulnerability": level})
    return Table.of("Class boundaries", INDICES, rows, drawing_only=True)


LONGEST_UPRIGHT = 28  # letters in an axis's title, when that stood beside its chart
