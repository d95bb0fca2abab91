"""Saving scores. Each save says what its author last saw, so none silently replaces another's."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction

from catchlimit.errors import InputError, SettingsError
from catchlimit.records import suggest
from catchlimit.vulnerability.analysis import (
    NO_DATA,
    Score,
    Sector,
    StockScores,
    doubt,
    make_score,
    odd_chances,
    proposed,
)
from catchlimit.vulnerability.frameworks import Attribute, Framework
from catchlimit.vulnerability.scoring import Scored
from psa.actions import hold
from psa.models import Analysis, Ballot, Change, Entry, Round, RoundStatus
from stocks.actions import Conflict
from stocks.bulk import Batch

BORROWED_TIER = 3  # the memo's tier for what is known only of a similar species


class ScoreConflict(Conflict):
    def __init__(self, conflicts: list[dict[str, Any]]) -> None:
        self.more = {"conflicts": conflicts}
        super().__init__(
            " ".join(item["message"] for item in conflicts[:3]) + " Nothing was saved."
        )


class Cell(NamedTuple):
    attribute: Attribute
    sector: str

    @property
    def key(self) -> str:
        """Productivity is one cell for all of a stock's sectors."""
        return f"{self.attribute.key}|{self.sector * (self.attribute.axis != 'productivity')}"

    def __str__(self) -> str:
        sector = self.key.partition("|")[2]
        return f"{self.attribute.label} ({sector})" if sector else self.attribute.label


def cells_of(framework: Framework, stock: StockScores) -> list[Cell]:
    every = (Cell(a, sector.name) for a in framework.attributes for sector in stock.sectors)
    return list({cell.key: cell for cell in every}.values())


def words(score: Score) -> str:
    parts = {"score": score.text, "value": score.value, "quality": score.quality}
    parts |= {
        "source": score.source and f"“{score.source}”",
        "note": score.note and f"“{score.note}”",
    }
    shown = [
        f"{k} {v:g}" if isinstance(v, float) else f"{k} {v}"
        for k, v in parts.items()
        if v not in (None, "")
    ]
    return ", ".join(shown) or "empty"


def described(
    attribute: Attribute, score: Score, framework: Framework | None = None
) -> dict[str, Any]:
    """A cell as the sheet and the API show it. `stored` is what to send back as `expected`."""
    return {
        "stored": score.stored(),
        "text": score.text,
        "proposed": proposed(attribute, score),
        "doubt": doubt(attribute, score, framework) or odd_chances(score),
        "unit": attribute.unit,
    }


def as_ballot(framework: Framework, stock: StockScores, scores: Mapping[str, Any]) -> StockScores:
    """The stock with a member's own scores in place of the working ones."""
    blank = {"stated_quality": None}
    sectors = [sector.model_copy(update={"scores": {}, **blank}) for sector in stock.sectors]
    own = stock.model_copy(update={"productivity": {}, "sectors": sectors, **blank})
    for cell in cells_of(framework, stock):
        if cell.key in scores:
            own = own.with_score(*cell, Score.model_validate(scores[cell.key]))
    return own


def require_panelist(user: User, round: Round) -> None:
    if not round.panel.filter(pk=user.pk).exists():
        raise PermissionDenied("You are not on this round's panel.")


