"""Past limits and catches, as history: read first, then kept once their stocks are named."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from catchlimit.errors import InputError, SettingsError
from catchlimit.formats import past_limits
from catchlimit.formats.past_limits import PastLimits
from catchlimit.records import suggest
from projections.advice.models import HistoryImport, PastLimit
from stocks import access, actions
from stocks.access import Right
from stocks.actions import Conflict
from stocks.models import Council, Stock

NEW, SKIP = "new", "skip"
_FIELDS = {"year", "sector", "ofl", "abc", "acl", "act", "limit", "catch", "unit", "flags"}


def start(user: User, council: Council, name: str, content: bytes, unit: str = "") -> HistoryImport:
    access.require(user, council, Right.ANALYSE)
    try:
        found = past_limits.read(name, content, unit)
    except InputError as error:
        raise SettingsError({"file": str(error)}) from None
    if any(not year.unit for year in found.years):
        raise SettingsError(
            {"unit": "The file does not say what unit its amounts are in. Choose it."}
        )
    if long := next((y for y in found.years if max(len(y.stock), len(y.sector)) > 200), None):
        raise SettingsError({"file": f"The name in {long.place} is over 200 letters. Shorten it."})
    forgotten = council.history_imports.filter(created__lt=timezone.now() - timedelta(days=7))
    forgotten.filter(pending__isnull=False).delete()
    return HistoryImport.objects.create(
        council=council,
        name=name[-255:],
        notes=found.notes,
        pending=found.model_dump(),
        created_by=user,
    )


def matches(record: HistoryImport) -> dict[str, Stock | None]:
    """For each name in the file, the council's stock of that very name, if it has one."""
    known = {stock.name.casefold(): stock for stock in record.council.stocks.all()}
    return {year["stock"]: known.get(year["stock"].casefold()) for year in record.pending["years"]}


def rows_of(record: HistoryImport) -> Any:
    if record.pending:
        return record.pending["years"]
    return record.rows.annotate(name=F("stock__name")).values("name", *_FIELDS)


@transaction.atomic
def confirm(
    user: User, record: HistoryImport, stocks: Mapping[str, object], others: str = ""
) -> None:
    """`stocks` maps a name in the file to a stock's id, NEW or SKIP.

    Any other name goes to the stock of that name, and failing that as `others` says.
    """
    access.require(user, record.council, Right.ANALYSE)
    record.pending = actions.lock(record).pending
    if record.pending is None:
        raise Conflict("This file has already been imported.")
    found, by_name = PastLimits.model_validate(record.pending), matches(record)
    if strays := [name for name in stocks if name not in by_name]:
        problem = f"The file has no stock “{strays[0]}”. {suggest(strays[0], list(by_name)[:20])}"
        raise SettingsError({"stocks": problem})
    own = {str(stock.pk): stock for stock in record.council.stocks.all()}
    chosen = {
        name: _stock(
            user, record.council, name, stocks.get(name, match.pk if match else others), own
        )
        for name, match in by_name.items()
    }
    rows: dict[tuple[int, str, int], tuple[str, PastLimit]] = {}
    for year in found.years:
        if stock := chosen[year.stock]:
            key = (stock.pk, year.sector.casefold(), year.year)
            if key in rows:
                problem = (
                    f"“{rows[key][0]}” and “{year.stock}” both give {stock} a row for {year.year}."
                )
                raise SettingsError({"stocks": f"{problem} Send them to different stocks."})
            rows[key] = (
                year.stock,
                PastLimit(stock=stock, source=record, **year.model_dump(include=_FIELDS)),
            )
    if not rows:
        raise SettingsError({"stocks": "Every stock is left out. Choose at least one."})
    PastLimit.objects.bulk_create((row for _, row in rows.values()), batch_size=500)
    record.pending = None
    record.save()


def _stock(
    user: User, council: Council, name: str, choice: object, own: Mapping[str, Stock]
) -> Stock | None:
    if choice == SKIP:
        return None
    if choice != NEW:
        if str(choice) not in own:
            problem = f"For “{name}”, give the id of a stock of this council, “{NEW}” or “{SKIP}”."
            raise SettingsError({"stocks": problem})
        return own[str(choice)]
    if not name:
        raise SettingsError({"stocks": "The file names no stock. Choose the one that it is about."})
    stock = Stock(council=council, name=name)
    try:
        actions.save(user, stock)
    except SettingsError as error:
        raise SettingsError({"stocks": f"“{name}”: {' '.join(error.problems.values())}"}) from None
    return stock
