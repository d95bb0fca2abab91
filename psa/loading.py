"""An analysis, or a version of it, as the library's document, in a fixed number of queries."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from django.http import Http404

from catchlimit.results import Result
from catchlimit.vulnerability import analysis as documents
from catchlimit.vulnerability import grouping, report
from catchlimit.vulnerability.scoring import Scored
from psa.models import Analysis, Entry, Version
from stocks.models import Stock, StockStatus
from stocks.web.pages import is_id


def trouble(stock: Stock) -> str:
    """Such as "overfished", if the council's own list says so."""
    if stock.status in (StockStatus.OVERFISHED, StockStatus.REBUILDING):
        return str(stock.status)
    return "subject to overfishing" if stock.overfishing else ""


@dataclass
class Loaded:
    record: Analysis
    analysis: documents.Analysis
    entry_ids: list[int]  # in the order of analysis.stocks
    stock_ids: list[int | None]
    version: Version | None = None

    @property
    def query(self) -> str:
        """What keeps a link on this version."""
        return f"?version={self.version.number}" if self.version else ""

    @property
    def state(self) -> str:
        return f"finalised version {self.version.number}" if self.version else "working scores"

    def cautions(self) -> dict[int, str]:
        """By position: what the council's list says today against exempting a stock."""
        listed = Stock.objects.filter(council=self.record.council_id)
        own = listed.only("status", "overfishing").in_bulk([pk for pk in self.stock_ids if pk])
        words = {pk: trouble(stock) for pk, stock in own.items()}
        return {
            position: f"the council lists it as {words[stock]}"
            for position, stock in enumerate(self.stock_ids)
            if stock and words.get(stock)
        }

    def complexes(self, named: str = "") -> list[grouping.Complex]:
        """The council's, or for a version, those of the day it was finalised. Or just one."""
        if self.version:
            return [
                grouping.Complex(**fields | {"absent": tuple(fields["absent"])})
                for fields in self.version.complexes
                if named in ("", fields["name"])
            ]
        position = {stock: index for index, stock in enumerate(self.stock_ids) if stock}
        members = Stock.objects.filter(council=self.record.council_id).exclude(complex=None)
        members = members.filter(complex__name=named) if named else members
        found: dict[tuple[str, int | None, str | None], list[tuple[int, str]]] = {}
        for pk, name, *group in members.values_list(
            "pk", "name", "complex__name", "complex__indicator", "complex__indicator__name"
        ):
            found.setdefault(tuple(group), []).append((pk, name))  # type: ignore[arg-type]
        return [
            grouping.Complex(
                name,
                members=[position[pk] for pk, _ in stocks if pk in position],
                indicator=position.get(indicator or 0),
                absent=tuple(stock for pk, stock in stocks if pk not in position),
                indicator_absent=bool(indicator) and indicator not in position,
                indicator_name=called or "",
            )
            for (name, indicator, called), stocks in sorted(
                found.items(), key=lambda item: item[0][0]
            )
        ]

    def concerns(self, complex_name: str) -> list[str]:
        scored = Scored(self.analysis)
        chosen = self.complexes(complex_name)
        return grouping.check_complexes(scored, scored.overall(scored.rows()), chosen)[1]

    def result(self, topics: Collection[str] = report.TOPICS, options: Any = None) -> Result:
        """`options` is a query, which may hold `groups` and `sector` for the clustering."""
        groups, sector = (options or {}).get("groups", ""), (options or {}).get("sector")
        count = min(max(int(groups), 1), 30) if is_id(groups) else 4
        cautions = self.cautions() if "candidates" in topics and not self.version else {}
        complexes = self.complexes() if {"risk", "complexes"} & {*topics} else []
        found = report.result(self.analysis, topics, complexes, count, sector or None, cautions)
        return found.model_copy(update={"summary": found.summary | {"state": self.state}})


def load(record: Analysis, version: object = None) -> Loaded:
    if version in (None, ""):
        rows = list(record.entries.values_list("pk", "stock", "data"))
        document = record.document([data for _, _, data in rows])
        return Loaded(record, document, [row[0] for row in rows], [row[1] for row in rows])
    found = record.versions.filter(number=str(version)).first() if is_id(version) else None
    if found is None:
        raise Http404("This analysis has no such version.")
    entry_ids, stock_ids = ([link[side] for link in found.links] for side in (0, 1))
    return Loaded(
        record, documents.Analysis.model_validate(found.document), entry_ids, stock_ids, found
    )


def load_sheet(entry: Entry, version: object = None) -> Loaded:
    """The analysis with this stock alone in it."""
    if version in (None, ""):
        document = entry.analysis.document([entry.data])
        return Loaded(entry.analysis, document, [entry.pk], [entry.stock_id])
    whole = load(entry.analysis, version)
    if entry.pk not in whole.entry_ids:
        raise Http404("This stock is not part of that version.")
    at = whole.entry_ids.index(entry.pk)
    document = whole.analysis.only(whole.analysis.stocks[at])
    return Loaded(whole.record, document, [entry.pk], [whole.stock_ids[at]], whole.version)
