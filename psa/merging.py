"""What importing a file into an analysis would do. Nothing here is stored until `sheets` is."""

from typing import Any

from django.contrib.auth.models import User

from catchlimit.display import listing
from catchlimit.errors import InputError
from catchlimit.tables import Problems
from catchlimit.vulnerability import analysis as documents
from catchlimit.vulnerability.analysis import (
    DEFAULT_THRESHOLDS,
    NO_DATA,
    Score,
    Sector,
    StockScores,
)
from psa.models import Analysis
from psa.scores import Sheets, cells_of, words

_DETAILS = {
    "scientific_name": "scientific name",
    "overfished_before": "overfished before",
    "landings": "landings",
    "is_target": "target",
    "stated_quality": "stated data quality",
}


class Merge:
    """The analysis keeps its weights and thresholds. An empty cell in the file erases nothing."""

    def __init__(
        self, user: User, analysis: Analysis, found: list[documents.Analysis], replace: bool
    ) -> None:
        if len(found) > 1:
            raise InputError(
                "The file holds several fisheries. Leave its fishery column out, or split it."
            )
        self.sheets = Sheets(user, analysis, analysis.entries.values_list("pk", flat=True))
        self._analysis, self._replace, own = analysis, replace, self.sheets.document
        if found[0].framework != own.framework:
            raise InputError(f"The file must use this analysis's framework, {own.framework.title}.")
        self.problems = Problems()
        self.new: list[StockScores] = []
        self.replaced: list[str] = []
        self.warnings = _settings_left_out(own, found[0])
        self._quality_left_out: dict[str, None] = {}
        for pk, stock in self._matched(found[0].stocks):
            if pk is None:
                self.new.append(self._in_sectors(stock, analysis.sectors[:1]))
            else:
                self._merge_stock(pk, stock)
        if self._quality_left_out:
            self.warnings.append(
                "The file's data quality for a whole axis is left out where the analysis has "
                f"other scores: {listing(list(self._quality_left_out), most=3)}."
            )

    def _matched(self, stocks: list[StockScores]) -> list[tuple[int | None, StockScores]]:
        """Each of the file's stocks, after its sheet if it has one."""
        by_name: dict[str, dict[str, int]] = {}
        for pk, stock in self.sheets.stocks.items():
            by_name.setdefault(stock.identity[0], {})[stock.identity[1]] = pk
        matched: list[tuple[int | None, StockScores]] = []
        taken = set()
        for stock in stocks:
            name, species = stock.identity
            known = by_name.get(name, {})
            if not species and len(known) > 1:
                self.problems.add(
                    f"Several stocks here are called {stock.name}. Give its scientific name."
                )
                continue
            sheet = (
                known.get(species, known.get("")) if species else min(known.values(), default=None)
            )
            if sheet and sheet in taken:
                self.problems.add(
                    f"The file has several stocks called {stock.name}. Give the one in this "
                    "analysis its scientific name first, under Details on its sheet."
                )
                continue
            taken.add(sheet)
            matched.append((sheet, stock))
        return matched

    def _in_sectors(self, stock: StockScores, own: list[str]) -> StockScores:
        """With the analysis's names for its sectors. `own` stand in where the file names none."""
        names = {name.casefold(): name for name in self._analysis.sectors}
        sectors = []
        for sector in stock.sectors:
            if sector.name.casefold() in names:
                sectors.append(sector.model_copy(update={"name": names[sector.name.casefold()]}))
            elif sector.name:
                raise InputError(
                    f"{stock.name} is in the sector “{sector.name}”, which this analysis lacks. "
                    "Add it in the analysis's settings, or mend the file's sector column."
                )
            elif len(names) > 1 and (sector.scores or sector.landings is not None):
                held = "susceptibility scores" if sector.scores else "landings"
                raise InputError(
                    f"The file gives {held} for {stock.name} but no sector, and this analysis has "
                    f"{listing(self._analysis.sectors)}. Add a sector column."
                )
            else:
                sectors += [sector.model_copy(update={"name": name}) for name in own]
        return stock.model_copy(update={"sectors": sectors})

    def _may_replace(self, subject: str, old: str, new: str) -> bool:
        if self._replace:
            self.replaced.append(f"{subject}: {old} → {new}")
        else:
            self.problems.add(
                f"{subject}: the file has {new}, but the analysis has {old}. "
                "Choose to replace what differs, or mend the file."
            )
        return self._replace

    def _merge_stock(self, pk: int, given: StockScores) -> None:
        own = self.sheets.stocks[pk]
        given = self._in_sectors(given, names := [sector.name for sector in own.sectors])
        added = [Sector(name=s.name) for s in given.sectors if s.name not in names]
        self.sheets.set_sectors(pk, [*own.sectors, *added])
        for cell in cells_of(self.sheets.document.framework, given):
            old = self.sheets.stocks[pk].get(*cell)
            merged = _merged(old, given.get(*cell))
            adds_only = old.stored().items() <= merged.stored().items()
            if adds_only or self._may_replace(f"{own.name}, {cell}", words(old), words(merged)):
                self.sheets.set(pk, cell, merged)
        # After the scores, since a new score voids a stated quality.
        if not own.scientific_name:
            self._merge_detail(pk, None, "scientific_name", given.scientific_name)
        self._merge_detail(pk, None, "overfished_before", given.overfished_before)
        self._merge_quality(pk, None, given.productivity, given.stated_quality)
        for sector in given.sectors:
            self._merge_detail(pk, sector.name, "landings", sector.landings)
            self._merge_detail(pk, sector.name, "is_target", sector.is_target)
            self._merge_quality(pk, sector.name, sector.scores, sector.stated_quality)

    def _merge_quality(
        self, pk: int, sector: str | None, scores: dict[str, Score], quality: float | None
    ) -> None:
        """A stated index describes the scores that it came with, and no others."""
        stock = self.sheets.stocks[pk]
        own = stock.productivity if sector is None else stock.sector(sector).scores
        if _counted(own) == _counted(scores):
            self._merge_detail(pk, sector, "stated_quality", quality)
        elif quality is not None:
            self._quality_left_out[stock.name] = None

    def _merge_detail(self, pk: int, sector: str | None, name: str, new: Any) -> None:
        """Of the stock, or of one of its sectors."""
        stock = self.sheets.stocks[pk]
        owner = stock if sector is None else stock.sector(sector)
        old = getattr(owner, name)
        if new in (None, "", old):
            return
        subject = f"{stock.name}, {_DETAILS[name]}" + (f" ({sector})" if sector else "")
        if old in (None, "") or self._may_replace(subject, _words(old), _words(new)):
            changes = {name: new}
            if sector is not None:
                sectors = (s.model_copy(update=changes) if s is owner else s for s in stock.sectors)
                changes = {"sectors": list(sectors)}
            text = f"{subject}: {_words(old)} → {_words(new)}"
            self.sheets.set_details(pk, stock.model_copy(update=changes), text)


def _merged(old: Score, new: Score) -> Score:
    """Our evidence stays, unless it is for another score than the file's."""
    disagrees = old.text != new.text if old.text else old.quality == NO_DATA
    return new if new.text and disagrees else Score.model_validate(old.stored() | new.stored())


def _counted(scores: dict[str, Score]) -> dict[str, float]:
    return {key: score.expected for key, score in scores.items() if score.expected}


def _words(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.12g}" if isinstance(value, float) else str(value or "empty")


def _settings_left_out(own: documents.Analysis, given: documents.Analysis) -> list[str]:
    known, differing = own.framework.by_key(), []
    if any(
        key in known and weight != own.weight(known[key]) for key, weight in given.weights.items()
    ):
        differing.append("weights")
    if given.thresholds not in (own.thresholds, list(DEFAULT_THRESHOLDS)):
        differing.append("class thresholds")
    return [
        f"The analysis keeps its own {name}, which differ from the file's. Settings changes them."
        for name in differing
    ]
