"""Past limits and catches, as history: read first, then kept once their stocks are named."""

import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any

from django.contrib.auth.models import User
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils import timezone

from catchlimit.display import exact_quantity, listing, year_spans
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats import past_limits
from catchlimit.formats.past_limits import PastLimits
from catchlimit.records import suggest
from catchlimit.tables.guide import Guide, TableSettings
from catchlimit.units import conversion_factor
from projections.advice import glances, harvest, ledger
from projections.advice.models import Change, Glance, HistoryImport, PastLimit
from stocks import access, bulk, places
from stocks.access import Right
from stocks.actions import Conflict
from stocks.documents import Encoded
from stocks.errors import Outrun
from stocks.importing import SLOW_ROWS, UNWATCHED, Import, Watch, importer
from stocks.models import Council, Stock
from stocks.previews import Preview

MOST_NOTED = 50
NEW, SKIP = "new", "skip"
_IMPORTED = "This file has already been imported, or has been discarded."
_NAMES = {"ofl": "OFL", "abc": "ABC", "acl": "ACL", "act": "ACT", "limit": "ABC or ACL"}
_FIELDS = {"year", "sector", *_NAMES, "catch", "partial", "unit", "flags"}


def _read(name: str, content: bytes, unit: str, guide: Guide) -> PastLimits:
    try:
        with places.place_for({name: content}):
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
    return _start(user, council, {name: content}, unit, settings)


def starting(
    user: User, council: Council, files: Mapping[str, bytes], unit: str, settings: object = None
) -> Import:
    arguments = {"council": council, "unit": unit, "settings": settings}
    return Import(_start, user, council, f"Reading {listing(list(files))}", arguments, files)


@importer("past-limits")
def _start(
    user: User,
    council: Council,
    files: Mapping[str, bytes],
    unit: str,
    settings: object,
    watch: Watch = UNWATCHED,
) -> HistoryImport:
    access.require(user, council, Right.ANALYSE)
    ((name, content),) = files.items()
    found = _read(name, content, unit, Guide(TableSettings.parse(settings or {})))
    watch.progress(0.8)
    forgotten = council.history_imports.filter(created__lt=timezone.now() - timedelta(days=7))
    forgotten.filter(pending__isnull=False).defer("pending").delete()
    pending = found.model_dump()
    record = HistoryImport(council=council, name=name[-255:], notes=found.notes, created_by=user)
    record.pending = Encoded.packed(pending)
    with transaction.atomic():
        record.save()
        watch.finish(record.get_absolute_url(), past_limit_import=record.pk)
    record.pending = pending
    return record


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


def _bare_stocks(record: HistoryImport, among: Any) -> QuerySet[Stock]:
    """Those that nobody has edited, and that have no record but this import's."""
    stocks = record.council.stocks.filter(pk__in=among, revision=1, complex=None)
    for relation in Stock._meta.get_fields(include_hidden=True):
        model: Any = relation.related_model
        if model in (Glance, Change):  # worked out from the rest, and deleted with the stock
            continue
        if relation.auto_created and not relation.concrete and not hasattr(model, "instance_type"):
            rows, name = model._base_manager.all(), relation.remote_field.name  # type: ignore[union-attr]
            rows = rows.exclude(source=record) if model is PastLimit else rows
            stocks = stocks.exclude(pk__in=rows.exclude(**{name: None}).values(name))
    return stocks


def undoing(record: HistoryImport) -> str:
    """What else undoing it does, or leaves to be done."""
    added = record.added_stocks
    among = record.rows.values("stock") if added is None else added
    bare = list(_bare_stocks(record, among).values_list("name", flat=True))
    names = listing(bare, most=10)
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


def _stocks_of(sources: set[int]) -> set[int]:
    rows = PastLimit.objects.filter(source__in=sources).order_by()
    return set(rows.values_list("stock", flat=True).distinct())


@contextmanager
def _tidying(attempt: int = 0) -> Iterator[None]:
    """Afterwards, delete the rows that can never count, with those of `attempt` if it failed."""
    try:
        yield
    finally:
        source = HistoryImport.objects.filter(pk=OuterRef("source"))
        counts = Exists(source.filter(attempt=OuterRef("attempt")))
        may_yet = Exists(source.filter(pending__isnull=False)) & ~Q(attempt=attempt)
        with suppress(OperationalError, InterfaceError):  # the next import deletes what is left
            ids = list(PastLimit.written.exclude(counts | may_yet).values_list("pk", flat=True))
            for start in range(0, len(ids), bulk.ROWS_AT_ONCE):
                PastLimit.written.filter(pk__in=ids[start : start + bulk.ROWS_AT_ONCE]).delete()


def is_slow(record: HistoryImport) -> bool:
    """To confirm, or once it is confirmed, to undo."""
    return (len(record.pending["years"]) if record.pending else record.rows.count()) > SLOW_ROWS


def undoing_import(user: User, record: HistoryImport) -> Import:
    return Import(undo, user, record.council, f"Undoing {record}", {"record": record})


@importer("undo-past-limits")
def undo(user: User, record: HistoryImport, watch: Watch = UNWATCHED) -> None:
    access.require(user, record.council, Right.ANALYSE)
    stored = HistoryImport.objects.filter(pk=record.pk).only("added_stocks")
    added = stored.values_list("added_stocks", flat=True).first()
    bare = _bare_stocks(record, added or []).order_by("pk")
    with _tidying(), bulk.Batch(user) as batch:
        batch.expect(stocks := list(bare))
        staying = _stocks_of({record.pk}) - {stock.pk for stock in stocks}
        batch.remove([record])
        batch.remove(stocks)
        watch.progress(0.8)
        with batch.writing():
            if (current := stored.select_for_update().first()) is None:
                raise Conflict("Someone has deleted this since you opened it.")
            still_bare = list(bare.values_list("pk", flat=True))
            if current.added_stocks != added or still_bare != [stock.pk for stock in stocks]:
                raise Outrun
            batch.write()
            glances.note(Q(pk__in=staying))
            watch.finish(reverse("history-imports", args=[record.council.slug]))


