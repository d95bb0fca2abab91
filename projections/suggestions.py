"""Settings that are offered to a run's form. The API takes only what it is sent."""

import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from catchlimit.display import listing, percent, quantity
from catchlimit.methods import Method, ofl_abc
from catchlimit.methods.buffers.settings import BufferSettings
from catchlimit.methods.shared.limits import LimitSettings
from catchlimit.methods.shared.simulation_settings import RecruitmentSettings
from catchlimit.settings import hints
from projections.models import Run, Status
from stocks.models import Assessment

_BUFFER = re.compile(r"buffer-([0-9]{1,18})(-.+)?")


class Suggestion(NamedTuple):
    name: str
    values: dict[str, object]
    sentence: str
    automatic: bool  # in a new form; otherwise it waits to be asked for
    caution: str = ""  # a reason to doubt it
    only_if_asked: bool = False  # otherwise the form does not mention it


def _same_ofl(run: Run) -> tuple[dict[str, object], str, str]:
    """What gives ofl-abc an evaluation's OFL: the settings, their words, and any caution."""
    source, fields = run.assessment.load(), BufferSettings.model_fields
    shared = {*LimitSettings.model_fields, *RecruitmentSettings.model_fields}
    used = BufferSettings.applicable(run.settings)
    same = {k: v for k, v in used.items() if k in shared and v != fields[k].default}
    reshaped = run.settings["f_limit_shape"] != "assessment"
    caution = (
        f"Run {run.pk} changed Flim or the interim years in a way that this method cannot follow, "
        "so the OFL here will be another. The buffer may not hold its risk on that OFL."
    )
    if "f_limit_basis" in ofl_abc.unused(source):
        return {}, "the OFL that the file states", caution * bool(same or reshaped)
    if not source.draws:  # errors about the estimate would move the median OFL
        same |= {"start_sigma": 0, "f_limit_cv": 0}
    return same, "that run's Flim and interim years", caution * reshaped


def _by_buffer(run: Run, sigma_b: float, buffer: float | None) -> dict[str, object]:
    sigma = max(0.05, round(math.hypot(sigma_b, run.settings["sigma_w"]), 3))
    return {"abc_from": "buffer", "buffer": buffer, "sigma": sigma}


def own_buffer(run: Run) -> Suggestion:
    same, basis, caution = _same_ofl(run)
    sentence = f"A buffer of your own comes off {basis}, with the σ of run {run.pk}."
    values = same | _by_buffer(run, run.summary["sigma_b"], None)
    return Suggestion(f"buffer-{run.pk}-own", values, sentence, False, caution)


def buffers_of(run: Run) -> dict[float, Suggestion]:
    """By σb, the settings of ofl-abc that take the buffer needed off an evaluation's own OFL.

    That of the run's headline comes first.
    """
    if run.method != "buffer-evaluation" or run.status != Status.SUCCEEDED:
        return {}
    summary, offers = run.summary, {}
    same, basis, caution = _same_ofl(run)
    ofl = quantity(summary["ofl"], summary["catch_unit"])
    needed = run.result["tables"]["needed"]["rows"]
    for row in sorted(needed, key=lambda row: row["sigma_b"] != summary["sigma_b"]):
        sigma_b, buffer = row["sigma_b"], row["buffer"] or 0
        if not 0 < buffer < 1:
            continue
        sentence = (
            f"With σb {sigma_b:g}, run {run.pk} found that a buffer of {percent(buffer, 1)} is "
            f"needed on average, on an OFL of {ofl} in {summary['year']}. Here it comes off "
            f"{basis}."
        )
        if (first := row.get("p_overfishing_first")) is not None:
            sentence += f" It simulated a {percent(first, 1)} chance of overfishing in that year."
        name = f"buffer-{run.pk}" + f"-{sigma_b:g}" * (sigma_b != summary["sigma_b"])
        values = same | _by_buffer(run, sigma_b, buffer)
        offers[sigma_b] = Suggestion(name, values, sentence, False, caution)
    return offers


def needed_buffer(
    assessment: Assessment, method: Method, asked: Sequence[str] = ()
) -> Suggestion | None:
    """The one asked for by name, or else the one that the latest evaluation leads with."""
    if method.name != "ofl-abc":
        return None
    runs = assessment.runs.filter(method="buffer-evaluation", status=Status.SUCCEEDED)
    named = next(filter(None, map(_BUFFER.fullmatch, asked)), None)
    run = (runs.filter(pk=named[1]) if named else runs).defer("inputs").first()
    if run is None:
        return None
    wanted = named[0] if named else f"buffer-{run.pk}"
    offers = [*buffers_of(run).values(), own_buffer(run)]
    return next((offer for offer in offers if offer.name == wanted), None)


def with_condition(offer: Suggestion, method: Method, initial: dict[str, object]) -> Suggestion:
    """With a caution, if the form's other choices leave all of its settings unused."""
    if not offer.values or offer.values.keys() & method.settings.applicable(initial | offer.values):
        return offer
    fields = method.settings.model_fields
    if not ((own := fields.get(next(iter(offer.values)))) and (when := hints(own).when)):
        return offer
    names = hints(chooser := fields[when[0]]).choices or {}
    choices = listing([f"“{names.get(str(choice), choice)}”" for choice in when[1]], "or")
    caution = f"It takes effect only where “{chooser.title}” is {choices}. {offer.caution}"
    return offer._replace(caution=caution.strip())


# Other apps add theirs. Of automatic ones that set the same thing, only the last is offered.
SOURCES: list[Callable[[Assessment, Method], Suggestion | list[Suggestion] | None]] = []


def for_form(assessment: Assessment, method: Method, asked: Sequence[str] = ()) -> list[Suggestion]:
    found = [source(assessment, method) for source in SOURCES]
    found.append(needed_buffer(assessment, method, asked))
    offers = [one for own in found if own for one in (own if isinstance(own, list) else [own])]
    offers = [offer for offer in offers if offer.name in asked or not offer.only_if_asked]
    last = {tuple(offer.values)[:1]: offer for offer in offers if offer.automatic}
    return [offer for offer in offers if not offer.automatic or offer in last.values()]
