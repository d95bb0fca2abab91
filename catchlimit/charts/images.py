"""Draw a chart description with Matplotlib, as PNG or SVG."""

import io
import textwrap
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from catchlimit.charts import COLOURS, GUIDE_COLOUR, Chart, Series
from catchlimit.results import Row, Table

MARKERS = "osD^vXh"
DASHES = ("-", "--", ":", "-.")
MOST_LABELS = 25


def image(chart: Chart, tables: Mapping[str, Table], kind: str = "png") -> bytes:
    figure = Figure(figsize=(8, max(4.5, (chart.height or 0) / 80)), layout="constrained")
    axes, table = figure.subplots(), tables[chart.table]
    for index, series in enumerate(chart.series):
        rows = tables[series.table or chart.table].where(series.where)
        if rows:
            look = index if series.look is None else series.look
            _draw(axes, series, look, chart.x, rows, named=len(table.rows) <= MOST_LABELS)
    for mark in chart.marks:
        line = axes.axvline if mark.axis == "x" else axes.axhline
        line(mark.value, color="#444", linewidth=1, linestyle=":", label=_text(mark.label) or None)
    x, y = table.column(chart.x), table.column(chart.series[0].y)
    axes.set_title(_text(textwrap.fill(chart.title, 70)))
    axes.set_xlabel(_text(chart.x_label or x.heading))
    axes.set_ylabel(_text(chart.y_label or y.heading))
    if y.style in ("percent", "change"):
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    for wanted, set_range, set_ticks in (
        (chart.x_axis, axes.set_xlim, axes.set_xticks),
        (chart.y_axis, axes.set_ylim, axes.set_yticks),
    ):
        if wanted.ticks:
            set_ticks([at for at, _ in wanted.ticks], [_text(name) for _, name in wanted.ticks])
        if wanted.range:
            set_range(wanted.range)
    if len(chart.series) > 1 and axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
    out = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a letter that the font lacks is drawn as a box
        figure.savefig(out, format=kind, dpi=200)
    return out.getvalue()


def _text(value: object) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return str(value).replace("$", r"\$")


def _draw(axes: Axes, series: Series, look: int, x_key: str, rows: list[Row], named: bool) -> None:
    def values(key: str) -> Any:
        cells = [row[key] for row in rows]
        return (
            list(map(_text, cells)) if isinstance(cells[0], str) else np.array(cells, dtype=float)
        )

    x, y = values(x_key), values(series.y)
    style: dict[str, Any] = {"color": COLOURS[look % len(COLOURS)], "label": _text(series.name)}
    marker = MARKERS[look % len(MARKERS)]
    if series.kind == "guide":
        axes.plot(x, y, color=GUIDE_COLOUR, linewidth=0.8, linestyle="--", zorder=0)
        axes.annotate(series.name, (x[len(x) // 2], y[len(y) // 2]), color=GUIDE_COLOUR, size=8)
    elif series.kind == "contour":
        axes.clabel(axes.tricontour(x, y, values(series.z), colors=[style["color"]]))
    elif series.kind == "bar":
        axes.bar(x, y, **style)
    elif series.kind == "points":
        axes.scatter(x, y, marker=marker, edgecolors="white", s=55, alpha=0.85, **style)
        if series.label and named:
            _name_points(axes, x, y, values(series.label))
    else:
        marker = marker if series.kind == "line" else ""
        axes.plot(x, y, marker=marker, linestyle=DASHES[look % len(DASHES)], **style)
        if series.low or series.kind == "area":
            edges = (values(series.low), values(series.high)) if series.low else (0, y)
            axes.fill_between(x, *edges, color=style["color"], alpha=0.17, linewidth=0)


def _name_points(axes: Axes, x: Any, y: Any, names: list[str]) -> None:
    together: dict[tuple[float, float], list[str]] = {}
    for across, up, name in zip(x, y, names, strict=True):
        if np.isfinite(across + up):
            together.setdefault((round(across, 2), round(up, 2)), []).append(name)
    for place, found in together.items():
        axes.annotate(
            "\n".join(found), place, xytext=(0, 5), textcoords="offset points", size=6, ha="center"
        )
