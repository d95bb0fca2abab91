"""Turn a chart description into the JSON that plotly.js draws."""

import textwrap
from collections.abc import Mapping
from html import escape
from itertools import cycle
from typing import Any

from catchlimit import display
from catchlimit.charts import GUIDE_COLOUR, Chart, Mark, Series
from catchlimit.charts.looks import colour_of, looks_of, mark_colour, step_colour
from catchlimit.render import overlays
from catchlimit.render.steps import Step, steps_of
from catchlimit.render.words import description, lies_flat
from catchlimit.results import Cell, Column, Table

# Series differ in dash and symbol too, so that colour never carries the meaning alone.
DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
SYMBOLS: tuple[str, ...] = (
    "circle",
    "square",
    "diamond",
    "triangle-up",
    "triangle-down",
    "x",
    "hexagon",
)
SYMBOLS += SYMBOLS[1:5]
PATTERNS = ("", "/", ".", "x")  # of the bars in a group
FONT = {"family": "Source Sans, system-ui, sans-serif", "size": 14, "color": "#12293a"}
LONGEST_NAME = 22  # letters in a line of a bar's name
HIGHEST_NAMED = 3.001  # a PSA's arcs go on past its highest score

Json = dict[str, Any]


def figure(chart: Chart, tables: Mapping[str, Table]) -> Json:
    table, first = tables[chart.table], chart.series[0]
    x, y = table.column(chart.x), table.column(first.y)
    traces = [
        trace
        for series, look in zip(chart.series, looks_of(chart), strict=True)
        for trace in _traces(series, look, x, tables[series.table or chart.table])
    ]
    bars = [trace for trace in traces if trace["type"] == "bar" and first.kind != "steps"]
    for trace, shape in zip(bars, cycle(PATTERNS)):
        trace["marker"]["pattern"] = {"shape": shape, "fillmode": "overlay"}
    scattered = first.kind in ("contour", "points", "path")
    sources = {chart.table, *(series.table for series in chart.series if series.table)}
    places = [row[x.key] for name in sources for row in tables[name].rows]
    layout: Json = {
        "xaxis": _axis(x, chart.x_label or x.heading, places),
        "yaxis": _axis(y, chart.y_label or y.heading, []),
        "showlegend": len(chart.series) > 1 or bool(first.low),
        "legend": {"orientation": "h", "traceorder": "normal", "x": 0}
        | {"yref": "container", "y": 0, "yanchor": "bottom"},
        "hovermode": "closest" if scattered else "x unified",
        "margin": {"l": 10, "r": 22, "t": 34, "b": 45},
        "font": dict(FONT),
        "shapes": [_mark(mark, lies_flat(chart, tables)) for mark in chart.marks],
        "meta": {"description": text(description(chart, tables))},
    }
    if levels := [mark.value for mark in chart.marks if mark.axis == "y"]:
        layout["yaxis"]["autorangeoptions"] = {"include": 1.15 * max(levels)}  # room for its label
    if not scattered:
        layout["yaxis"]["rangemode"] = "tozero"
    if first.kind == "steps":
        _lay_out_steps(layout, chart, steps_of(first, x.key, tables[first.table or chart.table]))
    for name, axis in (("xaxis", chart.x_axis), ("yaxis", chart.y_axis)):
        if axis.range:
            layout[name]["range"] = axis.range
        if axis.ticks:
            layout[name]["tickvals"] = [value for value, _ in axis.ticks]
            layout[name]["ticktext"] = [text(label) for _, label in axis.ticks]
            layout[name]["showgrid"] = False
    if chart.height:
        layout["height"] = chart.height
    if x.key == "year" and not chart.x_label:  # years explain themselves
        layout["xaxis"]["title"]["text"], layout["margin"]["b"] = "", 25
    if lies_flat(chart, tables):
        _lay_flat(traces, layout)
    # No label is turned on its side, so that of the upright axis goes above it.
    layout["title"] = {"text": layout["yaxis"].pop("title")["text"], "font": {"size": FONT["size"]}}
    layout["title"] |= {"x": 0, "xanchor": "left", "y": 1, "yanchor": "top", "pad": {"t": 8}}
    overlays.add_regions(traces, layout, chart.regions)
    return {"data": traces, "layout": layout}


def _lay_flat(traces: list[Json], layout: Json) -> None:
    """Bars run across, so that their names can be read."""
    for trace in traces:
        names = ["<br>".join(textwrap.wrap(str(name or "–"), LONGEST_NAME)) for name in trace["x"]]
        trace |= {"x": trace["y"], "y": names, "orientation": "h"}
    levels = layout["yaxis"].pop("autorangeoptions", None)
    layout["xaxis"], layout["yaxis"] = layout["yaxis"], layout["xaxis"]
    layout["xaxis"] |= {"autorangeoptions": levels} if levels else {}
    layout["yaxis"] |= {
        "autorange": "reversed",
        "showgrid": False,
        "dtick": 1,
        "ticklabelstandoff": 6,
    }
    names = list(dict.fromkeys(name for trace in traces for name in trace["y"]))
    lines = max((name.count("<br>") + 1 for name in names), default=1)
    each = 8 + 17 * max(lines, len(traces))
    layout |= {"hovermode": "y unified", "height": 130 + each * len(names)}


