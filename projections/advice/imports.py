"""Past limits and catches, as history: read first, then kept once their stocks are named."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F
from django.template.defaultfilters import pluralize
from django.utils import timezone

from catchlimit.display import exact_quantity, listing, year_spans
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats import past_limits
from catchlimit.formats.past_limits import PastLimits
from catchlimit.records import suggest
from catchlimit.tables.guide import Guide, TableSettings
from catchlimit.units import conversion_factor
from projections.advice import harvest, ledger
from projections.advice.models import HistoryImport, PastLimit
from stocks import access, actions
from stocks.access import Right
from stocks.actions import Conflict
from stocks.models import Council, Stock
from stocks.previews import Preview

MOST_NOTED = 50
NEW, SKIP = "new", "skip"
_NAMES = {"ofl": "OFL", "abc": "ABC", "acl": "ACL", "act": "ACT", "limit": "ABC or ACL"}
_FIELDS = {"year", "sector", *_NAMES, "catch", "partial", "unit", "flags"}


def _read(name: str, content: bytes, unit: str, guide: Guide) -> PastLimits:
    try:
        limits = past_limits.read(name, content, unit, guide=guide)
    except SettingsError:
        raise
    except InputError as error:
        raise SettingsError({"file": str(error)}) from None
    if any(not year.unit for year in limits.years):
        raise SettingsError(
            {"unit": "The file does not say what unit its amounts are in. Choose it."}
        )
    if long := next((y for y in limits.years if max(len(y.stock), len(y.sector)) > 200), None):
        raise SettingsError({"file": f"The name in {long.place} is over 200 letters. Shorten it."})
    return limits


def _strangers(council: Council, limits: PastLimits) -> list[str]:
    """A sentence on the file's names that are no stock's of the council."""
    known = {name.casefold() for name in council.stocks.values_list("name", flat=True)}
    names = dict.fromkeys(year.stock for year in limits.years if year.stock)
    strange = listing([f"“{name}”" for name in names if name.casefold() not in known], most=20)
    return [f"No stock of this council has the name {strange}."] if strange else []


def preview(
    council: Council, name: str, content: bytes, unit: str = "", settings: object = None
) -> Preview:
    shown = Preview(Guide(TableSettings.parse(settings or {})))
    try:
        limits = _read(name, content, unit, shown.guide)
    except InputError as error:
        shown.refuse(error)
        return shown
    years = [year.model_dump() for year in limits.years]
    stocks = len({year.stock for year in limits.years})
    headline = (
        f"It gives limits or catches for {stocks:,} stock{pluralize(stocks)}, in "
        f"{year_spans(sorted({year.year for year in limits.years}))}."
    )
    notes = [*_strangers(council, limits), *limits.notes]
    shown.show(headline, harvest.history_table(years), notes, limits.model_dump_json())
    return shown


def start(
    user: User, council: Council, name: str, content: bytes, unit: str = "", settings: object = None
) -> HistoryImport:
    """`settings` are a table's `columns` and `sheet`."""
    access.require(user, council, Right.ANALYSE)
    found = _read(name, content, unit, Guide(TableSettings.parse(settings or {})))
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


def displaced(record: HistoryImport, stocks: Mapping[str, Stock | None]) -> list[str]:
    """A sentence for each stored value that a pending file differs from, if it goes to `stocks`."""
    books = ledger.load([stock.pk for stock in stocks.values() if stock])
    return [
        f"{stock}, {row['sector'] + ', ' if row['sector'] else ''}{row['year']}: {sentence}"
        for row in record.pending["years"]
        if (stock := stocks.get(row["stock"])) and stock.pk in books
        for sentence in _differences(books[stock.pk], row)
    ]


def _differences(book: ledger.Ledger, row: dict[str, Any]) -> Iterator[str]:
    key, new = (row["sector"].casefold(), row["year"]), PastLimit(flags=row["flags"])
    past, recorded = book.past_limits.get(key), book.catches.get(key)
    given = any(row[name] is not None for name in _NAMES)
    stored: list[tuple[str, str, float | None, str, bool]] = []  # the last: it is replaced
    if past and given:
        replaces = new.was_adopted or not past.was_adopted
        stored += [(n, label, getattr(past, n), past.unit, replaces) for n, label in _NAMES.items()]
    if caught := book.past_catches.get(key):
        stored.append(("catch", "catch", caught.catch, caught.unit, True))
    if recorded:
        stored.append(("catch", "catch recorded here", recorded.amount, recorded.unit, False))
    if limit := book.limits.get(key):
        stored.append(("acl", "ACL set here", limit.acl, limit.unit, False))
    for name, label, value, unit, replaces in stored:
        factor = conversion_factor(unit, row["unit"])
        if value is None or (factor and row[name] in (None, ledger.scaled(value, factor))):
            continue
        old = f"the {label}, {exact_quantity(value, unit)},"
        if row[name] is not None:
            theirs = exact_quantity(row[name], row["unit"])
            yield (
                f"{old} becomes {theirs}." if replaces else f"{old} stands; the file has {theirs}."
            )
        elif replaces and name in _NAMES:
            yield f"{old} is dropped, since it cannot be converted to {row['unit']}."


def _bare_stocks(record: HistoryImport, among: Any) -> list[Stock]:
    """Those that nobody has edited, and that have no record but this import's."""
    stocks = record.council.stocks.filter(pk__in=among, revision=1, complex=None)
    for relation in Stock._meta.get_fields(include_hidden=True):
        model: Any = relation.related_model
        if relation.auto_created and not relation.concrete and not hasattr(model, "instance_type"):
            rows, name = model._base_manager.all(), relation.remote_field.name  # type: ignore[union-attr]
            rows = rows.exclude(source=record) if model is PastLimit else rows
            stocks = stocks.exclude(pk__in=rows.exclude(**{name: None}).values(name))
    return list(stocks)


def undoing(record: HistoryImport) -> str:
    """What else undoing it does, or leaves to be done."""
    added = record.added_stocks
    bare = _bare_stocks(record, record.rows.values("stock") if added is None else added)
    names = listing([stock.name for stock in bare], most=10)
    sentences = []
    if bare and added is None:
        sentences.append(
            "This import kept no record of the stocks that it added, so none is deleted. Check "
            f"these, which will have nothing else on record: {names}."
        )
    elif bare:
        sentences.append(f"The stocks that it added go too: {names}.")
    if added and (kept := record.council.stocks.filter(pk__in=added).count() - len(bare)):
        sentences.append(f"{kept:,} that it added will stay, having been used or edited since.")
    return " ".join(sentences)


@transaction.atomic
def undo(user: User, record: HistoryImport) -> None:
    access.require(user, record.council, Right.ANALYSE)
    bare = _bare_stocks(record, actions.lock(record).added_stocks or [])
    actions.delete(user, record)
    for stock in bare:
        actions.delete(user, stock)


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
    record.added_stocks = [s.pk for s in chosen.values() if s and str(s.pk) not in own]
    if changed := displaced(record, chosen):
        record.notes = [*record.notes, *changed[:MOST_NOTED]]
        if len(changed) > MOST_NOTED:
            record.notes.append(f"And {len(changed) - MOST_NOTED:,} more.")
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
