"""The harvest specifications: every stock's limits and catch, year by year."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpResponse
from django.urls import reverse
from django.utils.text import Truncator

from catchlimit.advice import portions
from catchlimit.display import exact_quantity
from catchlimit.errors import InputError
from catchlimit.formats.past_limits.records import PARTIAL
from catchlimit.render import export
from catchlimit.results import YEAR, Column, Table
from catchlimit.units import conversion_factor
from projections.advice import ledger
from projections.advice.ledger import Ledger
from projections.advice.models import AdoptedYear, Catch, PastLimit
from stocks.models import Council, Stock
from stocks.web import pages

_AMOUNTS = {"ofl": "OFL", "abc": "ABC", "acl": "ACL", "act": "ACT", "limit": "ABC or ACL"}


Years = int | range | None  # None for all


def years_in(text: str) -> Years:
    """From "2019", or a span such as "2019-2021" or "2019 to 21"."""
    if not text:
        return None
    found = re.fullmatch(r"([0-9]{4})(?:\s*(?:[-–—:]|to)\s*([0-9]{4}|[0-9]{2}))?", text)
    if found:
        first, end = found[1], found[2] or found[1]
        if span := range(int(first), int(first[: 4 - len(end)] + end) + 1):
            return span
    raise InputError(f"“{text[:20]}” is not a year. Give one, or a span such as 2019-2021.")


def _span(years: Years) -> range:
    return (
        years if isinstance(years, range) else range(years, years + 1) if years else range(10_000)
    )


def _advised(book: Ledger, adopted: AdoptedYear) -> Iterator[dict[str, Any]]:
    year, limit, notes = adopted.year, book.current_limit(adopted.year), []
    if limit and limit.abc != adopted.abc:
        was = exact_quantity(adopted.abc, adopted.unit)
        notes.append(f"After phase-in and carry-over. The SSC adopted {was}.")
    if not limit and (old := book.limits.get(("", year))):
        was = exact_quantity(old.acl, old.unit)
        notes.append(f"The ACL of {was} was set under a superseded ABC, and must be set again.")
    shared = {
        "year": year,
        "unit": adopted.unit,
        "basis": "An example, not advice" if adopted.example else "Advice",  # type: ignore[attr-defined]
        "report": reverse("recommendation", args=[adopted.recommendation_id]),
        "run": reverse("run", args=[adopted.run]),  # type: ignore[attr-defined]
    }
    whole = {"ofl": adopted.ofl, "abc": (limit or adopted).abc, "note": " ".join(notes)}
    whole |= {"max_abc": adopted.max_abc, "reduction_reason": adopted.reduction_reason}
    yield shared | whole | {"sector": ""} | ({"acl": limit.acl, "act": limit.act} if limit else {})
    parts = {
        portions.key(area["name"]): {"area": area["name"], "ofl": area["ofl"], "abc": area["abc"]}
        for area in adopted.areas
    }
    for (portion, when), own in book.limits.items():
        if limit and portion and when == year:
            row = parts.setdefault(own.portion, {"area": own.area, "sector": own.sector})
            row |= {"acl": own.acl, "act": own.act} | ({} if own.sector else {"abc": own.abc})
    yield from (shared | {"sector": ""} | row for row in parts.values())
    for member in book.contributions(year):
        amounts = {key: member[key] for key in ("ofl", "abc", "acl")}
        own_book = book.members.get(member["stock"])
        caught = own_book.whole_catches(adopted.unit).get(year) if own_book else None
        yield (
            shared
            | amounts
            | {"sector": "", "member": member["name"], "note": "A contribution, not a limit."}
            | {"catch": caught.catch if caught and caught.unit == adopted.unit else None}
        )


def _key(row: dict[str, Any]) -> ledger.Key:
    return portions.key(row.get("area", ""), row["sector"]).casefold(), row["year"]


def _past(row: PastLimit) -> dict[str, Any]:
    return {key: getattr(row, key) for key in (*_AMOUNTS, "year", "sector", "unit")} | {
        "basis": "History",
        "report": reverse("history-import", args=[row.source_id]),
        "note": " ".join(row.flags),
    }


def _rows(stock: Stock, book: Ledger, history: bool) -> list[dict[str, Any]]:
    rows = [row for adopted in book.adopted.values() for row in _advised(book, adopted)]
    if history:
        past = book.past_catches | book.past_limits
        rows += [_past(row) for (_, year), row in past.items() if year not in book.adopted]
    caught = {(name.casefold(), o.year): o for name, own in book.records()[0].items() for o in own}
    shown = set(map(_key, rows))
    for key, catch in ((book.past_catches if history else {}) | book.catches).items():
        if key not in shown:  # a year or a sector with no limit
            alone = {
                "year": catch.year,
                "area": catch.area,
                "sector": catch.sector,
                "unit": catch.unit,
            }
            basis = "Recorded catch" if key in book.catches else "History"
            rows.append(
                alone | {"basis": basis, "report": reverse("accountability", args=[stock.pk])}
            )
    for row in rows:
        row |= {"stock": stock.name, "page": stock.get_absolute_url()}
        outcome = None if row.get("member") else caught.get(_key(row))
        if outcome and (factor := conversion_factor(outcome.unit, row["unit"])):
            row["catch"] = ledger.scaled(outcome.catch, factor)
            if outcome.partial:
                note = row.get("note", "").replace(PARTIAL, "").strip()
                row["note"] = f"{note} {PARTIAL}".strip()
    areas = {name: place for place, name in enumerate(book.areas)}

    def order(row: dict[str, Any]) -> tuple[object, ...]:
        area = areas.get(row.get("area", ""), len(areas) if row["sector"] else -1)
        return row["year"], bool(row.get("member")), area, row["sector"].casefold()

    return sorted(rows, key=order)


def stocks_of(council: Council, year: Years, history: bool) -> QuerySet[Stock]:
    """Those with a row to show."""
    when = {"year__gte": _span(year).start, "year__lt": _span(year).stop}
    wanted = Q(Exists(AdoptedYear.objects.filter(stock=OuterRef("pk"), **when)))
    wanted |= Q(Exists(Catch.objects.filter(stock=OuterRef("pk"), **when)))
    if history:
        wanted |= Q(Exists(PastLimit.objects.filter(stock=OuterRef("pk"), **when)))
    return council.stocks.filter(wanted)


def history_table(rows: Iterable[dict[str, Any]]) -> Table:
    """The rows of one import, as they were read."""
    shown = [r | {"stock": r.get("name") or r["stock"], "note": " ".join(r["flags"])} for r in rows]
    labels = _AMOUNTS | {"catch": "Catch"}
    used = [key for key in labels if any(row[key] is not None for row in shown)]
    columns = [
        *(Column(key=key, label=key.capitalize(), style="text") for key in ("stock", "sector")),
        YEAR,
        *(Column(key=key, label=labels[key], style="exact_each") for key in used),
        Column(key="unit", label="Unit", style="text"),
        Column(key="note", label="Flags", style="text"),
    ]
    return Table.of("As read from the file", columns, shown)


def for_a_page(table: Table) -> Table:
    """With the maximum before the ABC, and the reason for a reduction in the note."""
    *columns, maximum, _ = table.columns
    columns.insert(columns.index(table.column("abc")), maximum)
    rows = [
        row
        | {"note": f"Below the maximum: {Truncator(str(reason)).chars(200)} {row['note']}".strip()}
        if (reason := row["reduction_reason"])
        else row
        for row in table.rows
    ]
    return table.model_copy(update={"columns": columns, "rows": rows})


def download(council: Council, table: Table, kind: str) -> HttpResponse:
    grid = export.grid(table)
    content = export.to_csv(grid) if kind == "csv" else export.to_xlsx({table.title: grid})
    return pages.download(content, f"{council.slug}-harvest-specifications.{kind}")


def table(
    stocks: Sequence[Stock] | QuerySet[Stock], year: Years = None, history: bool = True
) -> Table:
    books = ledger.load(stocks if isinstance(stocks, QuerySet) else [stock.pk for stock in stocks])
    rows = [
        dict.fromkeys((*_AMOUNTS, "catch", "run", "max_abc"))
        | {"reduction_reason": "", "note": "", "area": "", "member": ""}
        | row
        for stock in stocks
        if stock.pk in books
        for row in _rows(stock, books[stock.pk], history)
        if row["year"] in _span(year)
    ]
    amounts = [
        Column(key=key, label=label, style="exact_each", link="run")
        for key, label in _AMOUNTS.items()
        if key != "limit" or any(row["limit"] is not None for row in rows)
    ]
    columns = [
        Column(key="stock", label="Stock", style="text", link="page"),
        *(
            Column(key=key, label=key.capitalize(), style="text")
            for key in ("member", "area")
            if any(row[key] for row in rows)
        ),
        Column(key="sector", label="Sector", style="text"),
        YEAR,
        *amounts,
        Column(key="catch", label="Catch", style="exact_each"),
        Column(key="unit", label="Unit", style="text"),
        Column(key="basis", label="From", style="text", link="report"),
        Column(key="note", label="Note", style="text"),
        # Last, so that a script that reads the earlier columns by their places still can.
        Column(key="max_abc", label="Maximum ABC", style="exact_each"),
        Column(key="reduction_reason", label="Why the ABC is below the maximum", style="text"),
    ]
    note = (
        "A row that names no area, sector or member is the whole stock. History is as it was "
        "imported, and is not advice."
    )
    return Table.of("Harvest specifications", columns, rows, note)
