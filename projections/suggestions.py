"""Settings that other apps offer to a run's form. The API takes only what it is sent."""

from collections.abc import Callable
from typing import NamedTuple

from catchlimit.methods import Method
from stocks.models import Assessment


class Suggestion(NamedTuple):
    name: str
    values: dict[str, object]
    sentence: str
    automatic: bool  # in a new form; otherwise it waits to be asked for


SOURCES: list[Callable[[Assessment, Method], Suggestion | None]] = []


def for_form(assessment: Assessment, method: Method) -> list[Suggestion]:
    return [found for source in SOURCES if (found := source(assessment, method))]
