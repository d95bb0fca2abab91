"""A recommendation's passage from draft to adoption. Pages and the API both call these."""

import contextlib
import secrets

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from catchlimit import methods
from catchlimit.advice import recommend
from catchlimit.advice.areas import AreaAdvice, Measured
from catchlimit.advice.draft import Draft
from catchlimit.advice.source import Source
from catchlimit.errors import InputError, SettingsError
from catchlimit.methods.surveys import smoothing
from projections import actions as runs
from projections.advice import complexes, rereading, scorecards, story
from projections.advice.models import Act, AdoptedYear, Comment, Recommendation, Stage
from projections.advice.situation import situation_of
from projections.models import Run, Status
from stocks import access, actions
from stocks.access import Right
from stocks.actions import Conflict
from stocks.models import Assessment, Stock, StockStatus

WHY_NOT = {
    Stage.DRAFT: "This is still a draft: an analyst has yet to send it to the SSC.",
    Stage.RETURNED: "This has been sent back, and an analyst has yet to send it again.",
    Stage.SUBMITTED: "This is with the SSC. It must be sent or taken back before it can change.",
    Stage.ADOPTED: "This has been adopted, so it cannot change. Draft another to supersede it.",
    Stage.SUPERSEDED: "This has been superseded, and is kept only as a record.",
}


def source_of(run: Run, unit: str = "", checked: bool = False) -> Source:
    """Only a `checked` one knows the OFLs that its ABCs must stay under, which takes a moment."""
    result = runs.result_of(run)
    ceilings = rereading.ceilings_of(run, result) if checked else []
    return Source(result, unit or run.stock.catch_unit, run.assessment.from_catches, ceilings)


def rebuilding_runs(stock: Stock) -> list[Run]:
    found = stock.runs.listed().filter(method="rebuilding", status=Status.SUCCEEDED, is_trial=False)
    return list(found[:20])


def survey_shares(stock: Stock) -> tuple[Assessment | None, Measured | None]:
    """From the latest of the stock's surveys that measures biomass in several areas."""
    for version in stock.assessments.filter(kind="survey", outdated_reading=False)[:5]:
        with contextlib.suppress(InputError):
            if shares := smoothing.area_shares(version.load()):
                basis = f"smoothed biomass in the last year of the survey ({version})"
                return version, Measured(shares, basis)
    return None, None


def hold(made: Recommendation, *stages: Stage) -> Recommendation:
    """The stored row, locked with its stock, if it is at one of these stages."""
    actions.lock(made.stock)
    current: Recommendation = actions.lock(made)
    if current.status not in stages:
        raise Conflict(WHY_NOT[Stage(current.status)])
    return current


def save(user: User, made: Recommendation, revision: int | None = None) -> None:
    """Work out the advice from `made.run` and `made.settings`, under the policy of today."""
    if not made.pk:
        made.stock, made.created_by = made.run.stock, user
    access.require(user, made.council, Right.ANALYSE)
    _save(user, made, _source(made, "run", made.run), revision)  # which is slow, so before the lock


@transaction.atomic
def _save(user: User, made: Recommendation, source: Source, revision: int | None) -> None:
    if made.pk:
        made.status = hold(made, Stage.DRAFT, Stage.RETURNED).status
    elif returned := made.run.recommendations.filter(status=Stage.RETURNED).first():
        raise Conflict(f"{returned}, from this run, was sent back. Edit that one, or delete it.")
    now, draft = situation_of(actions.lock(made.stock)), Draft.parse(made.settings)
    if now.policy is None:
        raise Conflict("The council has no risk policy yet. A manager sets one first.")
    if now.stock.status != StockStatus.REBUILDING or source.rebuilding_catches():
        made.rebuilding_run = None
    elif made.rebuilding_run is None:
        made.rebuilding_run = next(iter(rebuilding_runs(made.stock)), None)
    chosen = made.rebuilding_run
    plan = _source(made, "rebuilding_run", chosen, source.unit) if chosen else None
    if plan and not plan.rebuilding_catches():
        raise SettingsError({"rebuilding_run": "Choose a run of the rebuilding method."})
    standing = now.standing(recommend.tier_of(source, draft.tier))
    made.survey, shares = (
        survey_shares(made.stock) if draft.areas_from == "survey" else (None, None)
    )
    cited, attached = scorecards.cited(made.stock, draft.scorings), _attached(made, draft)
    known = complexes.known(now, [one.member for one in source.advice.members], source.unit)
    former = {
        year: [AreaAdvice(**a) for a in own.areas] for year, own in now.ledger.adopted.items()
    }
    made.advice = recommend.recommend(
        source, draft, now.policy.rules, standing, plan, now.ofls, shares, known, cited, former
    )
    made.document, made.settings = (d.model_dump(mode="json") for d in (made.advice, draft))
    made.policy, made.score, made.finding = now.policy, now.score, now.finding
    made.above_ofl = made.advice.above_ofl
    actions.save(user, made, revision)
    made.attachments.all().delete()
    for run in attached:
        made.attachments.create(run=run)


def attachable(stock: Stock) -> QuerySet[Run]:
    """Its finished runs that have a table for a report."""
    names = [name for name, method in methods.METHODS.items() if method.deliverable]
    return stock.runs.listed().filter(method__in=names, status=Status.SUCCEEDED)


