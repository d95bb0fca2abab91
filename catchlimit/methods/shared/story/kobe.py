"""The Kobe plot: fishing over its limit, against spawning biomass over its target."""

import math
from typing import Any

from catchlimit.charts import Axis, Chart, Mark, Region, Series
from catchlimit.methods.shared.story.past import Past
from catchlimit.methods.shared.story.status import ratio, status_of
from catchlimit.results import Column, Table

BIOMASS = Column(key="biomass_ratio", label="Spawning biomass ÷ target", style="ratio")
FISHING = Column(key="fishing_ratio", label="Fishing ÷ limit", style="ratio")


def edge(values: list[float], most: float = math.inf) -> float:
    """The end of an axis, with room for a label beyond its farthest point."""
    return min(most, max(2, math.ceil(2.3 * max(values, default=0)) / 2))


def chart(title: str, table: str, series: list[Series], right: float, top: float) -> Chart:
    def quarter(
        label: str, concern: float, x: tuple[float, float], y: tuple[float, float]
    ) -> Region:
        corners = [(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])]
        return Region(label=label, corners=corners, concern=concern, label_at=(x[1], y[1]))

    return Chart(
        title=title,
        table=table,
        x=BIOMASS.key,
        series=series,
        height=460,
        x_label=BIOMASS.label,
        y_label=FISHING.label,
        x_axis=Axis(range=(0, right)),
        y_axis=Axis(range=(0, top)),
        regions=[
            quarter("Low, fished too hard", 1, (1, 0), (1, top)),
            quarter("Fished too hard", 2 / 3, (1, right), (1, top)),
            quarter("Low", 1 / 3, (1, 0), (1, 0)),
            quarter("Within both", 0, (1, right), (1, 0)),
        ],
    )


def of_stock(past: Past, previous: Past | None) -> tuple[Table, Chart] | None:
    status, target, limit = status_of(past), past.target, past.measure.limit
    if not (target and limit) or None in (status.biomass_ratio, status.fishing_ratio):
        return None
    rows: list[dict[str, Any]] = [
        {"point": str(y.year), "part": "path", "label": None, BIOMASS.key: x, FISHING.key: up}
        for y in past.years
        if (x := ratio(y.spawning_biomass, target.value)) is not None
        and (up := ratio(y.fishing, limit.value)) is not None
    ]
    series = []
    if rows:
        rows += [rows[0] | {"part": "start", "label": rows[0]["point"]}]
        path = {"y": FISHING.key, "look": 6, "is_past": True}
        series += [
            Series(name="Year by year", kind="path", where={"part": "path"}, label="point", **path),
            Series(
                name="First year",
                kind="points",
                where={"part": "start"},
                label="label",
                labelled=True,
                **path,
            ),
        ]
    for name, one, look in (("Last assessment", previous, 7), ("Status", past, 0)):
        own = status_of(one) if one else None
        if own and None not in (own.biomass_ratio, own.fishing_ratio):
            label = f"{name}, {own.year}"
            rows.append(dict(own) | {"point": label, "part": name, "label": label})
            size = {"named": one is past, "labelled": True, "look": look}
            series.append(
                Series(
                    name=name,
                    y=FISHING.key,
                    kind="points",
                    where={"part": name},
                    label="label",
                    **size,
                )
            )
    texts = [Column(key=key, label=key, style="text") for key in ("point", "part", "label")]
    table = Table.of("Kobe plot", [*texts, BIOMASS, FISHING], rows, drawing_only=True)
    right, top = (edge([row[column.key] for row in rows]) for column in (BIOMASS, FISHING))
    drawn = chart("Kobe plot", "kobe", series, right, top)
    if floor := ratio(past.threshold, target.value):
        drawn = drawn.model_copy(update={"marks": [Mark(label="Threshold", axis="x", value=floor)]})
    return table, drawn
