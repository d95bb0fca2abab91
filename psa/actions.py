"""Changes to frameworks, analyses and their stocks. Pages and the API both call these."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils import timezone

from catchlimit.display import listing
from catchlimit.errors import InputError, SettingsError
from catchlimit.records import parse_record, suggest
from catchlimit.vulnerability.analysis import Sector, StockScores
from catchlimit.vulnerability.frameworks import Framework
from catchlimit.vulnerability.scoring import Scored
from psa import ballots, finalising, loading
from psa.models import (
    UNDER_WAY,
    Analysis,
    Change,
    CustomFramework,
    Entry,
    FinalScore,
    Finding,
    Version,
)
from psa.reframing import UNASKED, Consent, carry_over
from stocks import access, actions
from stocks.access import Right
from stocks.actions import Conflict
from stocks.models import Stock

MAX_SECTORS = 20


def hold(user: User, analysis: Analysis) -> Analysis:
    """Check the user's right, and lock the analysis until the transaction ends."""
    access.require(user, analysis.council, Right.ANALYSE)
    held: Analysis = actions.lock(analysis)
    return held


def note(user: User, analysis: Analysis, text: str, entry: Entry | None = None) -> None:
    Change.objects.create(analysis=analysis, entry=entry, text=text, who=user)


def latest_change(analysis: Analysis) -> int:
    """What a page or script gives back as `seen`, to act only on what it showed."""
    return analysis.changes.values_list("pk", flat=True).first() or 0


def require_seen(changes: QuerySet[Change], seen: int | None, outcome: str) -> None:
    unseen = changes.none() if seen is None else changes.filter(pk__gt=seen)
    if count := unseen.count():
        latest = [f"{c.who}: {c.text.rstrip('.')}." for c in unseen.select_related("who")[:3]]
        more = f" The history under Versions has {count - 3:,} more." if count > 3 else ""
        raise Conflict(
            f"{outcome}, because something has changed since you opened it. "
            f"{' '.join(latest)}{more} Look it over, then try again."
        )


def tidy_definition(record: CustomFramework, original: Framework) -> Framework:
    new = record.load().following(original)
    record.definition = new.model_dump(mode="json", exclude={"key", "name"})
    return new


@transaction.atomic
def save_framework(
    user: User,
    record: CustomFramework,
    revision: int | None = None,
    original: Framework | None = None,
    consent: Consent = UNASKED,
) -> list[str]:
    """Returns what this did to scores already given.

    `original` is the framework that the definition was copied from, if not the record's own.
    """
    access.require(user, record.council, Right.ANALYSE)
    old = (actions.lock(record) if record.pk else record).load()
    new = tidy_definition(record, original or old)
    actions.save(user, record, revision)
    consequences = []
    for analysis in record.analyses.select_for_update():
        own = carry_over(user, analysis, old, new, consent.keep_values)
        analysis.document([])  # its weights must still leave an attribute on each axis
        note(user, analysis, " ".join([f"Edited the framework “{record}”.", *own]))
        consequences += own
    consent.require(consequences)
    return consequences


@transaction.atomic
def save_analysis(
    user: User,
    analysis: Analysis,
    revision: int | None = None,
    renamed: Mapping[str, str] | None = None,
    consent: Consent = UNASKED,
) -> list[str]:
    """Returns what a change of framework did to scores already given.

    `renamed` maps old names of sectors to new. Other new names are sectors for every stock.
    """
    access.require(user, analysis.council, Right.ANALYSE)
    custom = analysis.custom_framework
    if custom and custom.council_id != analysis.council_id:
        raise SettingsError({"framework": "Choose a framework of this council."})
    old = actions.lock(analysis) if analysis.pk else None
    check_settings(analysis, old)
    actions.save(user, analysis, revision)
    if old is None:
        return []
    before, after = old.framework(), analysis.framework()
    consequences = (
        [] if before == after else carry_over(user, analysis, before, after, consent.keep_values)
    )
    if old.sectors != analysis.sectors:
        first = {"": analysis.sectors[0]} if old.sectors == [""] else {}
        _change_sectors(analysis, old.sectors, first | dict(renamed or {}))
    consent.require(consequences)
    note(user, analysis, " ".join(["Saved the settings.", *consequences]))
    return consequences


