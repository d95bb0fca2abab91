"""Small made-up inputs whose answers can be worked out by hand."""

import numpy as np

from catchlimit.formats import entries
from catchlimit.inputs.assessment import Assessment
from catchlimit.populations.age import unfished_spawners_per_recruit


def made_up(recruitment=None, stated=None, history=(), **changes):
    """Six ages of a stock with discards and mid-year spawning."""
    population = {
        "first_year": 2025,
        "first_age": 1,
        "catch_unit": "t",
        "spawning_unit": "t",
        "numbers": [1000, 700, 450, 280, 150, 200],
        "natural_mortality": [0.4, 0.3, 0.25, 0.2, 0.2, 0.2],
        "reproductive_output": [0, 0.1, 0.6, 1.2, 1.7, 2.2],
        "landings_selectivity": [0.02, 0.2, 0.7, 0.95, 1, 1],
        "landings_weight": [0.3, 0.8, 1.5, 2.3, 3.2, 4.4],
        "discard_selectivity": [0.1, 0.15, 0.1, 0.05, 0, 0],
        "discard_weight": [0.2, 0.6, 1.1, 1.5, 0, 0],
        "spawn_time": 0.4,
        "recruit_lag": 1,
    } | changes
    phi0 = unfished_spawners_per_recruit(
        np.array(population["natural_mortality"]),
        np.array(population["reproductive_output"]),
        population["spawn_time"],
    )
    model = {"curve": "beverton-holt", "r0": 1100, "phi0": phi0, "steepness": 0.7, "sigma": 0.5}
    population["recruitment"] = model | (recruitment or {})
    return Assessment.parse(
        {"population": population, "stated": stated or {}, "history": list(history)}
    )


def column(result, key, table="years"):
    return [row[key] for row in result.tables[table].rows]


def entered(kind, **values):
    return entries.KINDS[kind].parse({"first_year": 2025, **values}).assessment()
