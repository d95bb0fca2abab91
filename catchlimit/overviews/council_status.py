"""Many stocks on one Kobe plot."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from catchlimit.charts import Series
from catchlimit.methods.shared.story import kobe
from catchlimit.results import Column, Part, Section, Table

OLD = 3  # years after which a status is labelled with its year
FARTHEST = 3  # a larger ratio is drawn at the edge, or it would squeeze the rest into a corner
MOST_DRAWN = 300
_KINDS = {False: ("Other stocks", 0), True: ("Below its overfished threshold", 7)}


class Point(NamedTuple):
    stock: str
    address: str
    year: int
    biomass_ratio: float | None
    fishing_ratio: float | None
    below_threshold: bool


def _concern(point: Point) -> float:
    return (point.fishing_ratio or 0) - (point.biomass_ratio or 0)


def part(points: Sequence[Point], this_year: int) -> Part | None:
    """None if no stock has both ratios."""
    both = [p for p in points if p.biomass_ratio is not None and p.fishing_ratio is not None]
    if not both:
        return None
    drawn = sorted(both, key=_concern, reverse=True)[:MOST_DRAWN]
    rows: list[dict[str, Any]] = [point._asdict() for point in drawn]
    right, top = (
        kobe.edge([r[c.key] for r in rows], FARTHEST) for c in (kobe.BIOMASS, kobe.FISHING)
    )
    places = [
        row
        | {
            kobe.BIOMASS.key: round(min(row[kobe.BIOMASS.key], right - 0.03), 3),
            kobe.FISHING.key: round(min(row[kobe.FISHING.key], top - 0.05), 3),
            "label": point.stock + (f", {point.year}" if this_year - point.year > OLD else ""),
            "hover": f"{point.stock}, {point.year}: biomass {point.biomass_ratio:.2f}, "
            f"fishing {point.fishing_ratio:.2f}",
            "kind": _KINDS[point.below_threshold][0],
            "concern": round(_concern(point), 2),
        }
        for row, point in zip(rows, drawn, strict=True)
    ]
    series = [
        Series(
            name=name,
            y=kobe.FISHING.key,
            kind="points",
            table="places",
            where={"kind": name},
            label="label",
            labelled=True,
            importance="concern",
            link="address",
            hover="hover",
            look=look,
        )
        for is_below, (name, look) in _KINDS.items()
        if any(point.below_threshold == is_below for point in drawn)
    ]
    columns = [
        Column(key="stock", label="Stock", style="text", link="address"),
        Column(key="year", label="Year of biomass", style="plain"),
        kobe.BIOMASS,
        kobe.FISHING,
        Column(key="below_threshold", label="Known to be below its threshold", style="text"),
    ]
    title = "Each stock against its own target and limit"
    tables = {
        "kobe": Table.of(title, columns, rows),
        "places": Table(title=title, columns=columns, rows=places, drawing_only=True),
    }
    notes = ["These are each assessment's estimates by its own measures, not official findings."]
    if any(this_year - point.year > OLD for point in drawn):
        notes.append(f"A year beside a name is that of an estimate more than {OLD} years old.")
    if any(row[kobe.BIOMASS.key] > right or row[kobe.FISHING.key] > top for row in rows):
        notes.append(f"A ratio above {FARTHEST} is drawn at the edge.")
    if len(drawn) < len(both):
        notes.append(f"Only the {MOST_DRAWN} of most concern are drawn. A filter shows others.")
    if lacking := len(points) - len(both):
        notes.append(f"Assessed stocks left out for want of a target or a limit: {lacking:,}.")
    chart = kobe.chart(title, "kobe", series, right, top).model_copy(update={"height": 520})
    section = Section(title="Status", text=_summary(both), items=notes, charts=[chart])
    return tables, section


def _summary(points: Sequence[Point]) -> str:
    low = sum((point.biomass_ratio or 0) < 1 for point in points)
    high = sum((point.fishing_ratio or 0) > 1 for point in points)
    stocks = "1 stock" if len(points) == 1 else f"{len(points):,} stocks"
    return (
        f"Of {stocks} with both measures, {low:,} {'is' if low == 1 else 'are'} below the biomass "
        f"target and {high:,} {'is' if high == 1 else 'are'} above the limit of fishing."
    )
