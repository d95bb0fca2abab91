"""What a user can do with runs. Pages and the API both call these."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.conf import settings as site
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from catchlimit import methods, units
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats import results
from catchlimit.overviews import comparison
from catchlimit.results import Result
from catchlimit.rules.settings import PSA_CLASSES
from projections.jobs import queue
from projections.models import UNFINISHED, Run, RunInput, Status
from stocks import access, bulk
from stocks.access import Right
from stocks.actions import Conflict, add_assessment, read_again
from stocks.models import Assessment, Council, Stock
from stocks.web.pages import is_id

MOST_COMPARED = 7  # as many as a chart has colours


class QueueFull(Conflict):
    """No run of a batch is left out for this: the whole batch is refused."""


class Planned(NamedTuple):
    """A run that has been checked and not yet saved. Checking is slow, so it holds no lock."""

    run: Run
    others: list[RunInput]


def require_room(council: Council, wanted: int = 1) -> None:
    most = site.MAX_QUEUED_RUNS
    if council.runs.filter(status__in=UNFINISHED).count() + wanted > most:
        raise QueueFull(
            f"A council may have {most:,} runs waiting at once. Let some finish, or cancel some."
        )


def known_of(stock: Stock, method: methods.Method) -> dict[str, object]:
    """Settings that the stock's own records supply, unless the user gives others."""
    fields, known = method.settings.model_fields, dict[str, object]()
    final = stock.final_scores.first() if "vulnerability_class" in fields else None
    if final and final.vulnerability_class in PSA_CLASSES:
        known["vulnerability_class"] = final.vulnerability_class
    if "pooled" in fields and hasattr(stock, "pool_of"):
        known["pooled"] = True
    if "typed_unit" in fields and stock.catch_unit in units.CATCH_UNITS:
        known["typed_unit"] = stock.catch_unit
    return known


def submit(
    user: User,
    assessment: Assessment,
    method: str,
    settings: object,
    label: str = "",
    is_trial: bool = False,
    inputs: Mapping[str, Assessment] | None = None,
) -> Run:
    """`inputs` are those besides `assessment`, by role."""
    return _store(plan(user, assessment, method, settings, label, is_trial, inputs))


def plan(
    user: User,
    assessment: Assessment,
    method: str,
    settings: object,
    label: str = "",
    is_trial: bool = False,
    inputs: Mapping[str, Assessment] | None = None,
) -> Planned:
    access.require(user, assessment.council, Right.ANALYSE)
    if methods.get(method).source != "assessment":
        raise SettingsError({"method": f"{method} does not run on an assessment."})
    chosen = methods.get(method)
    if isinstance(settings, dict):
        known = known_of(assessment.stock, chosen)
        wanted = chosen.settings.applicable(known | settings)
        settings = {name: value for name, value in known.items() if name in wanted} | settings
    require_room(assessment.council)
    inputs = inputs or {}
    if foreign := [role for role, other in inputs.items() if other.stock_id != assessment.stock_id]:
        raise SettingsError({f"inputs.{foreign[0]}": f"Choose an input of {assessment.stock}."})
    for name in (own.name for own in chosen.roles if own.alternative):
        if (state := inputs.get(name)) and not state.is_alternative:
            problem = (
                f"Version {state.version} counts as the stock's assessment. Mark it as a state of "
                "nature first (is_alternative), so that it does not replace the base."
            )
            raise SettingsError({f"inputs.{name}": problem})
    others = {role: other.load() for role, other in inputs.items()}
    checked = chosen.prepare(assessment.load(), settings, others)
    run = Run(
        council=assessment.council,
        stock=assessment.stock,
        assessment=assessment,
        method=method,
        label=label,
        is_trial=is_trial,
        inputs=assessment.stored_data(),
        settings=checked.model_dump(),
        created_by=user,
    )
    further = [
        RunInput(run=run, role=role, assessment=other, data=other.stored_data())
        for role, other in inputs.items()
    ]
    return Planned(run, further)


@transaction.atomic
def _store(planned: Planned) -> Run:
    planned.run.save()
    RunInput.objects.bulk_create(planned.others)
    transaction.on_commit(partial(queue.send, planned.run.pk))
    return planned.run


def store_batch(user: User, record: Any, planned: Sequence[Planned], runs: Iterable[int]) -> None:
    """A trial or study with its new runs, all of which have been through `bulk.give_ids`.

    `runs` are the ids of all its runs, new or not.
    """
    for run, others in planned:
        for other in others:
            other.run_id = run.pk
    links, own = record.runs.through, {record.runs.source_field_name: record}
    with bulk.Batch(user) as batch:
        batch.add(run for run, _ in planned)
        batch.add(other for _, others in planned for other in others)
        batch.add([record])
        batch.add(links(run_id=pk, **own) for pk in sorted(set(runs)))
        with batch.writing():
            require_room(record.council, len(planned))
            batch.write()
            for run, _ in planned:
                transaction.on_commit(partial(queue.send, run.pk))


def copy(
    user: User, run: Run, changes: dict[str, object], label: str = "", is_trial: bool = False
) -> Run:
    return _store(plan_copy(user, run, changes, label, is_trial))


