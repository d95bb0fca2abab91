"""Stocks of every kind, drawn from a seed, from short-lived to long-lived and from tiny to huge."""

import numpy as np

from catchlimit import examples
from catchlimit.formats import ensemble
from catchlimit.inputs.assessment import Assessment
from catchlimit.populations.age import unfished_spawners_per_recruit
from tests.catchlimit.builders import entered
from tests.catchlimit.formats import test_agepro


def _between(chance, low, high):
    return float(np.exp(chance.uniform(np.log(low), np.log(high))))


def _age_values(chance, ages, scale, lag):
    age, m = np.arange(1, ages + 1), _between(chance, 0.03, 1.0)

    def ogive():
        return 1 / (1 + np.exp((chance.uniform(1, 0.7 * ages) - age) * chance.uniform(0.5, 3)))

    mortality = m * (1 + chance.choice([0, 1.5]) / age)
    weight = _between(chance, 0.01, 50) * (1 - np.exp(-chance.uniform(0.1, 0.6) * age)) ** 3
    output, spawn_time = weight * ogive() * (age > (lag == 0)), chance.choice([0, 0.4, 1])
    dome = np.exp(-chance.choice([0, 0, 4]) * (age / ages) ** 4)
    selectivity = ogive() * dome
    curve = chance.choice(["beverton-holt", "ricker", "mean"])
    phi0 = unfished_spawners_per_recruit(mortality, output, spawn_time)
    numbers = scale * np.exp(-np.cumsum(mortality + chance.uniform(0, 0.5) * selectivity))
    return {
        "first_year": 2025,
        "first_age": 1,
        "catch_unit": "t",
        "spawning_unit": "t",
        "numbers": list(numbers * chance.lognormal(0, 0.6, ages)),
        "natural_mortality": list(mortality),
        "reproductive_output": list(output),
        "landings_selectivity": list(selectivity / selectivity.max()),
        "landings_weight": list(weight),
        "discard_selectivity": list(chance.choice([0, 0.3]) * (1 - ogive())),
        "discard_weight": list(0.7 * weight),
        "spawn_time": float(spawn_time),
        "recruit_lag": lag,
        "earlier_spawning_biomass": [0.4 * scale * phi0] * max(0, lag - 1),
        "recruitment": {
            "curve": str(curve),
            "r0": scale,
            "phi0": phi0,
            "steepness": None if curve == "mean" else chance.uniform(0.25, 1),
            "sigma": float(chance.choice([0, 0.3, 0.6, 1.2])),
            "autocorrelation": float(chance.choice([0, -0.4, 0.8])),
        },
    }


def _layout(chance):
    return int(chance.integers(3, 40)), _between(chance, 1e-2, 1e10), int(chance.integers(0, 4))


def age(chance):
    return Assessment.parse({"population": _age_values(chance, *_layout(chance))})


def refits(chance):
    layout, members = _layout(chance), {}
    for index in range(3):
        values = _age_values(chance, *layout)
        stated = {"f_limit": _between(chance, 0.05, 1)}
        members[str(index)] = Assessment.parse({"population": values, "stated": stated})
    return ensemble.combine(members)


def stochastic_age(chance):
    def row(low, high, order=list):
        return " ".join(f"{value:.4g}" for value in order(chance.uniform(low, high, 3)))

    blocks = {
        "NATMORT": f"0 0\n{row(0.05, 0.9)}\n{row(0, 0.4)}",
        "MEAN_WEIGHT": f"0 0\n{row(0.2, 5, sorted)}\n{row(0, 0.3)}",
        "FISHERY": f"0 0\n{row(0.01, 1)}\n{row(0, 0.3)}",
    }
    if chance.random() < 0.5:
        blocks |= test_agepro.TWO_FLEETS
        blocks["FISHERY"] = f"0 0\n{row(0.01, 1)}\n{row(0.01, 1)}\n{row(0, 0.3)}\n{row(0, 0.3)}"
    if chance.random() < 0.5:
        blocks["RECRUIT"] = f"1000 1 50\n5\n1\n1\n1\n900 {chance.uniform(20, 300):.1f} 0.3"
    return test_agepro.small(f"{row(500, 2000)}\n{row(500, 2000)}\n", **blocks)


def length(chance):
    values = examples.assessment("red_king_crab").model_dump(include={"population", "stated"})
    crab, depletion = values["population"], _between(chance, 0.05, 3)
    for sex in (crab["males"], crab["females"]):
        for shell in ("new_shell", "old_shell"):
            sex[shell] = list(depletion * chance.lognormal(0, 0.5, len(sex[shell])) * sex[shell])
        sex["natural_mortality"] = list(chance.uniform(0.5, 2) * np.array(sex["natural_mortality"]))
    for fleet in crab["fleets"]:
        fleet["handling_mortality"] = chance.random()
    crab["pulse_seasons"] = [[], [3, 5]][chance.integers(2)]
    stated = {name: values["stated"][name] for name in ("f_limit", "sloped_limit")}
    return Assessment.parse({"population": crab, "stated": stated if chance.random() < 0.5 else {}})


def logistic(chance):
    capacity = _between(chance, 1, 1e10)
    return entered(
        "logistic",
        r=_between(chance, 0.02, 2),
        capacity=capacity,
        biomass=capacity * _between(chance, 0.02, 1.2),
        biomass_cv=chance.uniform(0.05, 0.8),
    )


def catches(chance):
    years, level = int(chance.integers(8, 60)), _between(chance, 0.1, 1e8)
    values = level * chance.lognormal(0, chance.uniform(0.1, 1.5), years)
    values[1:-1] *= chance.random(years - 2) > 0.1
    table = {"catch_unit": "t", "start_year": 1960, "series": [{"values": list(values)}]}
    return Assessment.parse({"catches": table})


POPULATIONS = {kind.__name__: kind for kind in (age, stochastic_age, refits, length, logistic)}
