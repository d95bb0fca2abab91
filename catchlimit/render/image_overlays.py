"""Shaded regions and point labels in a Matplotlib figure, placed as `labels.js` places them."""

import math
import textwrap
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.text import Annotation

from catchlimit.charts import Chart
from catchlimit.render import overlays
from catchlimit.results import Row

SIZE = 8.5  # in points, as are all lengths here
LETTERS_IN_A_LINE = 26
MOST_TRIED = 80
GAPS = (0, 1, 2, 3.5, 5.5, 8)  # between a marker and its label, in font sizes
ANGLES = (0, 180, 90, 270, 30, 150, 330, 210, 60, 120, 300, 240)

Point = tuple[float, float]


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    def meets(self, other: "Box", margin: float = 1) -> bool:
        return (
            self.left - margin < other.right
            and other.left - margin < self.right
            and self.bottom - margin < other.top
            and other.bottom - margin < self.top
        )

    def holds(self, other: "Box") -> bool:
        across = self.left <= other.left and other.right <= self.right
        return across and self.bottom <= other.bottom and other.top <= self.top

    def nearest(self, x: float, y: float) -> Point:
        return min(max(x, self.left), self.right), min(max(y, self.bottom), self.top)


def _around(x: float, y: float, half_width: float, half_height: float) -> Box:
    return Box(x - half_width, y - half_height, x + half_width, y + half_height)


def _trail(start: Point, end: Point) -> list[Box]:
    """A leader line as a row of dots, short of the label that it ends at."""
    count = int(math.dist(start, end) // 4)
    return [_around(x, y, 0, 0) for x, y in np.linspace(start, end, count, endpoint=False).tolist()]


class _Room:
    def __init__(self, frame: Box, markers: list[tuple[Point, float]]) -> None:
        self.frame = frame
        self.markers = [(at, _around(*at, radius, radius)) for at, radius in markers]
        self.labels: list[Box] = []
        self.leaders: list[Box] = []

    def take(self, at: Point, radius: float, half: Point) -> tuple[Box, bool] | None:
        """The nearest free place for a label, and whether it needs a leader line."""
        others = [marker for place, marker in self.markers if math.dist(place, at) > 1]
        for box, gap in _candidates(at, radius, half):
            # With no leader, a label must be plainly nearer to its own point than to any other.
            margin = 1 if gap else SIZE * 0.7
            if (
                not self.frame.holds(box)
                or any(box.meets(other) for other in (*self.labels, *self.leaders))
                or any(box.meets(marker, margin) for marker in others)
            ):
                continue
            trail = _trail(at, box.nearest(*at)) if gap else []
            # A leader that ran through another point would seem to name it.
            crosses = any(dot.meets(marker, -1) for marker in others for dot in trail[2:])
            if not crosses and not any(dot.meets(label) for label in self.labels for dot in trail):
                self.labels.append(box)
                self.leaders += trail
                return box, bool(gap)
        return None


def _candidates(at: Point, radius: float, half: Point) -> Iterator[tuple[Box, float]]:
    for gap in GAPS:
        for angle in map(math.radians, ANGLES):
            reach, across, up = radius + 2 + gap * SIZE, math.cos(angle), math.sin(angle)
            x = at[0] + reach * across + half[0] * round(max(-1, min(1, 2.1 * across)))
            y = at[1] + reach * up + half[1] * round(max(-1, min(1, 2.1 * up)))
            yield _around(x, y, *half), gap


def add(
    axes: Axes,
    chart: Chart,
    rows_of: list[list[Row]],
    places: dict[Any, int],
    clean: Callable[[object], str],
) -> None:
    """Call it last, since it fixes the layout. `places` are those of words on the x axis."""
    if not (chart.regions or any(map(overlays.has_labels, chart.series))):
        return
    for region in chart.regions:
        paint: dict[str, Any] = {"facecolor": overlays.shade(region), "edgecolor": overlays.OUTLINE}
        axes.add_artist(Polygon(region.corners, linewidth=0.7, zorder=-1, **paint))
    for points in axes.collections if chart.regions else ():
        points.set_edgecolor(overlays.LABEL_INK)
    figure = axes.get_figure(root=True)
    assert figure
    engine = figure.get_layout_engine()
    if engine:
        engine.execute(figure)
    figure.set_layout_engine("none")
    scale = 72 / figure.dpi
    frame = Box(*np.multiply(scale, axes.bbox.extents).tolist())

    def position(place: Point) -> Point:
        x, y = (scale * axes.transData.transform(place)).tolist()
        return x, y

    def write(words: str, place: Point, **look: Any) -> tuple[Annotation, Point]:
        look |= {"textcoords": "offset points", "ha": "center", "va": "center", "size": SIZE}
        text = axes.annotate(clean(words), place, (0, 0), annotation_clip=False, zorder=5, **look)
        extent = text.get_window_extent()
        return text, (scale * extent.width / 2 + 1.5, scale * extent.height / 2)

    markers, wanted = [], []
    for series, rows in zip(chart.series, rows_of, strict=True):
        if series.kind not in ("points", "line") and not overlays.has_labels(series):
            continue
        labels = overlays.labels_of(series, rows) if overlays.has_labels(series) else None
        radius = 7.0 if series.named else 4.0
        for index, row in enumerate(rows):
            place: Any = (places.get(row[chart.x], row[chart.x]), row[series.y])
            if all(isinstance(cell, int | float) for cell in place):
                markers.append((position(place), radius))
                if labels and labels[index][0] and frame.meets(_around(*position(place), 0, 0)):
                    wanted.append((series.named, labels[index][1], labels[index][0], place, radius))
    room = _Room(frame, markers)
    for region in (region for region in chart.regions if region.label):
        text, half = write(region.label, region.label_at, color=overlays.REGION_INK, style="italic")
        at = position(region.label_at)
        inner = Box(*np.add(frame, (half[0] + 3, half[1] + 1, -half[0] - 3, -half[1] - 1)).tolist())
        x, y = inner.nearest(*at)
        text.set_position((x - at[0], y - at[1]))
        room.labels.append(_around(x, y, *half))
    wanted.sort(key=lambda label: label[:2], reverse=True)
    for named, _, words, place, radius in wanted[:MOST_TRIED]:
        wrapped = textwrap.fill(words, LETTERS_IN_A_LINE, max_lines=3, placeholder="…")
        weight = "bold" if named else "normal"
        text, half = write(wrapped, place, color=overlays.LABEL_INK, weight=weight)
        at = position(place)
        if not (taken := room.take(at, radius, half)):
            text.remove()
            continue
        box, with_leader = taken
        text.set_position((box.left + half[0] - at[0], box.bottom + half[1] - at[1]))
        if with_leader:
            end = axes.transData.inverted().transform(np.divide(box.nearest(*at), scale))
            line: dict[str, Any] = {"color": overlays.REGION_INK, "linewidth": 0.5, "zorder": 0.5}
            axes.plot(*zip(place, end, strict=True), scalex=False, scaley=False, **line)
