"""Store what the score-sheet reader found: as new analyses, or in one that exists."""

from collections import Counter
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from simple_history.utils import bulk_create_with_history

from catchlimit.errors import InputError
from catchlimit.formats.score_sheets import Reading
from catchlimit.records import with_nearest
from catchlimit.vulnerability import analysis as documents
from catchlimit.vulnerability.analysis import StockScores
from catchlimit.vulnerability.frameworks import Framework
from psa import actions
from psa.loading import trouble
from psa.merging import Merge
from psa.models import Analysis, CustomFramework, Entry
from psa.reframing import Consent
from stocks import access
from stocks.access import Right
from stocks.models import Council, Stock


def framework_setting(framework: Framework | None) -> dict[str, object]:
    """The import settings that make the reader use this framework."""
    if framework is None:
        return {}
    return {"custom_framework": framework} if framework.modified else {"framework": framework.key}


def unmatched_names(
    council: Council, reading: Reading, merge: Merge | None, add_stocks: bool
) -> list[str]:
    """Warnings for names that are new to the analysis or the council, and may be misspelt."""
    warnings = []
    if merge and merge.new and merge.sheets.stocks:
        present = [stock.name for stock in merge.sheets.stocks.values()]
        names = with_nearest([stock.name for stock in merge.new], present)
        warnings.append(f"These names match no stock of “{merge.sheets.analysis}”: {names}.")
    known = {stock.name.casefold(): stock for stock in council.stocks.all()}
    groups = [merge.new] if merge else [analysis.stocks for analysis in reading.analyses]
    wanted = {name.casefold(): name for stocks in groups for name in _council_names(stocks, known)}
    if new := [name for folded, name in wanted.items() if folded not in known]:
        names = with_nearest(new, [stock.name for stock in known.values()])
        outcome = "adds them as new stocks" if add_stocks else "links their scores to no stock"
        warnings.append(f"These names match no stock of the council: {names}. Importing {outcome}.")
    return warnings


@transaction.atomic
def store(
    user: User,
    council: Council,
    reading: Reading,
    source: str,
    add_stocks: bool = True,
    into: Analysis | None = None,
    replace: bool = False,
    shown: str | None = None,
) -> list[Analysis]:
    """All of it or none. `add_stocks` makes a council stock of each name that is new.

    `shown` is the fingerprint of what the user was told would be replaced, if they were asked.
    """
    access.require(user, council, Right.ANALYSE)
    reading.problems.raise_any()
    if into is None:
        return _create(user, council, reading.analyses, source, add_stocks)
    if into.council_id != council.pk:
        raise InputError("Choose an analysis of this council to import into.")
    merge = Merge(user, actions.hold(user, into), reading.analyses, replace)
    _merge(user, merge, source, add_stocks, shown)
    return [into]


def _create(
    user: User, council: Council, found: list[documents.Analysis], source: str, add_stocks: bool
) -> list[Analysis]:
    framework = found[0].framework
    custom = _stored_framework(user, council, framework) if framework.modified else None
    created = []
    for document in found:
        sectors = dict.fromkeys(s.name for stock in document.stocks for s in stock.sectors)
        if len(sectors) > 1 and "" in sectors:
            raise InputError(
                f"In “{document.name}” some rows name a sector and some do not. Name all."
            )
        analysis = Analysis(
            council=council,
            name=_free_name(council.analyses, document.name),
            notes=document.notes,
            built_in="" if custom else framework.key,
            custom_framework=custom,
            weights=document.weights,
            thresholds=document.thresholds,
            sectors=list(sectors),
        )
        actions.save_analysis(user, analysis)
        _add_entries(user, analysis, document.stocks, add_stocks)
        actions.note(user, analysis, f"Imported {len(document.stocks):,} stocks from {source}.")
        created.append(analysis)
    return created


def _free_name(existing: Any, name: str) -> str:
    taken = {own.casefold() for own in existing.values_list("name", flat=True)}
    candidates = (f"{name[:190]} ({n})" if n > 1 else name for n in range(1, len(taken) + 2))
    return next(candidate for candidate in candidates if candidate.casefold() not in taken)


def _stored_framework(user: User, council: Council, framework: Framework) -> CustomFramework:
    for existing in council.frameworks.all():
        if existing.load() == framework:
            return existing
    name = _free_name(council.frameworks, framework.name)
    record = CustomFramework(council=council, name=name, definition=framework.model_dump())
    actions.save_framework(user, record)
    return record


def _council_names(stocks: list[StockScores], known: dict[str, Stock]) -> list[str]:
    """Each stock's name, with its species where the name alone is another species' too."""
    namesakes, names = Counter(stock.identity[0] for stock in stocks), []
    for scores in stocks:
        name, species = scores.name, scores.scientific_name
        other = known.get(name.casefold())
        clash = other and other.scientific_name.casefold() not in ("", species.casefold())
        if species and (namesakes[name.casefold()] > 1 or clash):
            name = f"{name[: max(0, 196 - len(species))]} ({species[:196]})"
        names.append(name)
    return names


def _add_entries(
    user: User, analysis: Analysis, stocks: list[StockScores], add_stocks: bool
) -> None:
    """Link each to the council's stock of its name, unless that is plainly another species."""
    known = {stock.name.casefold(): stock for stock in analysis.council.stocks.all()}
    linked = set(analysis.entries.values_list("stock", flat=True))
    entries, new = [], []
    for scores, name in zip(stocks, _council_names(stocks, known), strict=True):
        stock = known.get(name.casefold())
        if stock is None and add_stocks:
            target = not all(sector.is_target is False for sector in scores.sectors)
            stock = Stock(
                council=analysis.council,
                name=name,
                scientific_name=scores.scientific_name,
                is_target=target,
                revision=1,
            )
            new.append(known.setdefault(name.casefold(), stock))
        if stock and trouble(stock) and scores.overfished_before is None:
            scores = scores.model_copy(update={"overfished_before": True})
        entries.append(Entry(analysis=analysis, stock=stock))
        entries[-1].put(scores)
    bulk_create_with_history(new, Stock, batch_size=200, default_user=user)
    for entry in entries:
        stock = entry.stock
        entry.stock = None if stock and stock.pk in linked else stock
        linked.add(entry.stock_id or 0)
    Entry.objects.bulk_create(entries, batch_size=200)


def _merge(user: User, merge: Merge, source: str, add_stocks: bool, shown: str | None) -> None:
    analysis = merge.sheets.analysis
    merge.problems.raise_any()
    Consent(shown).require(merge.replaced)
    changed = merge.sheets.save()
    _add_entries(user, analysis, merge.new, add_stocks)
    text = f"Imported {len(merge.new):,} new stocks and {changed:,} changes from {source}."
    actions.note(user, analysis, text)
