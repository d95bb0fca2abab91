"""Each dial as a slider and a box, and the sentences that say where a what-if starts."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from catchlimit.display import after_a_number
from catchlimit.errors import InputError
from catchlimit.inputs.assessment import Assessment
from catchlimit.methods.shared import limits
from catchlimit.methods.shared.dials import Dial
from catchlimit.settings import fill
from projections.what_if import computing, options, starting
from projections.what_if.starting import Start

_INTERIM = {"catch": "Interim catch", "landings": "Interim landings", "f": "Interim F"}
_HIGHEST_F = 1.5


def _usual_catch(source: Assessment) -> float:
    """The OFL of the stock as it stands, or else 0."""
    if not (population := source.population):
        return 0
    try:
        f = limits.central_limit(source, limits.LimitSettings()).f
    except InputError:
        f = 0.2
    stock = population.replicates(population.start()[:, None], np.ones((1, 1)))
    return float(stock.catch(np.full(1, f))[0])


def _catch_range(largest: float) -> dict[str, float]:
    """From 0 to about twice that catch, in round steps."""
    step = 10.0 ** math.floor(math.log10(largest / 20))
    return {"high": step * 10 * math.ceil(largest / step / 5), "step": step}


def _interim(start: Start, source: Assessment) -> dict[str, Any]:
    own, settings, basis = start.opening["interim_values"], start.settings, start.interim_basis
    filed = (
        source.schedule.interim if source.schedule and settings.get("interim_from_file", 1) else 0
    )
    if filed and (last := settings.get("interim_until")):
        filed = last - source.first_year + 1
    by_fleet = max(map(len, (settings.get("interim_by_fleet") or {}).values()), default=0)
    count = len(own) or by_fleet or filed or 1
    unit = "By" if basis == "f" else f"In {after_a_number(source.catch_unit)}, by"
    control = {
        "help": f"{unit} year from {source.first_year}.",
        "empty": "By fleet" if by_fleet else "The file's" if filed else "None",
        "count": count,
    }
    if basis == "f":
        return control | {"high": _HIGHEST_F}
    return control | _catch_range(max([_usual_catch(source), *own]) or 1)


def label(start: Start, dial: Dial) -> str:
    if dial.subject == "interim":
        return _INTERIM[start.interim_basis]
    return str(start.method.settings.model_fields[dial.setting].title)


def controls(start: Start, typed: Mapping[str, str]) -> list[dict[str, Any]]:
    return [_control(start, dial, typed) for dial in start.dials]


def _control(start: Start, dial: Dial, typed: Mapping[str, str]) -> dict[str, Any]:
    info, source = (
        start.method.settings.model_fields[dial.setting],
        computing.contents(start.version),
    )
    opening = start.opening[dial.setting]
    control = dial._asdict() | {
        "label": label(start, dial),
        "help": dial.help or fill(info.description or "", source.catch_unit, source.first_year),
        "value": typed.get(dial.setting, options.text(opening)),
        "empty": "None" if info.default is None else "",
    }
    if dial.subject == "interim":
        return control | _interim(start, source)
    if dial.high is None and opening:
        steps = _catch_range(opening)
        return control | steps | {"low": steps["step"]}
    return control


def origin_sentences(start: Start) -> Iterator[str]:
    if run := start.run:
        whose = ", which gave the adopted advice" * (run.pk == starting.adopted_run(start.stock))
        taken = "the settings of" if start.follows_run else "the settings that it shares with"
        yield f"It starts from {taken} run {run.pk}{whose}."
    elif not start.suggested:
        yield "It starts from the method's defaults."
    for offer in start.suggested:
        yield f"{offer.sentence} {offer.caution}".strip()


def differences(start: Start) -> Iterator[str]:
    """Why a dial is missing, or the numbers are not those of the run that it was opened from."""
    if run := start.run:
        if not start.follows_run and run.method == start.method.name:
            yield f"Run {run.pk} did not set its ABC by a P*, so its numbers may differ."
        elif not start.follows_run:
            yield (
                f"This is “{start.method.title}”. Run {run.pk} ({run.method_title}) works "
                "in another way, so its numbers may differ."
            )
        if run.assessment_id != start.version.pk:
            yield (
                f"This uses version {start.version.version} of the input, and run {run.pk} used "
                f"version {run.assessment.version}."
            )
        elif run.reasons_to_run_again:
            yield f"Run {run.pk} came before a correction, so its numbers may differ."
    if start.fewer_replicates:
        yield (
            f"To answer quickly this uses only {start.fewer_replicates:,} replicates, and so does "
            "a run that is saved from it."
        )
    if start.exploring.left_out:
        yield start.exploring.left_out


def input_cautions(start: Start) -> Iterator[str]:
    version = start.version
    if version.is_alternative:
        yield "This input is a state of nature, and not the base assessment."
    elif (newest := version.newest()) and newest != version:
        yield f"This uses version {version.version}. There is a newer {newest.noun}: {newest}."
    if version.outdated_reading:
        yield version.reading_notice