def rows_of(record: HistoryImport) -> Any:
    if record.pending:
        return record.pending["years"]
    return record.rows.annotate(name=F("stock__name")).values("name", *_FIELDS)


def confirming(
    user: User, record: HistoryImport, stocks: Mapping[str, object], others: str
) -> Import:
    arguments = {"record": record, "stocks": stocks, "others": others}
    return Import(confirm, user, record.council, f"{record}, as past limits", arguments)


@importer("confirm-past-limits")
def confirm(
    user: User,
    record: HistoryImport,
    stocks: Mapping[str, object],
    others: str = "",
    watch: Watch = UNWATCHED,
) -> None:
    """`stocks` maps a name in the file to a stock's id, NEW or SKIP.

    Any other name goes to the stock of that name, and failing that as `others` says.
    """
    access.require(user, record.council, Right.ANALYSE)
    waiting = HistoryImport.objects.filter(pk=record.pk, pending__isnull=False)
    if record.pending is None or not waiting.exists():
        raise Conflict(_IMPORTED)
    confirmed = record.council.history_imports.filter(pending__isnull=True)
    earlier = set(confirmed.values_list("pk", flat=True))
    chosen = _chosen(record, stocks, others)
    new = [stock for stock in chosen.values() if stock and not stock.pk]
    known = [stock for stock in chosen.values() if stock and stock.pk]
    changed = displaced(record, {name: s for name, s in chosen.items() if s and s.pk})
    notes = [*record.notes, *changed[:MOST_NOTED]]
    if len(changed) > MOST_NOTED:
        notes.append(f"And {len(changed) - MOST_NOTED:,} more.")
    bulk.give_ids(new)
    added = [stock.pk for stock in new]
    attempt = 1 + secrets.randbits(62)
    with _tidying(attempt), bulk.Batch(user) as batch:
        bulk.add_ahead(user, _rows(record, chosen, attempt, watch))
        batch.expect(known)
        batch.add(new)
        with batch.writing():
            since = set(confirmed.values_list("pk", flat=True)) - earlier
            if not waiting.update(notes=notes, added_stocks=added, attempt=attempt, pending=None):
                raise Conflict(_IMPORTED)
            # The ledger takes rows in order of id, so these must follow all that they replace.
            if not _stocks_of(since).isdisjoint(stock.pk for stock in known):
                raise Outrun
            batch.write()
            glances.note(Q(pk__in=[stock.pk for stock in known]))
            watch.finish(record.get_absolute_url(), past_limit_import=record.pk)
    record.notes, record.added_stocks, record.pending = notes, added, None
    record.attempt = attempt


def _chosen(
    record: HistoryImport, stocks: Mapping[str, object], others: str
) -> dict[str, Stock | None]:
    """By the file's names. Those that are new are not yet saved."""
    by_name = matches(record)
    if strays := [name for name in stocks if name not in by_name]:
        problem = f"The file has no stock “{strays[0]}”. {suggest(strays[0], list(by_name)[:20])}"
        raise SettingsError({"stocks": problem})
    own = {str(stock.pk): stock for stock in record.council.stocks.all()}
    taken = {stock.name.casefold() for stock in own.values()}
    chosen: dict[str, Stock | None] = {}
    for name, match in by_name.items():
        choice = stocks.get(name, match.pk if match else others)
        if choice == NEW:
            chosen[name] = _new_stock(record.council, name, taken)
        elif choice == SKIP or str(choice) in own:
            chosen[name] = own.get(str(choice))
        else:
            problem = f"For “{name}”, give the id of a stock of this council, “{NEW}” or “{SKIP}”."
            raise SettingsError({"stocks": problem})
    if not any(chosen.values()):
        raise SettingsError({"stocks": "Every stock is left out. Choose at least one."})
    return chosen


def _new_stock(council: Council, name: str, taken: set[str]) -> Stock:
    if not name:
        raise SettingsError({"stocks": "The file names no stock. Choose the one that it is about."})
    if name.casefold() in taken:
        raise SettingsError({"stocks": f"“{name}”: This council already has a stock of that name."})
    taken.add(name.casefold())
    return Stock(council=council, name=name, revision=1)


def _rows(
    record: HistoryImport, chosen: Mapping[str, Stock | None], attempt: int, watch: Watch
) -> Iterator[PastLimit]:
    years = record.pending["years"]
    givers: dict[tuple[int, str, int], str] = {}
    for index, row in enumerate(years):
        watch.progress(0.2 + 0.8 * index / len(years))
        if not (stock := chosen[row["stock"]]):
            continue
        if (key := (stock.pk, row["sector"].casefold(), row["year"])) in givers:
            problem = f"“{givers[key]}” and “{row['stock']}” both give {stock} a row for {key[2]}."
            raise SettingsError({"stocks": f"{problem} Send them to different stocks."})
        givers[key] = row["stock"]
        values = {name: row[name] for name in _FIELDS & row.keys()}  # 0.1.0 had no `partial`
        yield PastLimit(stock_id=stock.pk, source_id=record.pk, attempt=attempt, **values)
