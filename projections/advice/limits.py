"""Setting the ACL and ACT, and recording the catch against them."""

from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from catchlimit import units
from catchlimit.advice import by_sector, portions, specify
from catchlimit.advice.choices import Choices
from catchlimit.advice.specified import Circumstances, Specified, SpecifiedYear
from catchlimit.advice.specified import Payback as Paid
from catchlimit.display import unit_name, year_spans
from catchlimit.errors import SettingsError
from catchlimit.rules import accountability
from projections.advice import ledger, recommendations, sectors
from projections.advice.models import Catch, Limit, Payback, Recommendation, Specification, Stage
from projections.advice.situation import Situation, situation_of
from stocks import access, actions
from stocks.access import Right
from stocks.actions import Conflict, Overtaken


def _previous_abc(now: Situation, year: int, unit: str) -> float | None:
    book = now.ledger
    rows = (book.current_limit(year), book.adopted.get(year), book.past_limits.get(("", year)))
    row = next((row for row in rows if row and row.abc is not None), None)
    factor = row and units.conversion_factor(row.unit, unit)
    return ledger.scaled(row.abc, factor) if row and factor else None


def circumstances(now: Situation, made: Recommendation) -> Circumstances:
    unit, first = made.advice.unit, made.advice.years[0].year
    records, acls = now.ledger.records(unit)[0], dict[int, dict[str, float]]()
    for sector, outcomes in records.items():
        for outcome in outcomes:
            if outcome.acl is not None and outcome.unit == unit:
                acls.setdefault(outcome.year, {})[sector.casefold()] = outcome.acl
    phased = 0
    while (limit := now.ledger.limits.get(("", first - phased - 1))) and limit.phase_in > 0:
        phased += 1
    whole = [o for o in records.get("", []) if o.unit == unit and not o.partial]
    performance = now.performance
    return Circumstances(
        status=now.stock.status,
        previous_abc=_previous_abc(now, first - 1, unit),
        phased_before=phased,
        catches={o.year: o.catch for o in whole if o.catch is not None},
        acls=acls,
        paybacks={
            year: ledger.scaled(limit.payback, units.conversion_factor(limit.unit, unit) or 1) or 0
            for (sector, year), limit in now.ledger.limits.items()
            if not sector
        },
        caught_in=frozenset(year for _, year in now.ledger.catches),
        proposed={name.casefold(): performance.proposal(name).multiplier for name in records},
        unproven=accountability.propose(
            [], performance.settings, performance.rebuilding
        ).multiplier,
        overages={
            name.casefold(): {o.year: o.overage for o in outcomes if o.overage and o.unit == unit}
            for name, outcomes in records.items()
        },
        paid=[
            Paid(
                area=one.area,
                sector=one.sector,
                year=one.year,
                overage_year=one.overage_year,
                amount=amount,
            )
            for one in now.ledger.paybacks
            if (amount := ledger.scaled(one.amount, units.conversion_factor(one.unit, unit) or 0))
        ],
        caught_by=frozenset(now.ledger.catches),
    )


def open_years(made: Recommendation) -> list[int]:
    """Those for which its ABC still stands."""
    return list(made.years.filter(superseded_by=None).values_list("year", flat=True))


def _first_sectors(made: Recommendation, earlier: Specification | None) -> dict[str, Any]:
    """The run's, if its analyst allocated landings. Otherwise the stock's last, or the run's."""
    split, offered = made.advice.split, by_sector.offered(made.advice)
    former = earlier.settings if earlier else {"sectors": []}
    by_area = (
        {"sectors_by_area": True} if made.advice.areas and former.get("sectors_by_area") else {}
    )
    if split and offered and (split.allocation or (split.is_grouped and not former["sectors"])):
        return offered | by_area
    shares = [{"name": one["name"], "share": one["share"]} for one in former["sectors"]]
    return {"sectors": shares, "shares_of": former.get("shares_of", "acl")} | by_area


def starting_point(
    now: Situation, made: Recommendation, last: Specification | None
) -> dict[str, Any]:
    """What a manager's form opens with: the last choices, less any payback already made."""
    years = open_years(made)
    if last is None:
        earlier = Specification.objects.filter(recommendation__stock=made.stock).first()
        has_target = made.advice.years[0].run_act is not None
        return _first_sectors(made, earlier) | {"act_from": "run" if has_target else "none"}
    caught = {year for _, year in now.ledger.catches}
    later = [year for year in years if year >= last.specified.years[0].year] or years
    first = next((year for year in later if year not in caught), later[-1])
    paid_in = next((year.year for year in last.specified.years if year.payback), 0)
    if paid_in >= first:  # it stays with its year, wherever "Apply from" is moved to
        return last.settings | {"from_year": first, "payback_year": paid_in}
    unpaid = [sector | {"payback": 0} for sector in last.settings["sectors"]]
    areas = [area | {"payback": 0} for area in last.settings.get("areas", [])]
    cleared = {
        "areas": areas,
        "payback": 0,
        "payback_year": None,
        "payback_for": None,
        "sectors": unpaid,
    }
    return last.settings | {"from_year": first} | cleared


