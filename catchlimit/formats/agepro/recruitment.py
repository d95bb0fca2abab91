"""The [RECRUIT] block, converted to recruits in fish and spawning biomass in t."""

import math
from typing import Any

import numpy as np

from catchlimit.formats.agepro.blocks import Block, General, InputFile
from catchlimit.populations.recruit_mixture import (
    Empirical,
    Fixed,
    Lognormal,
    Mixture,
    RecruitModel,
)
from catchlimit.records import parse_record

REFUSED = {
    1: "a Markov matrix",
    7: "a Shepherd curve",
    9: "a time-varying empirical distribution",
    12: "a Shepherd curve with autocorrelation",
    16: "a linear predictor of recruits per spawner",
    17: "a log-linear predictor of recruits per spawner",
    18: "a linear predictor of recruitment",
    19: "a log-linear predictor of recruitment",
}
EMPIRICAL = (2, 3, 4, 14, 15, 21)
LOGNORMAL = (5, 6, 8, 10, 11, 13)
FIXED = 20
ROUNDING = 0.011  # so that three probabilities of 0.33 pass


def read(file: InputFile, general: General) -> Mixture:
    block = file.block("RECRUIT")
    fish, tonnes = block.numbers(2, "the scales of recruits and spawners", low=1e-9, spare=1)
    numbers = block.integers(general.recruit_models, "the recruitment models' numbers")
    for number in numbers:
        if number not in (*EMPIRICAL, *LOGNORMAL, FIXED):
            raise block.fault(
                f"asks for recruitment model {number}, {REFUSED.get(number, 'an unknown one')}, "
                "which CatchLimit does not project. Use an empirical (2, 3, 4, 14, 15, 20, 21), "
                "lognormal (8, 13), Beverton-Holt (5, 10) or Ricker (6, 11) model."
            )
    probabilities = [_probabilities(block, len(numbers), year) for year in general.years]
    models: list[RecruitModel] = []
    for number in numbers:
        subject = f"In [RECRUIT], model {number}"
        if number in EMPIRICAL:
            models.append(parse_record(Empirical, _empirical(block, number, fish, tonnes), subject))
        elif number in LOGNORMAL:
            models.append(parse_record(Lognormal, _lognormal(block, number, fish, tonnes), subject))
        else:
            count = block.integers(1, "the count of fixed recruitments", len(general.years) - 1)[0]
            by_year = [fish * value for value in block.numbers(count, "the fixed recruitments")]
            models.append(parse_record(Fixed, {"by_year": by_year}, subject))
    block.finish()
    return Mixture(models=models, probabilities=probabilities)


def _probabilities(block: Block, models: int, year: int) -> list[float]:
    row = block.numbers(models, f"the models' probabilities in {year}", high=1)
    if abs(sum(row) - 1) > ROUNDING:
        raise block.fault(f"has probabilities for {year} that add up to {sum(row):g}. Make it 1.")
    # AGEPRO takes any excess from the last model, and gives any shortfall to the first.
    chances = np.diff(np.minimum(np.cumsum([0, *row]), 1))
    chances[0] += max(1 - chances.sum(), 0)
    return [float(chance) for chance in chances]


def _empirical(block: Block, number: int, fish: float, tonnes: float) -> dict[str, Any]:
    per_spawner, two_stages = number in (2, 4), number in (4, 15)
    stages = []
    for count in block.integers(1 + two_stages, f"model {number}'s count of values", low=1):
        values = fish * np.array(block.numbers(count, f"model {number}'s recruitments"))
        if per_spawner:
            values /= tonnes * np.array(block.numbers(count, "their spawning biomass", low=1e-12))
        stages.append(values.tolist())
    has_threshold = two_stages or number == 21
    threshold = block.numbers(1, "the spawning biomass threshold")[0] if has_threshold else 0
    return {
        "values": stages[-1],
        "low_values": stages[0] if two_stages else [],
        "interpolated": number != 3,
        "per_spawner": per_spawner,
        "threshold": threshold * tonnes,
    }


def _lognormal(block: Block, number: int, fish: float, tonnes: float) -> dict[str, Any]:
    model: dict[str, Any]
    if number in (8, 13):
        # Model 8 is given an SD, but model 13 a variance.
        meaning = f"the mean and {'SD' if number == 8 else 'variance'} of log recruitment"
        centre, spread = block.numbers(2, meaning, low=-40, high=40)
        if spread < 0:
            raise block.fault(f"has {spread:g} for the spread of log recruitment. Give 0 or more.")
        variance = spread**2 if number == 8 else spread
        model = {"curve": "constant", "alpha": fish * math.exp(centre)}
    else:
        alpha, beta, variance = block.numbers(3, f"model {number}'s alpha, beta and variance")
        model = (
            {"curve": "beverton-holt", "alpha": alpha * fish, "beta": beta * tonnes}
            if number in (5, 10)
            else {"curve": "ricker", "alpha": alpha * fish / tonnes, "beta": beta / tonnes}
        )
    if number >= 10:
        phi, last = block.numbers(2, "the autocorrelation and the last residual", -10, 10)
        model |= {"autocorrelation": phi, "last_deviation": last}
    return model | {"sigma": math.sqrt(variance)}