def text(value: str) -> str:
    """Plotly reads a subset of HTML in its labels; what a user typed must stay text."""
    return escape(value, quote=False)


def _axis(column: Column, title: str, cells: list[Cell]) -> Json:
    axis: Json = {"title": {"text": text(display.with_unit_names(title)), "standoff": 8}}
    axis |= {"automargin": True, "tickangle": 0}
    axis |= {"gridcolor": "#e6e9ec", "zeroline": False, "hoverformat": ",.4~r"}
    if column.style in ("percent", "change"):
        return axis | {"tickformat": ".2~%", "hoverformat": ".1%"}
    if column.style == "text":
        return axis | {"type": "category"}
    if cells and all(isinstance(cell, int) for cell in cells):
        step = {"dtick": 1} if len(set(cells)) <= 8 else {}
        return axis | {"tickformat": "d", "hoverformat": "d"} | step
    return axis | {"tickformat": ",~r"}


def _traces(series: Series, look: int, x: Column, table: Table) -> list[Json]:
    rows = table.where(series.where)

    def values(key: str) -> list[Cell]:
        return [text(cell) if isinstance(cell := row[key], str) else cell for row in rows]

    colour = colour_of(look)
    if series.kind == "steps":
        return _steps(series, steps_of(series, x.key, table), table.column(series.y).unit)
    trace: Json = {"name": text(series.name), "x": values(x.key), "y": values(series.y)}
    if series.kind == "contour":
        return [trace | _contour(values(series.z), table.column(series.z))]
    if series.kind == "guide":
        return [trace | _guide(series.name, trace["y"])]
    if series.kind == "bar":
        return [trace | {"type": "bar", "marker": {"color": colour}}]
    trace |= {
        "type": "scatter",
        "mode": {"line": "lines+markers", "points": "markers"}.get(series.kind, "lines"),
        "line": {"color": colour, "dash": DASHES[look % len(DASHES)]},
        "marker": {"color": colour, "symbol": SYMBOLS[look % len(SYMBOLS)]},
    }
    if series.is_past:
        trace["line"] |= {"dash": "solid", "width": 1 if series.kind == "path" else 2}
    if series.link:
        trace["ids"] = [str(row[series.link]) for row in rows]
    if series.kind == "line":
        trace["cliponaxis"] = False  # or a limit of zero would hide under the axis
        trace["marker"]["size"] = 9 if len(rows) <= 12 else 6
    if series.kind == "points":
        trace["marker"] |= {"size": 11, "opacity": 0.85, "line": {"color": "white", "width": 1}}
    if series.kind == "points" and series.named:
        trace["marker"] |= {"size": 18, "opacity": 1, "line": {"color": "black", "width": 1.5}}
        trace |= {"zorder": 1, "cliponaxis": False}
    trace |= overlays.trace_labels(series, rows)
    if series.kind == "path":
        trace["hoverinfo"] = "skip"
    if series.label:
        trace |= {"hovertext": values(series.label), "hoverinfo": "text+x+y"}
    if series.hover:
        trace |= {"hovertext": values(series.hover), "hoverinfo": "text"}
    if series.kind == "area":
        trace |= {"fill": "tozeroy", "fillcolor": colour + "33"}
    if not series.low:
        return [trace]
    if series.kind == "points":
        trace["marker"]["size"] = 8
        return [trace | {"error_y": _error_bars(series, rows, colour)}]
    ends = ("Lower end", "Upper end") if series.interval else ("10th percentile", "90th percentile")
    edge = {"type": "scatter", "mode": "lines", "x": trace["x"], "line": {"width": 0}}
    band = {"fill": "tonexty", "fillcolor": colour + "2b"}
    band["name"] = text(series.interval) or "10th to 90th percentile"
    return [
        edge | {"y": values(series.low), "showlegend": False, **_hover(ends[0])},
        edge | {"y": values(series.high), **band, **_hover(ends[1])},
        trace,
    ]


def _error_bars(series: Series, rows: list[Any], colour: str) -> Json:
    def lengths(end: str) -> list[float | None]:
        pairs = ((row[end], row[series.y]) for row in rows)
        return [None if None in pair else abs(pair[0] - pair[1]) for pair in pairs]

    bars = {"array": lengths(series.high), "arrayminus": lengths(series.low)}
    return bars | {"type": "data", "symmetric": False, "color": colour, "thickness": 1, "width": 0}


