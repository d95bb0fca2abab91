"""Keeping scorecards, scoring stocks on them, and offering what they give to a run's form."""

from collections.abc import Mapping, Sequence

from django.contrib.auth.models import User
from django.db import transaction

from catchlimit.advice.judgement import Cited
from catchlimit.errors import SettingsError
from catchlimit.methods import Method
from catchlimit.records import parse_record, suggest
from catchlimit.rules.scorecards import TEMPLATES, Card, Mark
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
    judgement = current.card.judge(current.name, given)
    return Scoring.objects.create(
        stock=stock, scorecard=current, document=judgement.model_dump(), created_by=user
    )


def standing(stock: Stock) -> list[Scoring]:
    """Its latest on each card."""
    latest = {
        one.scorecard_id: one for one in stock.scorings.select_related("created_by").reverse()
    }
    return list(latest.values())


def cited(stock: Stock, ids: Sequence[int]) -> list[Cited]:
    own = stock.scorings.in_bulk(ids)
    if strays := [pk for pk in ids if pk not in own]:
        raise SettingsError({"scorings": f"{stock} has no scoring {strays[0]}. Leave it out."})
    if len({own[pk].scorecard_id for pk in ids}) < len(ids):
        raise SettingsError({"scorings": "Choose one scoring of each scorecard."})
    return [own[pk].cited for pk in ids]


def offers(assessment: Assessment, method: Method) -> list[Suggestion]:
    """A card that sets the rule opens the form. Another waits to be asked for."""
    fields, found = method.settings.model_fields, []
    sigma = next((name for name in ("sigma_floor", "sigma") if name in fields), "")
    for scoring in standing(assessment.stock):
        card = scoring.judgement
        name, value = ("p_star", card.p_star) if card.p_star else (sigma, card.sigma)
        if value and name in fields:
            offer = Suggestion(
                f"scorecard-{scoring.pk}", {name: value}, card.sentence, card.sets_rule
            )
            found.append(offer)
    return found