def check_settings(analysis: Analysis, old: Analysis | None = None) -> None:
    known = analysis.document([]).framework.by_key()
    earlier = {*old.weights, *old.framework().by_key()} if old else set()
    for name in analysis.weights.keys() - known.keys() - earlier:
        raise SettingsError({"weights": f"There is no attribute “{name}”. {suggest(name, known)}"})
    analysis.sectors = _checked_sectors(analysis.sectors)


def _checked_sectors(sectors: list[str]) -> list[str]:
    names = [" ".join(name.split()) for name in sectors] or [""]
    if len({name.casefold() for name in names}) < len(names) or (len(names) > 1 and "" in names):
        raise SettingsError({"sectors": "Give each sector a name of its own."})
    if len(names) > MAX_SECTORS or max(map(len, names)) > 100:
        raise SettingsError({"sectors": f"Use at most {MAX_SECTORS} sectors, with short names."})
    return names


def _change_sectors(analysis: Analysis, before: list[str], renamed: Mapping[str, str]) -> None:
    if analysis.rounds.filter(status__in=UNDER_WAY).exists():
        raise Conflict("The sectors cannot change during a panel round.")
    carried = [renamed.get(name, name) for name in before]
    added = [Sector(name=name) for name in analysis.sectors if name not in carried]
    entries = list(analysis.entries.all())
    for entry in entries:
        stock = entry.load()
        sectors = [
            s.model_copy(update={"name": renamed.get(s.name, s.name)}) for s in stock.sectors
        ]
        _check_nothing_lost(stock.name, [s for s in sectors if s.name not in analysis.sectors])
        kept = [sector for sector in sectors if sector.name in analysis.sectors] + added
        entry.put(stock.model_copy(update={"sectors": kept or [Sector(name=analysis.sectors[0])]}))
        entry.revision += 1
    Entry.objects.bulk_update(entries, ["data", "revision"], batch_size=200)
    ballots.rename_sectors(analysis, renamed)


def _check_nothing_lost(stock: str, removed: list[Sector]) -> None:
    for sector in (sector for sector in removed if sector.scores or sector.landings):
        held = "scores" if sector.scores else "landings"
        problem = f"{stock} has {held} in “{sector.name}”. Clear them first, or keep the sector."
        raise SettingsError({"sectors": problem})


def blank_scores(analysis: Analysis, stock: Stock, is_target: bool | None) -> StockScores:
    return StockScores(
        name=stock.name,
        scientific_name=stock.scientific_name,
        overfished_before=True if loading.trouble(stock) else None,
        sectors=[Sector(name=name, is_target=is_target) for name in analysis.sectors],
    )


@transaction.atomic
def add_stocks(
    user: User, analysis: Analysis, stocks: Iterable[Stock] = (), names: Iterable[str] = ()
) -> list[Entry]:
    """A name that the council has no stock of becomes one, whose target status nobody has given."""
    analysis, chosen, new = hold(user, analysis), list(stocks), set()
    for name in names:
        stock = analysis.council.stocks.filter(name__iexact=name).first()
        if stock is None:
            actions.save(user, stock := Stock(council=analysis.council, name=name))
            new.add(stock)
        chosen.append(stock)
    present = {entry.load().identity[0] for entry in analysis.entries.all()}
    linked, added = set(analysis.entries.values_list("stock", flat=True)), []
    for stock in dict.fromkeys(chosen):
        if stock.council_id != analysis.council_id:
            raise SettingsError({"stock": "Choose a stock of the analysis's own council."})
        if stock.pk in linked or stock.name.casefold() in present:
            raise Conflict(f"{stock} is in this analysis already.")
        entry = Entry(analysis=analysis, stock=stock)
        entry.put(blank_scores(analysis, stock, None if stock in new else stock.is_target))
        entry.save()
        note(user, analysis, f"Added {stock}.", entry)
        added.append(entry)
    if not added:
        raise InputError("Choose a stock, or type a name.")
    return added


