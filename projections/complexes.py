"""Adding up a complex: its members' limits are frozen as an input, on which a run makes the sum."""

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from catchlimit import units
from catchlimit.display import listing, unit_name
from catchlimit.inputs.assessment import Assessment as Contents
from catchlimit.inputs.members import MemberYear
from catchlimit.methods import complex_sum
from catchlimit.overviews import complexes
from catchlimit.overviews.complexes import Limits, Member
from catchlimit.records import parse_record
from projections import actions, overviews
from projections.models import Run
from stocks.actions import Conflict, add_assessment
from stocks.complexes import holder_of
from stocks.models import Assessment, Complex, Stock


def _rows(stock: Stock, limits: Limits, unit: str) -> list[MemberYear]:
    factor = units.conversion_factor(limits.unit, unit)
    if not factor or limits.unit not in units.CATCH_UNITS:
        raise Conflict(
            f"The limits of {stock} are in {unit_name(limits.unit)}, which cannot be converted "
            f"exactly to {unit_name(unit) or 'a known unit'}. Give all the members one unit."
        )
    named = (dict(row.scaled(factor), member=stock.name) for row in limits.rows.values())
    return [parse_record(MemberYear, row, f"{stock}, in {row['year']},") for row in named]


def _contents(group: Complex, holder: Stock) -> Contents:
    stocks = list(group.stocks.all())
    if not stocks:
        raise Conflict("This complex has no members yet. Enter them from a table, or edit it.")
    limits, _, as_of = overviews.gather(group, stocks)
    if lacking := [f"“{stock}”" for stock in stocks if stock.pk not in limits]:
        raise Conflict(
            f"There is no limit yet for {listing(lacking, most=8)}. Run a method on each, or list "
            "it in the table of members. One that is listed with no OFL adds nothing."
        )
    members = [Member(stock.name, limits=limits[stock.pk]) for stock in stocks]
    if mixed := complexes.mixed_bases(members):
        raise Conflict(mixed)
    known = (own.unit for own in (limits[s.pk] for s in stocks) if own.unit in units.CATCH_UNITS)
    unit = holder.catch_unit or next(known, "")
    frozen = {
        "catch_unit": unit,
        "landings_only": any(limits[stock.pk].basis == "landings" for stock in stocks),
        "rows": [row for stock in stocks for row in _rows(stock, limits[stock.pk], unit)],
        "as_of": as_of.isoformat() if as_of else "",
        "warnings": complexes.carried_warnings(members),
    }
    return Contents.parse({"source": overviews.GATHERED, "members": frozen})


def _says_the_same(version: Assessment, contents: Contents) -> bool:
    stored, wanted = version.load().members, contents.members
    assert stored
    assert wanted
    rows = {r.model_copy(update={"source_id": r.source_id or version.pk}) for r in stored.rows}
    same_rows = rows == {
        r.model_copy(update={"source_id": r.source_id or version.pk}) for r in wanted.rows
    }
    return same_rows and (stored.as_of, stored.catch_unit) == (wanted.as_of, wanted.catch_unit)


@transaction.atomic
def add_up(user: User, group: Complex, settings: object = None) -> Run:
    """A refusal stores nothing."""
    holder = holder_of(user, group)
    contents, version = _contents(group, holder), holder.assessments.filter(kind="members").first()
    if not (version and _says_the_same(version, contents)):
        files = {"members.json": contents.model_dump_json().encode()}
        label = f"The members' limits on {timezone.localdate():%d %b %Y}"
        version = add_assessment(user, holder, files, label, wanted=["members"])
    return actions.submit(user, version, complex_sum.METHOD.name, settings or {})
