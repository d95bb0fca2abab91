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
MOST_NAMED = 45


def image(chart: Chart, tables: Mapping[str, Table], kind: str = "png") -> bytes:
    figure = Figure(figsize=(8, max(4.5, (chart.height or 0) / 80)), layout="constrained")
    axes, table = figure.subplots(), tables[chart.table]
    for index, series in enumerate(chart.series):
        rows = tables[series.table or chart.table].where(series.where)
        if rows:
            look = index if series.look is None else series.look
            _draw(axes, series, look, chart.x, rows)
    if chart.series[0].label and len(table.rows) <= MOST_NAMED:
        figure.set_figwidth(10)
        _number_points(axes, chart, table)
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


def _draw(axes: Axes, series: Series, look: int, x_key: str, rows: list[Row]) -> None:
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
        axes.annotate(
            series.name,
            (x[-len(x) // 5], y[-len(y) // 5]),
            color=GUIDE_COLOUR,
            size=8,
            ha="right",
            va="top",
        )
    elif series.kind == "contour":
        axes.clabel(axes.tricontour(x, y, values(series.z), colors=[style["color"]]))
    elif series.kind == "bar":
        axes.bar(x, y, **style)
    elif series.kind == "points":
        axes.scatter(x, y, marker=marker, edgecolors="white", s=55, alpha=0.85, **style)
    else:
        marker = marker if series.kind == "line" else ""
        axes.plot(x, y, marker=marker, linestyle=DASHES[look % len(DASHES)], **style)
        if series.low or series.kind == "area":
            edges = (values(series.low), values(series.high)) if series.low else (0, y)
            axes.fill_between(x, *edges, color=style["color"], alpha=0.17, linewidth=0)


def _number_points(axes: Axes, chart: Chart, table: Table) -> None:
    """Names beside points would run into each other, so they get numbers and a key."""
    first = chart.series[0]
    together: dict[tuple[float, float], list[str]] = {}
    for row in table.rows:
        x, y = row[chart.x], row[first.y]
        if isinstance(x, float) and isinstance(y, float):
            name = (
                f"{row[first.label]} ({row['sector']})" if row.get("sector") else row[first.label]
            )
            together.setdefault((round(x, 2), round(y, 2)), []).append(_text(name))
    key = []
    for number, (place, names) in enumerate(together.items(), 1):
        axes.annotate(str(number), place, xytext=(4, 4), textcoords="offset points", size=7)
        key += [f"{number}  {name[:45]}" for name in names]
    axes.text(1.02, 1, "\n".join(key), transform=axes.transAxes, size=7, va="top", linespacing=1.4)
