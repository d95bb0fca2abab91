"""The first page of a meeting's packet: one table of every stock's limits."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from catchlimit.advice.advised import Advice
from catchlimit.advice.specified import SpecifiedYear
from catchlimit.display import listing
from catchlimit.results import YEAR, Column, Result, Section, Table

_AMOUNTS = {"ofl": "OFL", "max_abc": "Maximum ABC", "abc": "ABC", "acl": "ACL"}


class Item(NamedTuple):
    stock: str
    stage: str  # such as "Adopted"
    is_adopted: bool
    advice: Advice
    limits: Sequence[SpecifiedYear]
    notices: Sequence[str]  # what its report says first
    address: str = ""


def _rows(item: Item) -> list[dict[str, Any]]:
    advice, acls = item.advice, {year.year: dict(year.portions()) for year in item.limits}
    shared = {
        "stock": item.stock,
        "address": item.address,
        "unit": advice.unit,
        "stage": item.stage,
    }
    rows = []
    for year in advice.years:
        own = acls.get(year.year, {})
        by_area = {area.name: area.acl for area in getattr(own.get(""), "areas", [])}
        whole = {"ofl": year.ofl, "max_abc": advice.maximum(year), "abc": year.abc}
        rows.append(
            shared | whole | {"year": year.year, "area": "", "acl": own[""].acl if own else None}
        )
        rows += [
            shared
            | {"year": year.year, "area": area.name, "ofl": area.ofl, "abc": area.abc}
            | {"max_abc": None, "acl": by_area.get(area.name)}
            for area in year.areas
        ]
    return rows


def summary(items: Sequence[Item]) -> Result:
    rows = [row for item in items for row in _rows(item)]
    has_areas = any(row["area"] for row in rows)
    columns = [
        Column(key="stock", label="Stock", style="text", link="address"),
        *([Column(key="area", label="Area", style="text")] if has_areas else []),
        YEAR,
        *(Column(key=key, label=label, style="exact_each") for key, label in _AMOUNTS.items()),
        Column(key="unit", label="Unit", style="text"),
        Column(key="stage", label="Stage", style="text"),
    ]
    note = "A dash marks a limit that is unknown or not set."
    note += " A row with no area is the whole stock." if has_areas else ""
    adopted, count = sum(item.is_adopted for item in items), len(items)
    concerned: dict[str, list[str]] = {}
    for item in items:
        for notice in item.notices:
            concerned.setdefault(notice, []).append(item.stock)
    return Result(
        method="packet",
        settings={},
        headline=f"This packet has {count} ABC report{'s' if count > 1 else ''}. "
        f"The SSC has adopted {adopted or 'none'}.",
        summary={"reports": count, "adopted": adopted},
        tables={"summary": Table.of("Limits by stock and year", columns, rows, note)},
        sections=[Section(title="Summary", tables=["summary"])],
        warnings=[f"{listing(stocks, most=6)}: {notice}" for notice, stocks in concerned.items()],
    )
