"""What a method declares so that it can be explored live: the settings that get a slider."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from catchlimit.results import Result

# The questions that a committee asks. A page says which of them a method cannot answer.
Subject = Literal["risk", "spread", "implementation", "interim", "other"]


class Dial(NamedTuple):
    """The range is only the slider's. Its box takes any value that the setting allows."""

    setting: str
    subject: Subject
    low: float
    high: float | None  # None for a catch, whose range depends on the stock
    step: float = 0.01
    help: str = ""  # where the setting's own is too long to stand under a slider


P_STAR = Dial("p_star", "risk", 0.05, 0.5, help="The chance of overfishing that is accepted.")
SIGMA = Dial("sigma", "spread", 0.05, 2, help="The OFL's uncertainty. Empty for its own.")
SIGMA_FLOOR = Dial("sigma_floor", "spread", 0, 2, help="The OFL is at least this uncertain.")
INTERIM = Dial("interim_values", "interim", 0, None)


@dataclass(frozen=True)
class Exploring:
    dials: tuple[Dial, ...]
    left_out: str = ""  # why some subjects have no dial
    settings: Mapping[str, object] = field(default_factory=dict)  # which bring its dials into use
    charted: str = ""  # a table of its result, whose chart is shown beside the limits
    # In place of `run`: the same advice and warnings, without the slow extras of a report.
    brief: Callable[..., Result] | None = None
