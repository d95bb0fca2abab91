"""Draw a chart description with Matplotlib, as PNG or SVG."""

import io
import textwrap
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from catchlimit import characters
from catchlimit.charts import GUIDE_COLOUR, Chart, Series
from catchlimit.charts.looks import colour_of, looks_of, mark_colour, step_colour
from catchlimit.display import with_unit_names
from catchlimit.render import image_overlays
from catchlimit.render.steps import Step, steps_of
from catchlimit.render.words import description, lies_flat
from catchlimit.results import Cell, Column, Row, Table

__all__ = ["description", "draw", "image"]

MARKERS = "osD^vXhsD^v"
DASHES = ("-", "--", ":", "-.", (0, (7, 3)), (0, (7, 2, 1, 2)))  # as on the page
HATCHES = ("", "//", "..", "xx")
MOST_NAMED = 45
SCATTERED = ("contour", "points", "path")
BAND = "10th to 90th percentile"


def image(
    chart: Chart, tables: Mapping[str, Table], kind: str = "png", titled: bool = True
) -> bytes:
    out = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a letter that the font lacks is drawn as a box
        draw(chart, tables, titled).savefig(out, format=kind, dpi=200)
    return out.getvalue()


def draw(chart: Chart, tables: Mapping[str, Table], titled: bool = True) -> Figure:
    """A document's figure is not `titled`, since it has a caption."""
    if lies_flat(chart, tables):
        return _draw_flat(chart, tables, titled)
    first, table = chart.series[0], tables[chart.table]
    height = 4.5 if titled or first.kind == "steps" else 3.4
    figure = Figure(figsize=(8, max(height, (chart.height or 0) / 80)), layout="constrained")
    axes = figure.subplots()
    x, y = table.column(chart.x), tables[first.table or chart.table].column(first.y)
    rows_of = [tables[series.table or chart.table].where(series.where) for series in chart.series]
    x_cells = [row[x.key] for rows in rows_of for row in rows]
    worded = x.style == "text" or any(isinstance(cell, str) for cell in x_cells)
    places = {cell: at for at, cell in enumerate(dict.fromkeys(x_cells))} if worded else {}
    bars = [index for index, series in enumerate(chart.series) if series.kind == "bar"]
    drawn = zip(chart.series, rows_of, looks_of(chart), strict=True)
    for index, (series, rows, look) in enumerate(drawn):
        at = np.array([places.get(row[x.key], row[x.key]) for row in rows], dtype=float)
        if series.kind == "steps":
            steps = steps_of(series, x.key, tables[series.table or chart.table])
            _draw_steps(axes, steps)
        elif rows:
            slot = (bars.index(index), len(bars)) if index in bars else (0, 1)
            _draw(axes, series, look, at, rows, slot)
    named = any(series.named or series.labelled for series in chart.series)
    if first.label and not (named or worded) and len(table.rows) <= MOST_NAMED:
        figure.set_figwidth(10)
        _number_points(axes, chart, table)
    for index, mark in enumerate(chart.marks):
        line = axes.axvline if mark.axis == "x" else axes.axhline
        dash = (":", "--", "-.")[index % 3]
        label = _text(mark.label) or None
        line(mark.value, color=mark_colour(mark), linewidth=1.5, linestyle=dash, label=label)
    if titled:
        figure.suptitle(_text(textwrap.fill(chart.title, 70)))
    _name_upright_axis(axes, chart.y_label or y.heading)
    _format_axis(axes.yaxis, y, [row[y.key] for row in rows_of[0]])
    if first.kind == "steps":
        axes.set_xlabel(_text(chart.x_label))
    else:
        axes.set_xlabel(_text(with_unit_names(chart.x_label or x.heading)))
        if worded:
            _name_places(axes, x.format(places))
        else:
            _format_axis(axes.xaxis, x, x_cells)
    if first.kind not in SCATTERED and y.style != "text":  # from zero, as on the page
        if 0 <= axes.dataLim.y0 <= axes.dataLim.y1:
            axes.set_ylim(0, 1.1 * axes.dataLim.y1 or 1)
        else:
            axes.axhline(0, color=GUIDE_COLOUR, linewidth=0.6, zorder=0)
    for wanted, set_range, set_ticks in (
        (chart.x_axis, axes.set_xlim, axes.set_xticks),
        (chart.y_axis, axes.set_ylim, axes.set_yticks),
    ):
        if wanted.ticks:
            set_ticks([at for at, _ in wanted.ticks], [_text(name) for _, name in wanted.ticks])
        if wanted.range:
            set_range(wanted.range)
    axes.spines[["top", "right"]].set_visible(first.kind in SCATTERED)
    handles, labels = axes.get_legend_handles_labels()
    key = dict(zip(labels, handles, strict=True))
    if key and (len(chart.series) > 1 or len(key) > 1):
        across = max(1, min(4, 90 // (max(map(len, key)) + 6)))
        figure.legend(key.values(), key, loc="outside lower center", ncols=across, frameon=False)
    image_overlays.add(axes, chart, rows_of, places, _text)
    return figure


def _name_upright_axis(axes: Axes, label: str) -> None:
    """Above it, so that it need not be turned on its side."""
    axes.set_title(_text(textwrap.fill(with_unit_names(label), 90)), loc="left", fontsize=10)


def _draw_flat(chart: Chart, tables: Mapping[str, Table], titled: bool) -> Figure:
    rows_of = [tables[series.table or chart.table].where(series.where) for series in chart.series]
    names = list(dict.fromkeys(row[chart.x] for rows in rows_of for row in rows))
    first, count = chart.series[0], len(chart.series)
    height = 1.4 + len(names) * max(0.32, 0.2 * count)
    figure = Figure(figsize=(8, min(height, 12)), layout="constrained")
    axes, y = figure.subplots(), tables[first.table or chart.table].column(first.y)
    for slot, (series, rows, look) in enumerate(
        zip(chart.series, rows_of, looks_of(chart), strict=True)
    ):
        at = (
            np.array([names.index(row[chart.x]) for row in rows]) + 0.8 * (slot + 0.5) / count - 0.4
        )
        lengths = np.array([row[series.y] for row in rows], dtype=float)
        style = {"color": colour_of(look), "hatch": HATCHES[slot % 4], "label": _text(series.name)}
        axes.barh(at, lengths, 0.8 / count, **style)  # type: ignore[arg-type]
    for mark in (mark for mark in chart.marks if mark.axis == "y"):
        axes.axvline(mark.value, color=mark_colour(mark), linestyle=":", label=_text(mark.label))
    written = tables[chart.table].column(chart.x).format(names)
    short = [textwrap.fill(name, 40, max_lines=2, placeholder="…") for name in written]
    axes.set_yticks(range(len(names)), list(map(_text, short)))
    axes.invert_yaxis()
    axes.set_xlabel(_text(with_unit_names(chart.y_label or y.heading)))
    _format_axis(axes.xaxis, y, [row[y.key] for row in rows_of[0]])
    axes.spines[["top", "right"]].set_visible(False)
    if titled:
        figure.suptitle(_text(textwrap.fill(chart.title, 70)))
    if count > 1 or chart.marks:
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def _text(value: object) -> str:
    """Matplotlib reads text between dollar signs as mathematics. SVG is XML."""
    return characters.printable(str(value)).replace("\t", " ").replace("$", r"\$")


def _format_axis(axis: Any, column: Column, cells: list[Cell]) -> None:
    numbers = [cell for cell in cells if isinstance(cell, int | float)]
    if column.style in ("percent", "change"):
        axis.set_major_formatter(PercentFormatter(1))
    elif numbers:
        whole = column.key == "year" or all(isinstance(number, int) for number in numbers)
        if whole:
            axis.set_major_locator(
                MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
            )
        years = column.key == "year" or (whole and column.style == "plain")
        shape = "z.0f" if years else "z,.12g"
        axis.set_major_formatter(FuncFormatter(lambda value, _: format(round(value, 14), shape)))


def _name_places(axes: Axes, names: list[str]) -> None:
    width = max(4, 90 // max(1, len(names)))
    axes.set_xticks(range(len(names)), [_text(textwrap.fill(name, width)) for name in names])


def _draw(
    axes: Axes, series: Series, look: int, x: Any, rows: list[Row], slot: tuple[int, int]
) -> None:
    """An empty cell leaves a gap. `slot` is a bar's place in its group, and the group's size."""

    def values(key: str) -> Any:
        cells = [row[key] for row in rows]
        if any(isinstance(cell, str) for cell in cells):
            return [_text("" if cell is None else cell) for cell in cells]
        return np.array(cells, dtype=float)

    y = values(series.y)
    style: dict[str, Any] = {"color": colour_of(look), "label": _text(series.name)}
    marker = MARKERS[look % len(MARKERS)]
    if series.kind == "guide":
        axes.plot(x, y, color=GUIDE_COLOUR, linewidth=0.8, linestyle="--", zorder=0)
        axes.annotate(
            _text(series.name),
            (x[-len(x) // 5], y[-len(y) // 5]),
            color=GUIDE_COLOUR,
            size=8,
            ha="right",
            va="top",
        )
    elif series.kind == "contour":
        z = values(series.z)
        known = np.isfinite(x + y + z)
        x, y, z = x[known], y[known], z[known]
        if len(z) > 2 and np.linalg.matrix_rank(np.c_[x - x[0], y - y[0]]) == 2:
            axes.clabel(axes.tricontour(x, y, z, colors=[style["color"]]), fmt="{:,.10g}".format)
    elif series.kind == "bar":
        gaps = np.diff(np.unique(x[np.isfinite(x)]))
        width = 0.8 * (gaps.min() if gaps.size else 1) / slot[1]
        hatch = HATCHES[slot[0] % 4]
        axes.bar(x + (slot[0] - (slot[1] - 1) / 2) * width, y, width, hatch=hatch, **style)
    elif series.kind == "points" and series.named:
        axes.scatter(x, y, marker=marker, edgecolors="black", s=170, zorder=4, **style)
    elif series.kind == "points" and series.low:
        axes.vlines(x, values(series.low), values(series.high), color=style["color"], lw=0.9)
        axes.scatter(x, y, marker=marker, s=22, zorder=3, **style)
    elif series.kind == "points":
        axes.scatter(x, y, marker=marker, edgecolors="white", s=55, alpha=0.85, **style)
    else:
        marker = marker if series.kind == "line" else ""
        size = 6 if len(rows) <= 30 else 3
        dash = DASHES[0 if series.is_past else look % len(DASHES)]
        axes.plot(x, y, marker=marker, ms=size, linestyle=dash, **style)
        if series.low or series.kind == "area":
            edges = (values(series.low), values(series.high)) if series.low else (0, y)
            label = _text(series.interval or BAND) if series.low else None
            axes.fill_between(x, *edges, color=style["color"], alpha=0.17, lw=0, label=label)


def _draw_steps(axes: Axes, steps: list[Step]) -> None:
    def write(text: str, place: tuple[float, Any], points: int, **look: Any) -> None:
        look |= {"ha": "center", "va": "bottom" if points > 0 else "top"}
        axes.annotate(_text(text), place, (0, points), textcoords="offset points", **look)

    name_lines = max((len(step.name_lines) for step in steps), default=0)
    for at, step in enumerate(steps):
        colour = step_colour(step.name)
        if step.value is not None:
            axes.bar(at, step.value, 0.62, color=colour, edgecolor=colour)
            write(step.inside, (at, step.value), -5, weight="bold", size=11)
        if step.drop:
            axes.bar(at, step.drop, 0.62, step.value, color="white", edgecolor=colour, hatch="//")
        write(step.above, (at, step.top), 3)
        under = {"xycoords": axes.get_xaxis_transform(), "annotation_clip": False}
        write("\n".join(step.reason_lines), (at, 0), -11 - 12 * name_lines, size=9, **under)
    names = [_text("\n".join(step.name_lines)) for step in steps]
    axes.set_xticks(range(len(steps)), names, weight="bold")
    axes.set_xlim(-0.5, max(len(steps), 1) - 0.5)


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
