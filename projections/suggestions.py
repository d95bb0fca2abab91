"""Settings that are offered to a run's form. The API takes only what it is sent."""

import math
from collections.abc import Callable
from typing import NamedTuple

from catchlimit.display import percent
from catchlimit.distributions import Lognormal
from catchlimit.methods import Method
from projections.models import Status
from stocks.models import Assessment


class Suggestion(NamedTuple):
    name: str
    values: dict[str, object]
    sentence: str
    automatic: bool  # in a new form; otherwise it waits to be asked for


def needed_buffer(assessment: Assessment, method: Method) -> Suggestion | None:
    """The P* and σ that give the buffer which the latest evaluation found to be needed."""
    runs = assessment.runs.filter(method="buffer-evaluation", status=Status.SUCCEEDED)
    run = runs.defer("inputs", "result").first() if method.name == "ofl-abc" else None
    if not (run and 0 < (buffer := run.summary["buffer"] or 0) < 1):
        return None
    sigma = max(0.05, round(math.hypot(run.summary["sigma_b"], run.settings["sigma_w"]), 3))
    p_star = float(f"{Lognormal(1, sigma).risk(1 - buffer):.3g}")
    sentence = (
        f"Run {run.pk} found that a buffer of {percent(buffer, 1)} is needed. A P* of {p_star:g} "
        f"gives that, with a σ of {sigma:g}."
    )
    values: dict[str, object] = {"p_star": p_star, "sigma": sigma}
    return Suggestion(f"buffer-{run.pk}", values, sentence, automatic=False)


SOURCES: list[Callable[[Assessment, Method], Suggestion | None]] = []  # other apps add theirs


def for_form(assessment: Assessment, method: Method) -> list[Suggestion]:
    return [found for source in (*SOURCES, needed_buffer) if (found := source(assessment, method))]