def with_sectors(start: dict[str, Any], offered: dict[str, Any]) -> dict[str, Any]:
    """With the offered sectors and shares. One that was there keeps its buffer and payback."""
    if not offered:
        return start
    former = {one["name"].casefold(): one for one in start["sectors"]}
    sectors = [former.get(one["name"].casefold(), {}) | one for one in offered["sectors"]]
    return start | offered | {"sectors": sectors}


class Unseen(Conflict):
    """The limits are not those that the manager was shown."""


def preview(made: Recommendation, settings: object) -> tuple[Choices, Specified]:
    choices, years = Choices.parse(settings), open_years(made)
    if not years or max(years) < (choices.from_year or 0) <= made.advice.years[-1].year:
        raise SettingsError({"from_year": f"This ABC stands for {year_spans(years) or 'no year'}."})
    now = situation_of(made.stock)
    sectors.check_renames(now.ledger, choices.renames)
    known = circumstances(now, made)
    standing = [year for year in made.advice.years if year.year in years]
    return choices, specify.specify(made.advice, choices, known, standing)


@transaction.atomic
def set_limits(
    user: User,
    made: Recommendation,
    settings: object,
    replaces: int | None = None,
    seen: str | None = None,
) -> Specification:
    """`replaces` is the id of the specification that the manager started from, 0 for none.

    `seen` is the digest of the preview that they were shown.
    """
    access.require(user, made.council, Right.MANAGE)
    made = recommendations.hold(made, Stage.ADOPTED)
    current = made.specifications.first()
    if current and replaces not in (None, current.pk):
        raise Overtaken(
            f"{current.created_by} set these limits while you were editing. Yours were not saved. "
            "Read theirs on the report, then set yours again if they should replace them.",
            current.pk,
        )
    choices, specified = preview(made, settings)
    if seen not in (None, specified.digest):
        raise Unseen(
            "Nothing was set, because these are not the limits that you were shown. The form or "
            "the stock's records changed after the check. Read the limits as they now are."
        )
    sectors.rename(user, made.stock, choices.renames)
    record = Specification.objects.create(
        recommendation=made,
        settings=choices.model_dump(mode="json"),
        document=specified.model_dump(mode="json"),
        created_by=user,
    )
    years = [year.year for year in specified.years]
    Limit.objects.filter(stock=made.stock, year__in=years).update(stands=False)
    Payback.objects.filter(stock=made.stock, year__in=years).update(stands=False)
    Payback.objects.bulk_create(
        Payback(stock=made.stock, specification=record, unit=made.advice.unit, **dict(one))
        for one in specified.paybacks
    )
    Limit.objects.bulk_create(
        Limit(
            stock=made.stock,
            specification=record,
            unit=made.advice.unit,
            acl=own.acl,
            act=own.act,
            **_above(year, portion),
        )
        for year in specified.years
        for portion, own in year.portions()
    )
    return record


def _above(year: SpecifiedYear, portion: str) -> dict[str, Any]:
    """A limit's row holds the OFL and ABC of its area, or else of the whole stock."""
    area, sector = portions.split(portion)
    values = year.model_dump(include={"year", "ofl", "abc", "phase_in", "carry_over", "payback"})
    for own in (own for own in year.areas if own.name == area):
        values |= {"ofl": own.ofl, "abc": own.abc}
    return values | {"area": area, "sector": sector}


@transaction.atomic
def record_catch(user: User, catch: Catch, revision: int | None = None) -> None:
    access.require(user, catch.council, Right.ANALYSE)
    book = ledger.load([actions.lock(catch.stock).pk])[catch.stock_id]
    catch.area = sectors.area_for_catch(book, catch)
    catch.sector = sectors.for_catch(book, catch)
    key = (catch.portion.casefold(), catch.year)
    if (other := book.catches.get(key)) and other.pk != catch.pk:
        mend = f"Edit that one, on the accountability page of {catch.stock}."
        raise SettingsError({"year": f"A catch is already recorded for {other}. {mend}"})
    limit = book.limits.get(key) or book.limits.get(("", catch.year)) or book.past_limits.get(key)
    catch.unit = catch.unit or (limit.unit if limit else catch.stock.catch_unit)
    if limit and units.conversion_factor(catch.unit, limit.unit) is None:
        own, wanted = unit_name(catch.unit), unit_name(limit.unit)
        problem = f"The limit is in {wanted}, and {own} cannot be converted to that exactly."
        raise SettingsError({"unit": f"{problem} Give the catch in {wanted}."})
    if not limit and catch.unit not in units.CATCH_UNITS:
        raise SettingsError({"unit": "Give a unit such as t, lb or 1000 lb gutted."})
    actions.save(user, catch, revision)


@transaction.atomic
def record_catches(user: User, catches: list[Catch]) -> None:
    """All or none. A complaint about one goes under "catch_" and its stock's id."""
    if not catches:
        raise SettingsError({"": "Give the catch of at least one member."})
    for catch in catches:
        try:
            record_catch(user, catch)
        except SettingsError as error:
            raise SettingsError({f"catch_{catch.stock_id}": error.for_a_page}) from None