def plan_copy(
    user: User, run: Run, changes: dict[str, object], label: str = "", is_trial: bool = False
) -> Planned:
    """A new run with some settings changed. One that the changes put out of use is dropped."""
    declaration = methods.get(run.method).settings
    kept = declaration.applicable(settings_to_copy(run) | changes)
    others = run.other_versions()
    return plan(user, run.assessment, run.method, kept | changes, label, is_trial, others)


def pick(user: User, run: Run, cell: str) -> Run:
    """A run whose advice is one of the choices in this one's tables, given as a query string."""
    choices = [own for table in result_of(run).tables.values() for own in table.choices().values()]
    if not (chosen := next((own for own in choices if urlencode(own) == cell), None)):
        raise InputError("That cell cannot be taken as advice. Pick one that is underlined.")
    wanted = run.settings | chosen
    # A second click, or one after the Back button, must not make a twin.
    alike = run.assessment.runs.filter(method=run.method, pk__gte=run.pk, is_trial=False)
    for other in alike.filter(status__in=[*UNFINISHED, Status.SUCCEEDED]).only("settings")[:50]:
        if other.settings == wanted:
            return other
    fields = methods.get(run.method).settings.model_fields
    label = ", ".join(f"{fields[name].title} {value}" for name, value in chosen.items())
    return copy(user, run, dict(chosen), label)


def settings_to_copy(run: Run) -> dict[str, Any]:
    """Nobody chose a default of 0.1.0, so a copy takes today's."""
    declaration, stored = methods.get(run.method).settings, dict(run.settings)
    return declaration.without_former_defaults(stored) if run.predates_corrections else stored


def run_again(user: User, run: Run) -> Run:
    """With today's defaults, on the assessment's files as they are read today."""

    def as_read_today(version: Assessment) -> Assessment:
        return read_again(user, version) if version.outdated_reading else version

    method, version = methods.get(run.method), as_read_today(run.assessment)
    others = {role: as_read_today(other) for role, other in run.other_versions().items()}
    settings = method.settings.without_former_defaults(run.settings)
    unused = method.unused(version.load())
    settings = {name: value for name, value in settings.items() if name not in unused}
    return submit(user, version, run.method, settings, f"Run {run.pk}, again", inputs=others)


def cancel(user: User, run: Run) -> None:
    """Its worker finds out at its next report of progress."""
    access.require(user, run.council, Right.ANALYSE)
    waiting = Run.objects.filter(pk=run.pk, status__in=UNFINISHED)
    cancelled = waiting.update(
        status=Status.CANCELLED, finished=timezone.now(), error=f"Cancelled by {user}."
    )
    run.refresh_from_db()
    if not cancelled:
        raise Conflict(f"This run has already ended: it {_ending(run)}.")


def _ending(run: Run) -> str:
    return "was cancelled" if run.status == Status.CANCELLED else run.status


def result_of(run: Run) -> Result:
    result = run.load_result()
    if result is None:
        state = f"is still {run.status}" if run.unfinished else _ending(run)
        raise Conflict(f"Run {run.pk} has no result: it {state}.")
    return result


def ofl_of(run: Run) -> Assessment:
    """A data-poor run's OFL as an assessment that a control rule can take, not yet stored."""
    if run.method not in results.TITLES:
        raise Conflict("Only a data-poor run needs this. Apply the rule to the run's assessment.")
    data = results.read(result_of(run).document())
    label = f"The OFL from run {run.pk} ({run.method_title})"
    return Assessment.of(data, methods.import_check(data), stock=run.stock, label=label)


@transaction.atomic
def keep_ofl(user: User, run: Run) -> Assessment:
    """Store that OFL, once."""
    access.require(user, run.council, Right.ANALYSE)
    label, content = ofl_of(run).label, json.dumps(result_of(run).document()).encode()
    digest = hashlib.sha256(content).hexdigest()
    same = run.stock.assessments.filter(files__sha256=digest, catch_version=run.assessment.version)
    if kept := same.first():
        return kept
    kept = add_assessment(user, run.stock, {f"run-{run.pk}.json": content}, label)
    kept.catch_version = run.assessment.version
    Assessment.objects.filter(pk=kept.pk).update(catch_version=kept.catch_version)
    return kept


@transaction.atomic
def apply_rule(user: User, run: Run, settings: object, label: str = "") -> Run:
    """Settings that are refused leave nothing stored."""
    return submit(user, keep_ofl(user, run), "control-rule", settings, label)


def compare(user: User, ids: Sequence[str]) -> tuple[list[Run], Result]:
    unique = list(dict.fromkeys(ids))
    if not 2 <= len(unique) <= MOST_COMPARED or not all(map(is_id, unique)):
        raise InputError(f"Choose from 2 to {MOST_COMPARED} runs to compare.")
    runs = [access.fetch(user, Run, pk=pk) for pk in sorted(map(int, unique))]
    cases = [
        comparison.Case(
            f"Run {run.pk}",
            f"{run.stock}, v{run.assessment.version}",
            result_of(run),
            run.outdated_input,
        )
        for run in runs
    ]
    return runs, comparison.compare(cases)
