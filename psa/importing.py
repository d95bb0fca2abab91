"""Store what the score-sheet reader found: as new analyses, or in one that exists."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django.contrib.auth.models import User
from django.urls import reverse

from catchlimit.display import listing
from catchlimit.errors import InputError
from catchlimit.formats import score_sheets
from catchlimit.formats.score_sheets import ImportSettings, Reading
from catchlimit.records import with_nearest
from catchlimit.vulnerability import analysis as documents
from catchlimit.vulnerability.analysis import StockScores
from catchlimit.vulnerability.frameworks import Framework
from psa import actions
from psa.loading import trouble
from psa.merging import Merge
from psa.models import Analysis, Change, CustomFramework, Entry
from psa.reframing import Consent
from stocks import access, bulk, places
from stocks.access import Right
from stocks.actions import validate
from stocks.errors import Conflict, Outrun
from stocks.importing import UNWATCHED, Import, Watch, importer, prepared_again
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


def read(files: Mapping[str, bytes], settings: ImportSettings, forgiving: bool = False) -> Reading:
    with places.place_for(files):
        return score_sheets.read(files, settings, forgiving)


def scores_import(
    user: User,
    council: Council,
    files: Mapping[str, bytes],
    settings: dict[str, Any],
    **choices: Any,
) -> Import:
    """`choices` are the later arguments of `store`."""
    plain = {k: v.model_dump() if isinstance(v, Framework) else v for k, v in settings.items()}
    arguments = {"council": council, "settings": plain, **choices}
    title = f"{listing(list(files), most=2)}, as score sheets"
    return Import(read_and_store, user, council, title, arguments, files)


@importer("scores")
def read_and_store(
    user: User,
    council: Council,
    files: Mapping[str, bytes],
    settings: dict[str, Any],
    watch: Watch = UNWATCHED,
    forgiving: bool = False,
    **choices: Any,
) -> list[Analysis]:
    access.require(user, council, Right.ANALYSE)
    reading = read(files, ImportSettings.parse(settings), forgiving)
    watch.progress(0.5)
    return store(user, council, reading, ", ".join(files), watch=watch, **choices)


@prepared_again
def store(
    user: User,
    council: Council,
    reading: Reading,
    source: str,
    add_stocks: bool = True,
    into: Analysis | None = None,
    replace: bool = False,
    shown: str | None = None,
    watch: Watch = UNWATCHED,
) -> list[Analysis]:
    """All of it or none. `add_stocks` makes a council stock of each name that is new.

    `shown` is the fingerprint of what the user was told would be replaced, if they were asked.
    """
    access.require(user, council, Right.ANALYSE)
    reading.problems.raise_any()
    if into and into.council_id != council.pk:
        raise InputError("Choose an analysis of this council to import into.")
    with bulk.Batch(user) as batch:
        if into is None:
            stored = _create(council, reading.analyses, batch)
            groups = [document.stocks for document in reading.analyses]
            notes = [f"Imported {len(stocks):,} stocks from {source}." for stocks in groups]
        else:
            seen, stored = _state(into), [into]
            merge = Merge(user, council.analyses.get(pk=into.pk), reading.analyses, replace)
            merge.problems.raise_any()
            Consent(shown).require(merge.replaced)
            groups, changed = [merge.new], merge.sheets.add_to(batch)
            notes = [
                f"Imported {len(merge.new):,} new stocks and {changed:,} changes from {source}."
            ]
        watch.progress(0.8)
        linked = set(into.entries.values_list("stock", flat=True)) if into else set()
        _add_entries(council, zip(stored, groups, strict=True), add_stocks, linked, batch)
        batch.add(Change(analysis=a, text=t, who=user) for a, t in zip(stored, notes, strict=True))
        with batch.writing():
            if into and _state(actions.hold(user, into)) != seen:
                raise Outrun
            batch.write()
            index = reverse("psa-index", args=[council.slug])
            address = index if stored[1:] else stored[0].get_absolute_url()
            watch.finish(address, analyses=[analysis.pk for analysis in stored])
    return stored


def _state(analysis: Analysis) -> tuple[int, int, list[tuple[int, int]]]:
    """What differs once anyone has changed its settings, scores or sheets."""
    revision = Analysis.objects.filter(pk=analysis.pk).values_list("revision", flat=True).first()
    if revision is None:
        raise Conflict("Someone has deleted the analysis since you chose it.")
    sheets = list(analysis.entries.values_list("pk", "revision"))
    return revision, actions.latest_change(analysis), sheets


def _create(council: Council, found: list[documents.Analysis], batch: bulk.Batch) -> list[Analysis]:
    framework = found[0].framework
    custom = _stored_framework(council, framework, batch) if framework.modified else None
    created, taken = [], _names(council.analyses)
    for document in found:
        sectors = dict.fromkeys(s.name for stock in document.stocks for s in stock.sectors)
        if len(sectors) > 1 and "" in sectors:
            raise InputError(
                f"In “{document.name}” some rows name a sector and some do not. Name all."
            )
        analysis = Analysis(
            council=council,
            name=_take_name(taken, document.name),
            notes=document.notes,
            built_in="" if custom else framework.key,
            custom_framework=custom,
            weights=document.weights,
            thresholds=document.thresholds,
            sectors=list(sectors),
            revision=1,
        )
        actions.check_settings(analysis)
        validate(analysis, only_values=True)
        created.append(analysis)
    bulk.give_ids(created)
    batch.add(created)
    return created


def _names(existing: Any) -> set[str]:
    return {name.casefold() for name in existing.values_list("name", flat=True)}


def _take_name(taken: set[str], name: str) -> str:
    candidates = (f"{name[:190]} ({n})" if n > 1 else name for n in range(1, len(taken) + 2))
    free = next(candidate for candidate in candidates if candidate.casefold() not in taken)
    taken.add(free.casefold())
    return free


def _stored_framework(council: Council, framework: Framework, batch: bulk.Batch) -> CustomFramework:
    for existing in council.frameworks.all():
        if existing.load() == framework:
            batch.expect([existing])
            return existing
    name = _take_name(_names(council.frameworks), framework.name)
    record = CustomFramework(
        council=council, name=name, definition=framework.model_dump(), revision=1
    )
    actions.tidy_definition(record, record.load())
    validate(record)
    bulk.give_ids([record])
    batch.add([record])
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
    council: Council,
    groups: Iterable[tuple[Analysis, list[StockScores]]],
    add_stocks: bool,
    linked: set[int],
    batch: bulk.Batch,
) -> None:
    """Link each to the council's stock of its name, unless that is plainly another species.

    `linked` are the ids of stocks that have a sheet in the analysis already.
    """
    known = {stock.name.casefold(): stock for stock in council.stocks.all()}
    sheets, new = [], []
    for analysis, stocks in groups:
        for scores, name in zip(stocks, _council_names(stocks, known), strict=True):
            stock = known.get(name.casefold())
            if stock is None and add_stocks:
                target = not all(sector.is_target is False for sector in scores.sectors)
                stock = Stock(
                    council=council,
                    name=name,
                    scientific_name=scores.scientific_name,
                    is_target=target,
                    revision=1,
                )
                new.append(known.setdefault(name.casefold(), stock))
            if stock and trouble(stock) and scores.overfished_before is None:
                scores = scores.model_copy(update={"overfished_before": True})
            sheets.append((analysis.pk, stock, scores))
    bulk.give_ids(new)
    batch.add(new)
    batch.add(_entries(sheets, linked))


def _entries(
    sheets: list[tuple[int, Stock | None, StockScores]], linked: set[int]
) -> Iterator[Entry]:
    taken = set()
    for analysis, stock, scores in sheets:
        entry = Entry(analysis_id=analysis)
        if stock and stock.pk not in linked and (analysis, stock.pk) not in taken:
            entry.stock_id = stock.pk
            taken.add((analysis, stock.pk))
        entry.put(scores)
        yield entry
