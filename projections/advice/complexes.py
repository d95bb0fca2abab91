"""What a complex's advice needs to know of its members, and what has changed since."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

from django.urls import reverse

from catchlimit.advice import members
from catchlimit.advice.advised import Advice
from catchlimit.advice.members import Caught, Known, Line, Maximum, Member, Watch
from catchlimit.display import listing, year_spans
from catchlimit.rules.accountability import Outcome
from catchlimit.units import conversion_factor
from projections import overviews
from projections.advice import ledger
from projections.advice.models import AdoptedYear, Recommendation
from stocks.complexes import members_called
from stocks.models import Stock

if TYPE_CHECKING:
    from projections.advice.situation import Situation

_PAGES = {"table": "assessment", "run": "run", "adopted": "recommendation"}


def known(now: "Situation", names: Sequence[str], unit: str) -> dict[str, Known]:
    by_id = {member.stock.pk: member for member in now.members}
    stocks = (
        members_called([m.stock for m in now.members], list(dict.fromkeys(names))) if names else {}
    )
    return {
        name: Known(
            stock.pk,
            own.standing(),
            own.score.vulnerability if own.score else None,
            own.scored_rule,
            _maxima(own, unit),
        )
        for name, stock in stocks.items()
        if (own := by_id[stock.pk])
    }


def _maxima(member: "Situation", unit: str) -> dict[int, Maximum]:
    return {
        year: Maximum(
            recommendation=own.recommendation_id,
            change=(own.max_abc - own.abc) * factor,
            reason=own.reduction_reason,
        )
        for year, own in member.ledger.adopted.items()
        if own.max_abc is not None
        and own.max_abc != own.abc
        and (factor := conversion_factor(own.unit, unit))
    }


def as_adopted(advice: Advice, year: int) -> list[dict[str, Any]]:
    def shown(amount: float | None) -> float | None:
        return None if amount is None else float(f"{amount:.7g}")

    return [
        {"stock": member.stock, "name": member.name}
        | {key: shown(getattr(member.in_year(year), key)) for key in ("ofl", "abc", "acl")}
        for member in advice.members
    ]


def why_member_stays(stock: Stock) -> str:
    """Why it cannot be deleted: a complex's catch is judged on its members', year by year."""
    standing = AdoptedYear.objects.filter(
        stock__in=stock.council.complexes.values("pool"), superseded_by=None
    ).select_related("stock")
    if summed := [y for y in standing if any(one["stock"] == stock.pk for one in y.members)]:
        years = year_spans([year.year for year in summed if year.stock == summed[0].stock])
        return (
            f"This cannot be deleted while the adopted ABC of “{summed[0].stock}” for {years} "
            "includes it. Take it out of that complex, add up the members again, and have the SSC "
            "adopt the new sum in its place."
        )
    if stock.complex and any(year.stock_id == stock.complex.pool_id for year in standing):
        return (
            f"This cannot be deleted while it is in the complex “{stock.complex}”, which has an "
            "adopted ABC. Edit the complex, and take it out first."
        )
    return ""


def _caught(outcome: Outcome | None, unit: str) -> Caught | None:
    factor = outcome and conversion_factor(outcome.unit, unit)
    if not (outcome and factor) or outcome.catch is None:
        return None
    return Caught(outcome.year, outcome.catch * factor, outcome.partial)


def watch(now: "Situation") -> Watch:
    """Each member is judged by the PSA class that it has today."""
    years = [year for year in now.ledger.adopted.values() if year.members]
    if not years:
        return members.NO_MEMBERS
    unit, classes = years[-1].unit, {m.stock.pk: m.vulnerability_class for m in now.members}
    caught = {pk: book.whole_catches(unit) for pk, book in now.ledger.members.items()}
    lines = [
        Line(
            one["name"],
            year.year,
            classes.get(one["stock"], ""),
            ledger.scaled(one["ofl"], factor),
            one["acl"] * factor,
            _caught(caught.get(one["stock"], {}).get(year.year), unit),
        )
        for year in years
        if (factor := conversion_factor(year.unit, unit))
        for one in now.ledger.contributions(year.year)
    ]
    return Watch(lines, unit)


def catches(advice: Advice) -> members.Catches:
    """Each member's, as recorded or imported, or else from its catch history."""
    ids = {member.stock: member.name for member in advice.members if member.stock}
    if not ids:
        return {}
    books, histories = ledger.load(list(ids)), overviews.catch_histories(list(ids))
    found = {}
    for pk, name in ids.items():
        own = books[pk].whole_catches(advice.unit)
        if history := histories.get(pk):
            own = {y: Outcome(y, history.unit, catch=c) for y, c in history.by_year.items()} | own
        found[name] = [one for outcome in own.values() if (one := _caught(outcome, advice.unit))]
    return found


def sources(made: Recommendation) -> dict[tuple[str, int | None], str]:
    """The address of each contribution's source."""
    cited = {(one.origin, one.source_id) for member in made.advice.members for one in member.years}
    return {
        (origin, pk): reverse(_PAGES[origin], args=[pk or made.run.assessment_id])
        for origin, pk in cited
        if origin in _PAGES
    }


def _named(names: Sequence[object]) -> str:
    return listing([f"“{name}”" for name in names], most=4)


def changed_basis(now: "Situation", advice: Advice) -> Iterator[str]:
    """What would now make the policy rule otherwise on a member."""
    today = {member.stock.pk: member.standing() for member in now.members}
    if changed := [
        member.name
        for member in advice.members
        if (own := today.get(member.stock or 0))
        and own.model_copy(update={"tier": member.standing.tier}) != member.standing
    ]:
        yield f"The status or the vulnerability of {_named(changed)} has changed."
    scored = {member.stock.pk: member.scored_rule for member in now.members}
    if changed := [
        m.name for m in advice.members if scored.get(m.stock or 0, m.scored_rule) != m.scored_rule
    ]:
        yield f"A scorecard has changed the rule for {_named(changed)}."
    if now.policy and set(members.departures(advice.members, now.policy.rules)) - set(
        advice.departures
    ):
        yield f"Version {now.policy.number} of the risk policy asks for another buffer of a member."


def _has_newer_advice(member: Member, today: "Situation", advice: Advice, years: list[int]) -> bool:
    as_of = datetime.fromisoformat(advice.members_as_of) if advice.members_as_of else None
    made = [when for when in (today.run and today.run.finished, today.cautious) if when]
    has_later_limit = any(as_of is None or when > as_of for when in made)
    for year in years:
        one, adopted = member.in_year(year), today.ledger.adopted.get(year)
        if adopted and (one.origin, one.source_id) != ("adopted", adopted.recommendation_id):
            return True
        if not adopted and has_later_limit:
            return True
    return False


def out_of_date(now: "Situation", made: Recommendation) -> Iterator[str]:
    advice, today = made.advice, {member.stock.pk: member for member in now.members}
    years = [
        year.year
        for year in advice.years
        if not made.decided
        or getattr(now.ledger.adopted.get(year.year), "recommendation_id", 0) == made.pk
    ]
    if newer := [
        member.name
        for member in advice.members
        if (own := today.get(member.stock or 0)) and _has_newer_advice(member, own, advice, years)
    ]:
        yield f"There is newer advice for {_named(newer)}. Add up the members again."
    summed = {member.stock for member in advice.members}
    if joined := [own.stock for pk, own in today.items() if pk not in summed]:
        yield f"The sum leaves out {_named(joined)}, now in the complex."
    if left := [member.name for member in advice.members if member.stock not in today]:
        yield f"The sum includes {_named(left)}, no longer in the complex."