def _attached(made: Recommendation, draft: Draft) -> list[Run]:
    own = attachable(made.stock).in_bulk(draft.attached_runs)
    if strays := [pk for pk in draft.attached_runs if pk not in own]:
        problem = (
            f"Run {strays[0]} is not a finished run of {made.stock} with a table for a report."
        )
        raise SettingsError({"attached_runs": f"{problem} Leave it out."})
    return [own[pk] for pk in dict.fromkeys(draft.attached_runs) if pk != made.run_id]


def _source(made: Recommendation, name: str, run: Run, unit: str = "") -> Source:
    if run.stock_id != made.stock_id:
        raise SettingsError({name: f"Choose a run of {made.stock}."})
    try:
        return source_of(run, unit, checked=name == "run")
    except InputError as error:
        raise SettingsError({name: str(error)}) from None


def _note(user: User, made: Recommendation, act: Act, text: str = "") -> Comment:
    comment = Comment(recommendation=made, act=act, text=text.strip(), created_by=user)
    actions.validate(comment)
    comment.save()
    return comment


def _move(user: User, made: Recommendation, stage: Stage, act: Act, text: str) -> None:
    made.status, made.revision = stage, made.revision + 1
    actions.write(user, made)
    _note(user, made, act, text)


def _require_current_basis(made: Recommendation, mend: str) -> None:
    version = made.run.assessment
    if (correct := version.corrected_by) and correct.catch_unit != version.catch_unit:
        raise Conflict(f"{version.reading_notice} Run it again, and draft from the new run.")
    if changes := situation_of(made.stock).changed_basis(made):
        raise Conflict(" ".join(["Something has changed since this was drafted.", *changes, mend]))


def _require_seen(made: Recommendation, revision: int | None, step: str) -> None:
    if revision not in (None, made.revision):
        raise Conflict(f"This has been changed since you opened it. Read it again before {step}.")


def comment(user: User, made: Recommendation, text: str) -> None:
    access.require(user, made.council, Right.ANALYSE)
    if not text.strip():
        raise SettingsError({"text": "Write your comment."})
    _note(user, made, Act.COMMENTED, text)


def submit(user: User, made: Recommendation, text: str = "", revision: int | None = None) -> None:
    access.require(user, made.council, Right.ANALYSE)
    rereading.mark(made)
    with transaction.atomic():
        made = hold(made, Stage.DRAFT, Stage.RETURNED)
        _require_seen(made, revision, "sending it")
        _require_current_basis(made, "Edit it and save, to bring it up to date.")
        _move(user, made, Stage.SUBMITTED, Act.SUBMITTED, text)


@transaction.atomic
def withdraw(user: User, made: Recommendation, text: str = "") -> None:
    access.require(user, made.council, Right.ANALYSE)
    _move(user, hold(made, Stage.SUBMITTED), Stage.DRAFT, Act.WITHDRAWN, text)


@transaction.atomic
def send_back(user: User, made: Recommendation, text: str, revision: int | None = None) -> None:
    access.require(user, made.council, Right.ADOPT)
    made = hold(made, Stage.SUBMITTED)
    _require_seen(made, revision, "sending it back")
    if not text.strip():
        raise SettingsError({"text": "Say what should change."})
    _move(user, made, Stage.RETURNED, Act.RETURNED, text)


def adopt(user: User, made: Recommendation, text: str = "", revision: int | None = None) -> None:
    """`revision` is the one that the member read, so that nobody adopts numbers unseen."""
    access.require(user, made.council, Right.ADOPT)
    rereading.mark(made)
    _adopt(user, made, text, revision)


@transaction.atomic
def _adopt(user: User, made: Recommendation, text: str, revision: int | None) -> None:
    made = hold(made, Stage.SUBMITTED)
    _require_seen(made, revision, "adopting")
    _require_current_basis(made, "Send it back, to be brought up to date.")
    made.adopted, made.adopted_by = timezone.now(), user
    made.names = made.current_names()
    story.freeze(made)
    _move(user, made, Stage.ADOPTED, Act.ADOPTED, text)
    standing = AdoptedYear.objects.filter(stock=made.stock, superseded_by=None)
    standing.filter(year__in=[year.year for year in made.advice.years]).update(superseded_by=made)
    AdoptedYear.objects.bulk_create(
        AdoptedYear(
            stock=made.stock,
            recommendation=made,
            year=year.year,
            ofl=year.ofl,
            abc=year.abc,
            unit=made.advice.unit,
            max_abc=made.advice.maximum(year),
            reduction_reason=made.advice.reduction_reason if made.advice.is_reduced(year) else "",
            areas=[area.model_dump() for area in year.areas],
            members=complexes.as_adopted(made.advice, year.year),
        )
        for year in made.advice.years
    )
    adopted = made.stock.recommendations.filter(status=Stage.ADOPTED)
    adopted.exclude(pk__in=standing.values("recommendation")).update(status=Stage.SUPERSEDED)


@transaction.atomic
def delete(user: User, made: Recommendation) -> None:
    access.require(user, made.council, Right.ANALYSE)
    actions.delete(user, hold(made, Stage.DRAFT, Stage.RETURNED))


@transaction.atomic
def publish(user: User, made: Recommendation, public: bool = True) -> None:
    """Closing a link is for good: publishing again makes another."""
    access.require(user, made.council, Right.MANAGE)
    made = actions.lock(made)
    if not made.decided:
        raise Conflict("Only an adopted report can be published.")
    if public != bool(made.public_key):
        key = secrets.token_urlsafe(24) if public else ""
        Recommendation.objects.filter(pk=made.pk).update(public_key=key)
        _note(user, made, Act.PUBLISHED if public else Act.UNPUBLISHED)
