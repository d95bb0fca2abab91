"""A council at a glance: what needs attention, a Kobe plot of its stocks, and a page of rows."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django import forms
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone

from catchlimit.methods.shared.story.status import Status, times
from catchlimit.overviews import council_status
from projections.advice import glances, steps
from projections.advice.glances import Figures, Group
from projections.advice.models import Glance
from projections.advice.situation import NO_ABC, Situation, situations
from stocks.filters import StockFilter
from stocks.models import Council, StockStatus
from stocks.web.pages import paginate

ROWS = 25
NAMED = 3  # stocks on each line of what needs attention
FEW = 10  # so many stocks without limits may stand among those that have them
VIEWS: dict[str, tuple[str, set[Group]]] = {
    "main": ("With limits or data", {Group.LIMITED, Group.ASSESSED}),
    "members": ("In a complex", {Group.MEMBER}),
    "others": ("With no data yet", {Group.OTHER}),
    "all": ("All", set(Group)),
}


class Entry(NamedTuple):
    pk: int
    name: str
    figures: Figures

    @property
    def topics(self) -> list[str]:
        return [*self.figures.urgent.splitlines(), *self.figures.other.splitlines()]


def _rising(value: float | None, sign: int = 1) -> tuple[bool, float]:
    return value is None, sign * (value or 0)


# The entries are already in the order of their names, which settles ties.
SORTS: dict[str, tuple[str, Callable[[Figures], Any]]] = {
    "": ("Those with limits first", lambda own: own.group),
    "name": ("Name", lambda own: 0),
    "attention": ("Most urgent", lambda own: (-len(own.urgent.splitlines()), own.group)),
    "biomass": ("Lowest biomass", lambda own: _rising(own.biomass_ratio)),
    "fishing": ("Highest fishing", lambda own: _rising(own.fishing_ratio, -1)),
    "catch": ("Highest share of ACL caught", lambda own: _rising(own.catch_share, -1)),
}


def _choices(request: HttpRequest, topics: Sequence["Topic"]) -> forms.Form:
    form = forms.Form(initial=request.GET.dict())
    needs = [("", "Whatever they need"), *((topic.label, topic.label) for topic in topics)]
    orders = [(key, label) for key, (label, _) in SORTS.items()]
    form.fields["needs"] = forms.ChoiceField(label="Needs attention", choices=needs, required=False)
    form.fields["sort"] = forms.ChoiceField(label="Order", choices=orders, required=False)
    return form


@dataclass
class Topic:
    label: str
    urgent: bool
    stocks: list[Entry] = field(default_factory=list)

    @property
    def named(self) -> list[Entry]:
        return self.stocks[: NAMED + (len(self.stocks) == NAMED + 1)]

    @property
    def unnamed(self) -> int:
        return len(self.stocks) - len(self.named)


def topics_of(entries: Sequence[Entry]) -> list[Topic]:
    """A stock with no data has no ABC as a matter of course, which is not worth a line."""
    topics: dict[str, Topic] = {}
    alike: dict[tuple[Any, ...], list[list[Entry]]] = {}  # thousands share a few sets of topics
    for entry in entries:
        if (kind := entry.figures[:3]) not in alike:
            group, urgent, _ = kind
            labels = [label for label in entry.topics if group <= Group.ASSESSED or label != NO_ABC]
            alike[kind] = [
                topics.setdefault(label, Topic(label, label in urgent.splitlines())).stocks
                for label in labels
            ]
        for stocks in alike[kind]:
            stocks.append(entry)
    return sorted(topics.values(), key=lambda topic: (not topic.urgent, len(topic.stocks)))


def _entries(council: Council) -> list[Entry]:
    rows = Glance.objects.filter(stock__council=council)
    listed = rows.values_list("stock", "stock__name", *Figures._fields)
    entries = [Entry(row[0], row[1], Figures._make(row[2:])) for row in listed]
    return sorted(entries, key=lambda entry: entry.name.casefold())


def _views(
    entries: Sequence[Entry], asked: str, is_search: bool
) -> tuple[str, list[dict[str, Any]]]:
    """The view to show, and those on offer. A search looks through every stock."""
    groups = Counter(entry.figures.group for entry in entries)
    counts = {key: sum(groups[group] for group in own) for key, (_, own) in VIEWS.items()}
    is_crowded = counts["main"] and counts["all"] - counts["main"] > FEW
    shown = "all" if is_search else asked if asked in VIEWS else "main" if is_crowded else "all"
    offered = [{"key": key, "label": VIEWS[key][0], "count": n} for key, n in counts.items() if n]
    return shown, offered if is_crowded and not is_search else []


def of(request: HttpRequest, council: Council) -> dict[str, Any]:
    pending = glances.refresh(council.stocks.all())
    entries, asked = _entries(council), request.GET
    filters = StockFilter(asked, council.stocks.all())
    is_filtered = any(asked.get(name) for name in filters.filters)
    needs, sort = asked.get("needs", ""), SORTS.get(asked.get("sort", ""), SORTS[""])[1]
    view, views = _views(entries, asked.get("show", ""), is_filtered or bool(needs))
    chosen = entries
    if is_filtered:
        matching = set(filters.qs.order_by().values_list("pk", flat=True))
        chosen = [entry for entry in chosen if entry.pk in matching]
    if needs:
        chosen = next((topic.stocks for topic in topics_of(chosen) if topic.label == needs), [])
    listed = [entry for entry in chosen if entry.figures.group in VIEWS[view][1]]
    page = paginate(request, sorted(listed, key=lambda entry: sort(entry.figures)), ROWS)
    shown = council.stocks.select_related("complex").in_bulk([entry.pk for entry in page])
    # The rows are worked out afresh, so no limit on the page ever comes from a stored glance.
    rows = situations([shown[entry.pk] for entry in page if entry.pk in shown])
    stored = {entry.pk: entry.figures for entry in page}
    if missed := [now for now in rows if glances.figures_of(now) != stored[now.stock.pk]]:
        glances.store(missed)
        entries, kept = _entries(council), {entry.pk for entry in chosen}
        chosen = [entry for entry in entries if entry.pk in kept]
    topics = topics_of(entries)
    return {
        "count": len(entries),
        "pending": pending,
        "topics": topics,
        "urgent": sum(bool(entry.figures.urgent) for entry in entries),
        "kobe": _kobe(chosen),
        "filters": filters,
        "choices": _choices(request, topics),
        "is_narrowed": is_filtered or needs,
        "view": view,
        "views": views,
        "stocks": page,
        "rows": [_row(now) for now in rows],
    }


def _kobe(entries: Sequence[Entry]) -> Any:
    start = reverse("stock", args=[0]).removesuffix("0/")
    points = [
        council_status.Point(
            name,
            f"{start}{pk}/",
            own.year,
            own.biomass_ratio,
            own.fishing_ratio,
            own.below_threshold,
        )
        for pk, name, own in entries
        if own.year
    ]
    return council_status.part(points, timezone.localdate().year)


def _row(now: Situation) -> dict[str, Any]:
    shares = sorted(now.catch_shares(), key=lambda one: -one["share"])
    return {
        "now": now,
        "ratios": _ratios(now),
        "attention": [item for item in now.attention if item.label != NO_ABC],  # its ABC is blank
        "spark": _spark(now.estimated),
        "step": next((step for step in steps.of(now) if step.state == "next"), None),
        "caught": [one | {"width": f"{min(one['share'], 1.25) * 80:.1f}"} for one in shares],
    }


def _ratios(now: Situation) -> str:
    status, parts = now.estimated, []
    if status.biomass_ratio is not None:
        is_news = status.below_threshold and now.stock.status != StockStatus.OVERFISHED
        low = "\nBelow its threshold" if is_news else ""
        parts.append(f"Biomass {times(status.biomass_ratio)} × target in {status.year}{low}")
    if status.fishing_ratio is not None:
        doubt = ", in doubt" if status.above_limit is None else ""
        parts.append(f"Fishing {times(status.fishing_ratio)} × limit{doubt}")
    return "\n".join(parts)


def _spark(status: Status) -> dict[str, str] | None:
    """A line from zero in a box of 100 by 30, with the height of its target if it has one."""
    if not status.trend or not (top := max(value for _, value in status.trend)):
        return None
    (first, _), (last, latest) = status.trend[0], status.trend[-1]
    target = latest / status.biomass_ratio if status.biomass_ratio else 0
    across, up = 96 / max(last - first, 1), 26 / max(top, target)
    points = [(f"{2 + (y - first) * across:.0f}", f"{28 - v * up:.1f}") for y, v in status.trend]
    return {
        "points": " ".join(map(",".join, points)),
        "x": points[-1][0],
        "y": points[-1][1],
        "target": f"{28 - target * up:.1f}" if target else "",
        "words": f"{status.trend_of}, {first}–{last}",
    }
