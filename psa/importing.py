"""Store what the score-sheet reader found: as new analyses, or in one that exists."""

from collections import Counter
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from simple_history.utils import bulk_create_with_history

from catchlimit.errors import InputError
from catchlimit.formats.score_sheets import Reading
from catchlimit.formats.tables import Problems
from catchlimit.vulnerability import analysis as documents
from catchlimit.vulnerability.analysis import Score, StockScores
from catchlimit.vulnerability.frameworks import Framework
from psa import actions
from psa.models import Analysis, CustomFramework, Entry
from psa.scores import Sheets, cells_of, words
from stocks import access
from stocks.access import Right
from stocks.models import Council, Stock


def framework_setting(framework: Framework | None) -> dict[str, object]:
    """The import settings that make the reader use this framework."""
    if framework is None:
        return {}
    return {"custom_framework": framework} if framework.modified else {"framework": framework.key}


@transaction.atomic
def store(
    user: User,
    council: Council,
    reading: Reading,
    source: str,
    add_stocks: bool = True,
    into: Analysis | None = None,
    replace: bool = False,
) -> list[Analysis]:
    """All of it or none. `add_stocks` makes a council stock of each name that is new."""
    access.require(user, council, Right.ANALYSE)
    reading.problems.raise_any()
    if into is None:
        return _create(user, council, reading.analyses, source, add_stocks)
    if into.council_id != council.pk:
        raise InputError("Choose an analysis of this council to import into.")
    _merge(user, into, reading.analyses, source, add_stocks, replace)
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


def _add_entries(
    user: User, analysis: Analysis, stocks: list[StockScores], add_stocks: bool
) -> None:
    """Link each to the council's stock of its name, unless that is plainly another species."""
    known = {stock.name.casefold(): stock for stock in analysis.council.stocks.all()}
    linked = set(analysis.entries.values_list("stock", flat=True))
    namesakes, entries, new = Counter(stock.identity[0] for stock in stocks), [], []
    for scores in stocks:
        name, species = scores.name, scores.scientific_name
        other = known.get(name.casefold())
        clash = other and other.scientific_name.casefold() not in ("", species.casefold())
        if species and (namesakes[name.casefold()] > 1 or clash):
            name = f"{name[: max(0, 196 - len(species))]} ({species[:196]})"
        stock = known.get(name.casefold())
        if stock is None and add_stocks:
            target = not all(sector.is_target is False for sector in scores.sectors)
            stock = Stock(
                council=analysis.council,
                name=name,
                scientific_name=species,
                is_target=target,
                revision=1,
            )
            new.append(known.setdefault(name.casefold(), stock))
        entries.append(Entry(analysis=analysis, stock=stock))
        entries[-1].put(scores)
    bulk_create_with_history(new, Stock, batch_size=200, default_user=user)
    for entry in entries:
        stock = entry.stock
        entry.stock = None if stock and stock.pk in linked else stock
        linked.add(entry.stock_id or 0)
    Entry.objects.bulk_create(entries, batch_size=200)


def _merge(
    user: User,
    analysis: Analysis,
    found: list[documents.Analysis],
    source: str,
    add_stocks: bool,
    replace: bool,
) -> None:
    """The analysis keeps its weights and thresholds. An empty cell in the file erases nothing."""
    analysis, problems = actions.hold(user, analysis), Problems()
    framework = analysis.framework()
    if len(found) > 1:
        raise InputError(
            "The file holds several fisheries. Leave its fishery column out, or split it."
        )
    if found[0].framework != framework:
        raise InputError(f"The file must use this analysis's framework, {framework.title}.")
    sheets = Sheets(user, analysis, analysis.entries.values_list("pk", flat=True))
    by_name: dict[str, list[int]] = {}
    for pk, stock in sheets.stocks.items():
        by_name.setdefault(stock.identity[0], []).append(pk)
    new = []
    for stock in (_in_sectors(analysis, stock) for stock in found[0].stocks):
        same = [
            pk
            for pk in by_name.get(stock.identity[0], [])
            if len({sheets.stocks[pk].identity[1], stock.identity[1]} - {""}) < 2
        ]
        if len(same) > 1:
            problems.add(f"Several stocks here are called {stock.name}. Give its scientific name.")
        elif same:
            _merge_stock(sheets, same[0], stock, replace, problems)
        else:
            new.append(stock)
    problems.raise_any()
    changed = sheets.save()
    _add_entries(user, analysis, new, add_stocks)
    actions.note(
        user, analysis, f"Imported {len(new):,} new stocks and {changed:,} changes from {source}."
    )


def _in_sectors(analysis: Analysis, stock: StockScores) -> StockScores:
    names = {name.casefold(): name for name in analysis.sectors}
    sectors = []
    for sector in stock.sectors:
        only = not sector.name and (len(names) == 1 or not sector.scores)
        if not only and sector.name.casefold() not in names:
            raise InputError(
                f"{stock.name} is in the sector “{sector.name}”, which this analysis lacks. "
                "Add it in the analysis's settings, or mend the file's sector column."
            )
        name = analysis.sectors[0] if only else names[sector.name.casefold()]
        sectors.append(sector.model_copy(update={"name": name}))
    return stock.model_copy(update={"sectors": sectors})


def _merge_stock(
    sheets: Sheets, pk: int, given: StockScores, replace: bool, problems: Problems
) -> None:
    own = sheets.stocks[pk]
    sectors = {sector.name: sector for sector in own.sectors}
    for sector in (s for s in given.sectors if s.scores or s.name in sectors):
        facts = {k: v for k in ("landings", "is_target") if (v := getattr(sector, k)) is not None}
        old = sectors.get(sector.name) or sector.model_copy(update={"scores": {}})
        facts = {k: v for k, v in facts.items() if replace or getattr(old, k) is None}
        sectors[sector.name] = old.model_copy(update=facts)
    sheets.set_sectors(pk, list(sectors.values()))
    for cell in cells_of(sheets.document.framework, given):
        new = given.get(*cell)
        if new == Score():
            continue
        old_score = sheets.stocks[pk].get(*cell)
        # Where the file repeats what we have, our source and note stay.
        merged = (
            Score.model_validate(old_score.stored() | new.stored())
            if old_score.text == new.text
            else new
        )
        if old_score.stored().items() <= merged.stored().items() or replace:
            sheets.set(pk, cell, merged)
        else:
            problems.add(
                f"{own.name}, {cell}: the file has {words(new)}, but the analysis has "
                f"{words(old_score)}. Choose to replace scores, or mend the file."
            )
