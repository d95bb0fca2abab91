"""A population that starts with more or fewer fish than were estimated."""

from typing import Any, TypeVar

from catchlimit.populations import Population
from catchlimit.populations.age import AgeStructured
from catchlimit.populations.ensemble import Ensemble
from catchlimit.populations.length import LengthStructured
from catchlimit.populations.logistic import Logistic
from catchlimit.records import Record

P = TypeVar("P", bound=Population)
R = TypeVar("R", bound=Record)


def _times(record: R, factor: float, *names: str) -> R:
    lists = {name: [factor * value for value in getattr(record, name)] for name in names}
    return record.model_copy(update=lists)


def scaled(population: P, factor: float) -> P:
    """Its `start` is multiplied by the factor, and so is that of each refit."""
    parts: dict[str, Any] = {}
    if isinstance(population, Logistic):
        return population.model_copy(update={"biomass": factor * population.biomass})
    if isinstance(population, LengthStructured):
        for name, sex in (("males", population.males), ("females", population.females)):
            parts[name] = sex and _times(sex, factor, "new_shell", "old_shell")
        return population.model_copy(update=parts)
    if isinstance(population, Ensemble):
        parts["members"] = [scaled(member, factor) for member in population.members]
    return _times(population, factor, "numbers").model_copy(update=parts)


def first_recruits(population: Population) -> float:
    """The first of its `numbers`, where that holds all of the first year's recruits, or else 0."""
    if isinstance(population, AgeStructured) and population.sexes == 1 and population.recruit_lag:
        return population.numbers[0]
    return 0


def with_first_recruits(population: P, factor: float) -> P:
    """Only the first of its `numbers` is multiplied."""
    first, *older = population.start().tolist()
    return population.model_copy(update={"numbers": [factor * first, *older]})