def _steps(series: Series, steps: list[Step], unit: str) -> list[Json]:
    """Bars stand at 0, 1, 2…, so that two steps with one name stay apart."""
    hovers = [
        [
            f"{step.name}: {step.value_text} {display.after_a_number(unit)}",
            *([f"Change: {step.change_text}"] if step.change_text else []),
            *textwrap.wrap(step.reason, 50),
        ]
        for step in steps
    ]
    shared = {"x": list(range(len(steps))), "showlegend": False, "hoverinfo": "text"}
    shared["hovertext"] = ["<br>".join(map(text, lines)) for lines in hovers]
    colours = [step_colour(step.name) for step in steps]
    bars = {
        "name": text(series.name),
        "y": [step.value for step in steps],
        "marker": {"color": colours},
        "text": [text(step.inside) for step in steps],
        "textposition": "inside",
        "textangle": 0,
        "textfont": {"color": "black", "weight": "bold", "size": 14},
    }
    drops = {
        "name": "Reduction",
        "y": [step.drop or None for step in steps],
        "base": [step.value for step in steps],
        "marker": {
            "color": "white",
            "pattern": {"shape": "/", "fgcolor": colours, "solidity": 0.15},
        },
    }
    labels = {
        "y": [step.top for step in steps],
        "mode": "text",
        "text": [text(step.above) for step in steps],
        "textposition": "top center",
        "cliponaxis": False,
    }
    kinds = (("bar", bars), ("bar", drops), ("scatter", labels))
    return [shared | {"type": kind} | trace for kind, trace in kinds]


def _lay_out_steps(layout: Json, chart: Chart, steps: list[Step]) -> None:
    ticks = [[text(line) for line in (*step.name_lines, *step.reason_lines)] for step in steps]
    layout["xaxis"] = {
        "title": {"text": text(chart.x_label)},
        "type": "linear",
        "range": [-0.5, len(steps) - 0.5],
        "tickvals": list(range(len(steps))),
        "ticktext": ["<br>".join(lines) for lines in ticks],
        "tickfont": {"size": 13},
        "tickangle": 0,
        "showgrid": False,
        "zeroline": False,
        "automargin": True,
    }
    lines = max(map(len, ticks), default=1)
    layout |= {"barmode": "overlay", "bargap": 0.35, "hovermode": "closest"}
    layout["height"] = 340 + 17 * lines
    layout["meta"]["short_ticks"] = [
        "<br>".join(map(text, " ".join(step.name_lines).split())) for step in steps
    ]


def _guide(name: str, heights: list[Any]) -> Json:
    """Named at its highest point below the legend, on the side that the line does not cross."""
    length = len(heights)
    at = max((i for i, y in enumerate(heights) if y <= HIGHEST_NAMED), default=0)
    labels = [text(name) if index == at else "" for index in range(length)]
    return {
        "type": "scatter",
        "mode": "lines+text",
        "text": labels,
        "textposition": "top right" if length > 2 else "top center",
        "cliponaxis": False,
        "textfont": {"size": 11, "color": GUIDE_COLOUR},
        "line": {"color": GUIDE_COLOUR, "width": 1, "dash": "dash"},
        "showlegend": False,
        "hoverinfo": "skip",
        "zorder": -1,
    }


def _hover(label: str) -> Json:
    return {"hovertemplate": f"{label}: %{{y}}<extra></extra>"}


def _contour(heights: list[Cell], column: Column) -> Json:
    return {
        "type": "contour",
        "z": heights,
        "colorscale": [[0, "#f4f9fc"], [1, "#6db3dc"]],
        "showscale": False,
        "contours": {"showlabels": True, "labelformat": ",~r", "labelfont": {"color": "#000"}},
        "hovertemplate": f"%{{x}}, %{{y}}: %{{z:,.4~r}} {text(column.unit)}<extra></extra>",
    }


def _mark(mark: Mark, is_flat: bool) -> Json:
    along, across = ("x", "y") if (mark.axis == "x") != is_flat else ("y", "x")
    label: Json = {"text": text(mark.label), "textposition": "end", "font": {"size": 12}}
    if mark.at_start:
        label |= {"textposition": "start", "yanchor": "top" if mark.beneath else "bottom"}
    if along == "x":
        label |= {"textangle": 0, "xanchor": "left", "yanchor": "top"}
    return {
        "type": "line",
        f"{along}0": mark.value,
        f"{along}1": mark.value,
        f"{across}ref": "paper",
        f"{across}0": 0,
        f"{across}1": 1,
        "line": {"color": mark_colour(mark), "width": 1.5, "dash": "dot"},
        "label": label,
    }
