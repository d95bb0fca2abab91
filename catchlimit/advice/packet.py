"""The first page of a meeting's packet: one table of every stock's limits."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from catchlimit.advice.advised import Advice
from catchlimit.advice.specified import SpecifiedYear
from catchlimit.display import listing
from catchlimit.results import YEAR, Column, Result, Section, Table

_AMOUNTS = {
    "ofl": "OFL",
    "max_abc": "Maximum ABC",
    "abc": "ABC",
    "moved_abc": "ABC after phase-in and carry-over",
    "acl": "ACL",
}


class Item(NamedTuple):
    stock: str
    stage: str  # such as "Adopted"
    is_adopted: bool
    advice: Advice
    limits: Sequence[SpecifiedYear]
    notices: Sequence[str]  # what its report says first
    address: str = ""
    superseded: Collection[int] = ()  # years that later advice has taken over


def _rows(item: Item) -> list[dict[str, Any]]:
    advice, limits, rows = item.advice, {year.year: year for year in item.limits}, []
    for year in advice.years:
        whole = limits.get(year.year)
        by_area = {area.name: area for area in whole.areas} if whole else {}
        is_moved = bool(whole and (whole.phase_in or whole.carry_over))
        stage = "Superseded" if year.year in item.superseded else item.stage
        shared = {"stock": item.stock, "address": item.address, "unit": advice.unit}
        parts: list[tuple[str, Any, Any]] = [("", year, whole)]
        parts += [(area.name, area, by_area.get(area.name)) for area in year.areas]
        rows += [
            shared
            | {"area": area, "year": year.year, "stage": stage, "ofl": own.ofl, "abc": own.abc}
            | {"max_abc": None if area else advice.maximum(year), "acl": limit and limit.acl}
            | {"moved_abc": limit.abc if limit and is_moved else None}
            for area, own, limit in parts
        ]
    return rows


def summary(items: Sequence[Item]) -> Result:
    rows = [row for item in items for row in _rows(item)]
    has_areas = any(row["area"] for row in rows)
    is_moved = any(row["moved_abc"] is not None for row in rows)
    amounts = {key: label for key, label in _AMOUNTS.items() if is_moved or key != "moved_abc"}
    columns = [
        Column(key="stock", label="Stock", style="text", link="address"),
        *([Column(key="area", label="Area", style="text")] if has_areas else []),
        YEAR,
        *(Column(key=key, label=label, style="exact_each") for key, label in amounts.items()),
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