class Sheets:
    """Some stocks' scores: the working ones, or with a round, the user's own ballots."""

    def __init__(
        self, user: User, analysis: Analysis, ids: Iterable[int], round: Round | None = None
    ) -> None:
        self.user, self.analysis, self.round = user, analysis, round
        self.document = analysis.document([])
        self.entries = (round.entries if round else analysis.entries).in_bulk(set(ids))
        self.stocks = {pk: entry.load() for pk, entry in self.entries.items()}
        self._changes: list[Change] = []
        if round:
            require_panelist(user, round)
            own = dict(round.ballots.filter(member=user).values_list("entry", "scores"))
            for pk, stock in self.stocks.items():
                self.stocks[pk] = as_ballot(self.document.framework, stock, own.get(pk, {}))

    def cell(self, pk: int, attribute: str, sector: str | None) -> Cell:
        known = self.document.framework.by_key()
        if pk not in self.stocks:
            raise InputError(
                f"There is no sheet {pk} in this {'round' if self.round else 'analysis'}."
            )
        if attribute not in known:
            raise InputError(f"There is no attribute “{attribute}”. {suggest(attribute, known)}")
        sectors = self.stocks[pk].sectors
        if known[attribute].axis == "productivity" or (sector is None and len(sectors) == 1):
            return Cell(known[attribute], sectors[0].name)
        return Cell(known[attribute], self.stocks[pk].sector(sector or "").name)

    def set(self, pk: int, cell: Cell, score: Score) -> None:
        before = self.stocks[pk].get(*cell)
        if score != before:
            self.stocks[pk] = self.stocks[pk].with_score(*cell, score)
            text = f"{self.stocks[pk].name}, {cell}: {words(before)} → {words(score)}"
            self._changes.append(
                Change(analysis=self.analysis, entry_id=pk, cell=cell.key, text=text, who=self.user)
            )

    def set_sectors(self, pk: int, sectors: list[Sector]) -> None:
        stock = self.stocks[pk].model_copy(update={"sectors": sectors})
        self.set_details(pk, stock, f"{stock.name}: changed its sectors, landings or target status")

    def set_details(self, pk: int, stock: StockScores, text: str) -> None:
        """`text` is for the history."""
        if stock != self.stocks[pk]:
            self.stocks[pk] = stock
            self.entries[pk].revision += 1
            self._changes.append(
                Change(analysis=self.analysis, entry_id=pk, text=text, who=self.user)
            )

    def _changed(self) -> dict[int, StockScores]:
        return {pk: self.stocks[pk] for pk in (c.entry_id for c in self._changes) if pk}

    def _changed_entries(self) -> list[Entry]:
        for pk, stock in (changed := self._changed()).items():
            self.entries[pk].put(stock)
        return [self.entries[pk] for pk in changed]

    def add_to(self, batch: Batch) -> int:
        """In place of `save`, for very many working scores."""
        batch.change(self._changed_entries(), ["data", "revision"])
        batch.add(self._changes)
        return len(self._changes)

    def save(self) -> int:
        """How many cells changed. Call it while the analysis is held."""
        if self.round is None:
            Entry.objects.bulk_update(self._changed_entries(), ["data", "revision"], batch_size=200)
            Change.objects.bulk_create(self._changes)
            return len(self._changes)
        if not Round.objects.filter(pk=self.round.pk, status=RoundStatus.OPEN).exists():
            raise Conflict(f"{self.round} has closed, so this was not saved.")
        for pk, stock in self._changed().items():  # and never to the history, which others can read
            every = {
                c.key: stock.get(*c).stored() for c in cells_of(self.document.framework, stock)
            }
            scores = {key: score for key, score in every.items() if score}
            Ballot.objects.update_or_create(
                {"scores": scores}, round=self.round, member=self.user, entry_id=pk
            )
        return len(self._changes)

    def rows(self) -> list[dict[str, Any]]:
        scored = Scored(self.document.only(*self.stocks.values()))
        ids = list(self.stocks)
        return [
            row | {"sheet": ids[i], "vulnerability_text": scored.text(row["vulnerability"])}
            for i, row in zip(scored.stock_of, scored.rows(), strict=True)
        ]

    def last_editor(self, pk: int, cell: Cell) -> str:
        if self.round:
            return "You, in another window,"
        change = Change.objects.filter(entry=pk, cell=cell.key).first()
        return str(change.who) if change else "Someone"


def _check_unit(attribute: Attribute, seen: str | None) -> None:
    if seen is not None and seen.strip() != attribute.unit.strip():
        raise InputError(
            f"{attribute.label} is now measured in {attribute.unit or 'no unit'}, "
            f"not {seen or 'no unit'}. Reload, and give it again."
        )


@transaction.atomic
def save(
    user: User,
    analysis: Analysis,
    changes: Sequence[Mapping[str, Any]],
    round: Round | None = None,
    overwrite: bool = False,
) -> dict[str, Any]:
    """All the changes or none. Each has sheet, attribute and score, and maybe sector, expected
    and the unit that its author saw."""
    sheets = Sheets(user, hold(user, analysis), (change["sheet"] for change in changes), round)
    framework, problems, conflicts, cells = sheets.document.framework, {}, [], []
    for index, change in enumerate(changes):
        pk = change["sheet"]
        try:
            cell = sheets.cell(pk, change["attribute"], change.get("sector"))
            _check_unit(cell.attribute, change.get("unit"))
            score = make_score(cell.attribute, change["score"])
        except InputError as error:
            problems[f"changes.{index}"] = str(error)
            continue
        current = sheets.stocks[pk].get(*cell)
        if (
            not overwrite
            and current != score
            and current.stored() != (change.get("expected") or {})
        ):
            message = (
                f"{sheets.last_editor(pk, cell)} set {cell} of {sheets.stocks[pk].name} to "
                f"{words(current)}."
            )
            conflicts.append(
                {
                    "index": index,
                    "message": message,
                    **described(cell.attribute, current, framework),
                }
            )
        sheets.set(pk, cell, score)
        cells.append(described(cell.attribute, score, framework))
    if problems:
        raise SettingsError(problems)
    if conflicts:
        raise ScoreConflict(conflicts)
    sheets.save()
    return {"cells": cells, "rows": sheets.rows()}


@transaction.atomic
def start_from(
    user: User, entry: Entry, sector: str, model: Entry, round: Round | None = None
) -> int:
    """Fill the empty cells from a similar stock's working scores, and say how many."""
    sheets = Sheets(user, hold(user, entry.analysis), [entry.pk], round)
    framework, theirs, source = sheets.document.framework, model.analysis.framework(), model.load()
    if model.analysis.council_id != entry.analysis.council_id or (
        framework.high_productivity_score != theirs.high_productivity_score
    ):
        raise InputError("Choose a stock that this council scored under a like framework.")
    their_sector = next(
        (s.name for s in source.sectors if s.name == sector), source.sectors[0].name
    )
    for attribute in framework.attributes:
        cell = sheets.cell(entry.pk, attribute.key, sector)
        found = source.get(attribute, their_sector)
        if (
            sheets.stocks[entry.pk].get(*cell) != Score()
            or not found.text
            or found.quality == NO_DATA
        ):
            continue
        if source.identity != sheets.stocks[entry.pk].identity:
            borrowed = {
                "quality": max(found.quality or 0, BORROWED_TIER),
                "value": None,
                "note": "",
            }
            found = found.model_copy(update=borrowed | {"source": f"Copied from {source.name}"})
        sheets.set(entry.pk, cell, found)
    return sheets.save()
