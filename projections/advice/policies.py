"""A council's risk policy, and trials of another."""

from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F
from django.urls import reverse

from catchlimit import methods
from catchlimit.advice import trial
from catchlimit.advice.source import Source
from catchlimit.errors import InputError, SettingsError
from catchlimit.results import Result
from catchlimit.rules.accountability import AccountabilitySettings
from catchlimit.rules.policy import RiskPolicy
from projections import actions as runs
from projections import batches
from projections.advice.models import Policy, PolicyTrial
from projections.advice.recommendations import source_of
from projections.advice.situation import Situation, situations
from projections.models import Run
from stocks import access, actions, bulk
from stocks.access import Right
from stocks.actions import Conflict, Overtaken
from stocks.importing import prepared_again
from stocks.models import Council

UNTRIED = set(AccountabilitySettings.model_fields)  # they change no ABC


@transaction.atomic
def set_policy(
    user: User, council: Council, settings: object, note: str = "", replaces: int | None = None
) -> Policy:
    """`replaces` is the number of the version that its writer started from, 0 for none."""
    access.require(user, council, Right.MANAGE)
    rules, current = RiskPolicy.parse(settings), actions.lock(council).policies.first()
    number = current.number if current else 0
    if current and replaces not in (None, number):
        raise Overtaken(
            f"{current.created_by} set version {number} while you were editing. Yours was not "
            "saved. Read theirs, then save again if yours should replace it.",
            number,
        )
    policy = Policy(
        council=council, number=number + 1, settings=rules.model_dump(), note=note, created_by=user
    )
    actions.validate(policy)
    policy.save()
    return policy


@prepared_again
def start_trial(user: User, council: Council, settings: object) -> PolicyTrial:
    """Settings that are left out are those of the present policy."""
    access.require(user, council, Right.ANALYSE)
    policy = council.policies.first()
    if policy is None:
        raise Conflict("The council has no risk policy to compare with. A manager sets one first.")
    present = policy.rules.model_dump()
    tried = RiskPolicy.parse(present | settings if isinstance(settings, dict) else settings)
    record = PolicyTrial(
        council=council, policy=policy, settings=tried.model_dump(), created_by=user
    )
    planned = list[runs.Planned]()
    stocks = council.stocks.filter(pk__in=Run.objects.giving_limits().values("stock"))
    for now in situations(list(stocks)):
        try:
            case, new = _rerun(user, policy.rules, tried, now)
        except runs.QueueFull:
            raise
        except InputError as error:
            record.left_out.append(f"{now.stock} is left out. {error}")
        else:
            record.cases.append(case)
            planned += new
            runs.require_room(council, len(planned))
    if not record.cases:
        problem = "No stock has a finished run whose P* a policy can change."
        raise SettingsError({"": " ".join([problem, *record.left_out[:5]])})
    bulk.give_ids([record])
    bulk.give_ids([run for run, _ in planned])
    for run, _ in planned:
        run.label = f"For policy trial {record.pk}, {run.label}"
    for case in record.cases:
        case["runs"] = [run.pk for run in case["runs"]]
    runs.store_batch(user, record, planned, (pk for case in record.cases for pk in case["runs"]))
    return PolicyTrial.objects.get(pk=record.pk)


def _rerun(
    user: User, present: RiskPolicy, tried: RiskPolicy, now: Situation
) -> tuple[dict[str, Any], list[runs.Planned]]:
    """From the run behind its adopted ABC, or else its latest."""
    made = now.in_force
    base = Run.objects.get(pk=made.run_id if made else now.run.pk if now.run else 0)
    source = source_of(base)
    tier = made.advice.standing.tier if made else max(source.best_tier, now.tier)
    standing = now.standing(tier)
    sides = (present, tried)
    if source.advice.members:
        raise InputError("Its ABC is the sum of its members', each with its own buffer.")
    if not source.takes_p_star or all(rules.defers_to(source.rule) for rules in sides):
        raise InputError(f"Its {'control rule' if source.rule else 'buffer'} sets its own risk.")
    scored_p_star, scored_floor = now.scored_rule
    if scored_p_star:
        raise InputError("A scorecard sets its P*.")
    own = next(iter(source.years.values())).p_star
    risks = [own if r.defers_to(source.rule) else r.ruling(standing).p_star for r in sides]
    # A side keeps the run's own floor, unless its policy's is higher.
    fields = methods.get(base.method).settings
    used = fields.applicable({"sigma_floor": 0} | base.settings).get("sigma_floor")
    least = [scored_floor or rules.floor_for(source.rule) for rules in sides]
    floors = [None if used is None else max(used, floor) for floor in least]
    cases = list(zip(risks, floors, strict=True))
    by_case = {} if base.predates_corrections else {(own, used): base}
    planned = []
    for risk, floor in cases:
        if (risk, floor) not in by_case:
            changes: dict[str, object] = {"p_star": risk}
            changes |= {} if floor is None else {"sigma_floor": floor}
            changes |= methods.get(base.method).quickest
            planned.append(runs.plan_copy(user, base, changes, f"at P* {risk:g}", is_trial=True))
            by_case[risk, floor] = planned[-1].run
    return {
        "stock": now.stock.name,
        "first_year": made.advice.years[0].year if made else 0,
        "p_stars": risks,
        "runs": [by_case[case] for case in cases],
    }, planned


def result_of(record: PolicyTrial) -> Result:
    """From the stocks whose runs have both finished."""
    statuses, pairs, warnings = batches.statuses(record), [], list(record.left_out)
    by_id = READER.digests(record, statuses)
    start = reverse("run", args=[0]).removesuffix("0/")
    for case in record.cases:
        if late := [statuses.get(pk, "deleted") for pk in case["runs"] if pk not in by_id]:
            warnings.append(f"{case['stock']} is not shown: its run is {late[0]}.")
            continue
        sides = [
            trial.Side(p_star, by_id[pk], f"{start}{pk}/")
            for p_star, pk in zip(case["p_stars"], case["runs"], strict=True)
        ]
        pairs.append(trial.Pair(case["stock"], case["first_year"], *sides))
    return trial.compare(pairs, warnings).model_copy(update={"settings": record.settings})


def _years_of(run: Any) -> trial.Years:
    shared = {"method": run.method, "settings": run.settings, "summary": run.summary}
    shared["advice"] = run.stored_advice
    tables = {"years": run.table} if run.table else {}
    source = Source(Result(headline="", tables=tables, **shared), run.stock.catch_unit)
    return trial.Years(source.years, source.unit)


READER = batches.Reader(
    lambda runs: runs.with_table("years").annotate(stored_advice=F("result__advice")), _years_of
)