@transaction.atomic
def edit_details(
    user: User, entry: Entry, details: Mapping[str, Any], revision: int | None
) -> None:
    """`details` may hold stock, name, scientific_name, overfished_before and sectors: the sectors
    that the stock is in, each with its name, and perhaps landings and is_target."""
    analysis = hold(user, entry.analysis)
    entry.refresh_from_db()
    if revision not in (None, entry.revision):
        last = entry.changes.filter(cell="").first()
        raise Conflict(
            f"Someone changed these details while you were editing{f' ({last})' if last else ''}. "
            "Yours were not saved. Save again to replace theirs."
        )
    before, changes = entry.load(), dict(details)
    stock = changes.pop("stock", entry.stock)
    others = analysis.entries.exclude(pk=entry.pk)
    if stock and (stock.council_id != analysis.council_id or others.filter(stock=stock).exists()):
        raise SettingsError({"stock": "Choose a stock of this council that has no sheet here yet."})
    if "sectors" in changes:
        changes["sectors"] = _merged_sectors(analysis, before, changes["sectors"])
        kept = {sector["name"] for sector in changes["sectors"]}
        for name in (sector.name for sector in before.sectors if sector.name not in kept):
            if reason := ballots.why_needed(entry, name):
                raise Conflict(reason)
    after = parse_record(StockScores, dict(before) | changes, "The stock")
    if any(
        other.load().identity == after.identity for other in others.filter(name__iexact=after.name)
    ):
        raise SettingsError({"name": "Another stock in this analysis has these names."})
    entry.put(after)
    entry.stock, entry.revision = stock, entry.revision + 1
    entry.save()
    sectors = [f"{s.name or 'the fishery'}: {_sector_words(s)}" for s in after.sectors]
    note(user, analysis, f"Details of {after.name} saved; {'; '.join(sectors)}.", entry)


def _sector_words(sector: Sector) -> str:
    role = {True: "target", False: "non-target", None: "target status not given"}[sector.is_target]
    return role if sector.landings is None else f"{role}, landings {sector.landings:,g}"


def _merged_sectors(analysis: Analysis, stock: StockScores, wanted: list[Any]) -> list[Any]:
    own = {sector.name: sector for sector in stock.sectors}
    names = [sector["name"] for sector in wanted]
    if not names or len(set(names)) < len(names) or not set(names) <= set(analysis.sectors):
        raise SettingsError({"sectors": "Choose one or more of the analysis's sectors, each once."})
    _check_nothing_lost(stock.name, [s for s in stock.sectors if s.name not in names])
    return [dict(own.get(sector["name"], Sector())) | dict(sector) for sector in wanted]


@transaction.atomic
def remove_stock(user: User, entry: Entry) -> None:
    analysis = hold(user, entry.analysis)
    if reason := ballots.why_needed(entry):
        raise Conflict(reason)
    note(user, analysis, f"Removed {entry} and its scores.")
    entry.delete()


@transaction.atomic
def finalise(user: User, analysis: Analysis, remark: str = "", seen: int | None = None) -> Version:
    """Refused if the analysis has changed since `seen`, which comes from `latest_change`."""
    analysis = hold(user, analysis)
    require_seen(analysis.changes.all(), seen, "The analysis was not finalised")
    if under_way := analysis.rounds.filter(status__in=UNDER_WAY).first():
        raise Conflict(f"{under_way} is not finished. Record its consensus, or abandon it.")
    loaded = loading.load(analysis)
    if all(row["vulnerability"] is None for row in Scored(loaded.analysis).rows()):
        raise Conflict(
            "No stock has enough data for a vulnerability, so there is nothing to finalise."
        )
    version = Version(
        analysis=analysis,
        number=(analysis.versions.aggregate(last=Max("number"))["last"] or 0) + 1,
        note=remark,
        document=loaded.analysis.model_dump(mode="json"),
        links=list(zip(loaded.entry_ids, loaded.stock_ids, strict=True)),
        complexes=[group._asdict() for group in loaded.complexes()],
        created_by=user,
    )
    actions.validate(version)
    version.save()
    outcomes = finalising.outcomes(loaded)
    for outcome in outcomes:
        outcome.new.version = version
    FinalScore.objects.bulk_create(outcome.new for outcome in outcomes if not outcome.is_kept)
    text = f"Finalised version {version.number}."
    if kept := [outcome.stock for outcome in outcomes if outcome.is_kept]:
        text += f" With not enough data here, earlier scores stand for {listing(kept, most=10)}."
    note(user, analysis, text)
    return version


@transaction.atomic
def mark_checked(user: User, analysis: Analysis) -> None:
    """The points leave the analysis's pages, and stay in its history."""
    analysis = hold(user, analysis)
    for sentence in analysis.to_check:
        note(user, analysis, f"Marked as checked: {sentence}")
    Analysis.objects.filter(pk=analysis.pk).update(to_check=[])


def decide(user: User, finding: Finding) -> None:
    access.require(user, finding.council, Right.DECIDE)
    finding.created_by = user
    actions.validate(finding)
    if finding.review_date <= timezone.localdate():
        raise SettingsError({"review_date": "Choose a date in the future."})
    finding.save()
