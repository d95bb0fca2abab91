"""Turn a chart description into the JSON that plotly.js draws."""

from html import escape
from typing import Any

from catchlimit.charts import COLOURS, Chart, Mark, Series
from catchlimit.results import Cell, Column, Table

# Series differ in dash and symbol too, so that colour never carries the meaning alone.
DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "triangle-down")

Json = dict[str, Any]


def figure(chart: Chart, table: Table) -> Json:
    x, first = table.column(chart.x), chart.series[0]
    y = table.column(first.y)
    traces = [
        trace
        for index, series in enumerate(chart.series)
        for trace in _traces(series, index, x, table)
    ]
    layout: Json = {
        "xaxis": _axis(x, x.heading, [row[x.key] for row in table.rows]),
        "yaxis": _axis(y, chart.y_label or y.heading, []),
        "showlegend": len(chart.series) > 1 or bool(first.low),
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "closest" if first.kind == "contour" else "x unified",
        "margin": {"l": 60, "r": 15, "t": 30, "b": 45},
        "font": {"family": "system-ui, sans-serif", "size": 13},
        "shapes": [_mark(mark) for mark in chart.marks],
    }
    if levels := [mark.value for mark in chart.marks if mark.axis == "y"]:
        layout["yaxis"]["autorangeoptions"] = {"include": 1.15 * max(levels)}  # room for its label
    if first.kind != "contour":
        layout["yaxis"]["rangemode"] = "tozero"
    return {"data": traces, "layout": layout}


def text(value: str) -> str:
    """Plotly reads a subset of HTML in its labels; what a user typed must stay text."""
    return escape(value, quote=False)


def _axis(column: Column, title: str, cells: list[Cell]) -> Json:
    axis: Json = {"title": {"text": text(title), "standoff": 8}, "automargin": True}
    axis |= {"gridcolor": "#e6e9ec", "zeroline": False, "hoverformat": ",.4~r"}
    if column.style in ("percent", "change"):
        return axis | {"tickformat": ".0%", "hoverformat": ".1%"}
    if column.style == "text":
        return axis | {"type": "category"}
    if cells and all(isinstance(cell, int) for cell in cells):
        step = {"dtick": 1} if len(set(cells)) <= 8 else {}
        return axis | {"tickformat": "d", "hoverformat": "d"} | step
    return axis | {"tickformat": ",~r"}


def _traces(series: Series, index: int, x: Column, table: Table) -> list[Json]:
    rows = [row for row in table.rows if all(row[k] == v for k, v in series.where.items())]

    def values(key: str) -> list[Cell]:
        return [text(cell) if isinstance(cell := row[key], str) else cell for row in rows]

    colour = COLOURS[index % len(COLOURS)]
    trace: Json = {"name": text(series.name), "x": values(x.key), "y": values(series.y)}
    if series.kind == "contour":
        return [trace | _contour(values(series.z), table.column(series.z))]
    if series.kind == "bar":
        return [trace | {"type": "bar", "marker": {"color": colour}}]
    trace |= {
        "type": "scatter",
        "mode": {"line": "lines+markers", "points": "markers"}.get(series.kind, "lines"),
        "line": {"color": colour, "dash": DASHES[index % len(DASHES)]},
        "marker": {"color": colour, "symbol": SYMBOLS[index % len(SYMBOLS)]},
    }
    if series.kind == "area":
        trace |= {"fill": "tozeroy", "fillcolor": colour + "33"}
    if not series.low:
        return [trace]
    edge = {"type": "scatter", "mode": "lines", "x": trace["x"], "line": {"width": 0}}
    band = {"name": "10th to 90th percentile", "fill": "tonexty", "fillcolor": colour + "2b"}
    return [
        edge | {"y": values(series.low), "showlegend": False, **_hover("10th percentile")},
        edge | {"y": values(series.high), **band, **_hover("90th percentile")},
        trace,
    ]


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


def _mark(mark: Mark) -> Json:
    along, across = mark.axis, "y" if mark.axis == "x" else "x"
    label: Json = {"text": text(mark.label), "textposition": "end", "font": {"size": 12}}
    if along == "x":
        label |= {"textangle": 0, "xanchor": "left", "yanchor": "bottom"}
    return {
        "type": "line",
        f"{along}0": mark.value,
        f"{along}1": mark.value,
        f"{across}ref": "paper",
        f"{across}0": 0,
        f"{across}1": 1,
        "line": {"color": "#444", "width": 1, "dash": "dot"},
        "label": label,
    }
