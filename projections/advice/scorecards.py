"""Keeping scorecards, scoring stocks on them, and offering what they give to a run's form."""

import math
from collections.abc import Mapping, Sequence

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max, QuerySet

from catchlimit.advice import judgement
from catchlimit.advice.judgement import Cited
from catchlimit.errors import SettingsError
from catchlimit.methods import Method
from catchlimit.records import parse_record, suggest
from catchlimit.rules.scorecards import TEMPLATES, Card, Judgement, Mark
from projections.advice.models import Scorecard, Scoring
from projections.suggestions import Suggestion
from stocks import access, actions
from stocks.access import Right
from stocks.models import Assessment, Council, Stock


def from_template(council: Council, name: str) -> Scorecard:
    """Not yet saved."""
    if name not in TEMPLATES:
        raise SettingsError({"template": f"There is no such template. {suggest(name, TEMPLATES)}"})
    title, description, card = (value for _, value in TEMPLATES[name])
    return Scorecard(
        council=council, name=title, description=description, settings=card.model_dump(mode="json")
    )


def save(user: User, scorecard: Scorecard, revision: int | None = None) -> None:
    access.require(user, scorecard.council, Right.DECIDE)
    scorecard.settings = Card.parse(scorecard.settings).model_dump(mode="json")
    stored = Scorecard.objects.filter(pk=scorecard.pk or 0).first()
    if scorecard.card.sets_rule or (stored and stored.card.sets_rule):  # a change of policy
        access.require(user, scorecard.council, Right.MANAGE)
    actions.save(user, scorecard, revision, Right.DECIDE)


def delete(user: User, scorecard: Scorecard) -> None:
    access.require(user, scorecard.council, Right.DECIDE)
    actions.delete(user, scorecard)


@transaction.atomic
def score(user: User, stock: Stock, scorecard: Scorecard, marks: Mapping[str, object]) -> Scoring:
    """`marks` has a level and a rationale by the name of each consideration."""
    access.require(user, stock.council, Right.ANALYSE)
    if scorecard.council_id != stock.council_id:
        raise SettingsError({"scorecard": "Choose a scorecard of the stock's own council."})
    current: Scorecard = actions.lock(scorecard)
    given = {name: parse_record(Mark, mark, f"“{name}”") for name, mark in marks.items()}
    judged = current.card.judge(current.name, given)
    return Scoring.objects.create(
        stock=stock, scorecard=current, document=judged.model_dump(), created_by=user
    )


def standing(stock: Stock) -> list[Scoring]:
    return list(latest_of([stock.pk]).select_related("created_by"))


def latest_of(stocks: Sequence[int]) -> QuerySet[Scoring]:
    """Each stock's latest on each card."""
    own = Scoring.objects.filter(stock__in=stocks).order_by().values("stock", "scorecard")
    latest = Scoring.objects.filter(pk__in=own.annotate(last=Max("pk")).values("last"))
    return latest.select_related("scorecard").order_by("scorecard")


def cited(stock: Stock, ids: Sequence[int]) -> list[Cited]:
    """Those asked for. A card that sets the rule is always among them, at its latest scoring."""
    own = stock.scorings.select_related("scorecard").in_bulk(ids)
    if strays := [pk for pk in ids if pk not in own]:
        raise SettingsError({"scorings": f"{stock} has no scoring {strays[0]}. Leave it out."})
    binding = {one.scorecard_id: one.cited for one in standing(stock) if one.cited.sets_rule}
    asked = [own[pk].cited for pk in ids if own[pk].scorecard_id not in binding]
    if len({one.scorecard for one in asked}) < len(asked):
        raise SettingsError({"scorings": "Choose one scoring of each scorecard."})
    return [*binding.values(), *asked]


def offers(assessment: Assessment, method: Method) -> list[Suggestion]:
    """The card that sets the rule opens the form. Another waits to be asked for."""
    every = [scoring.cited for scoring in standing(assessment.stock)]
    p_star, floor = judgement.rule_by(every)
    found = []
    for one in every:
        card = one.judgement
        if values := _as_settings(card, method):
            rules = card.p_star == p_star if card.p_star else card.sigma == floor
            name = f"scorecard-{one.id}"
            found.append(
                Suggestion(name, values, card.sentence, one.sets_rule and rules, one.caution)
            )
    return found


def _as_settings(card: Judgement, method: Method) -> dict[str, object]:
    fields = method.settings.model_fields
    if card.p_star:
        return {"p_star": card.p_star} if "p_star" in fields else {}
    if not card.sigma:
        return {}
    if "sigma_floor" not in fields:
        return {"sigma": card.sigma} if "sigma" in fields else {}
    if card.sigma < fields["sigma_floor"].default:  # the method's own floor is higher
        return {}
    cv = round(math.sqrt(math.expm1(card.sigma**2)), 3)
    return {"sigma_floor": card.sigma, **({"ofl_cv": cv} if "ofl_cv" in fields else {})}
