"""A what-if's charts. Three share a row, so each names its lines where they are, with no legend."""

from collections.abc import Iterator
from typing import Any

from catchlimit.charts import Chart
from catchlimit.render import plotly
from catchlimit.results import Result

LINE_HEIGHT = 0.12  # of a label, as a share of the chart's height
_LABEL = {"size": 14, "weight": "bold"}


def _top(chart: Chart, result: Result, axis: str) -> float:
    keys = [chart.x] if axis == "x" else [k for s in chart.series for k in (s.y, s.high) if k]
    cells = [row.get(key) for row in result.tables[chart.table].rows for key in keys]
    cells += [mark.value for mark in chart.marks if mark.axis == axis]
    return max((cell for cell in cells if isinstance(cell, int | float)), default=0)


def _as_density(figure: plotly.Json) -> None:
    """Its height has no meaning, and its two marks may stand close together."""
    layout, (curve, shaded) = figure["layout"], figure["data"]
    layout["yaxis"] |= {"visible": False, "range": [0, 1.18]}
    layout["title"]["text"] = layout["xaxis"].pop("title")["text"]
    layout["hovermode"] = False
    curve["line"] |= {"dash": "solid", "width": 2.5}
    shaded |= {"fillcolor": shaded["line"]["color"] + "66", "mode": "none"}
    for shape, side, dash in zip(
        layout["shapes"], ("right", "left"), ("solid", "dash"), strict=True
    ):
        shape["label"] |= {"xanchor": side, "padding": 4, "font": _LABEL}
        shape["line"] |= {"dash": dash, "width": 2.5}


def _darker(colour: str) -> str:
    """A line's colour, dark enough for text."""
    return "#" + bytes(int(0.68 * part) for part in bytes.fromhex(colour[1:])).hex()


def _name_limits(figure: plotly.Json, top: float) -> None:
    """On each bar, or past the end of each line, moved apart where limits are close."""
    layout, traces = figure["layout"], figure["data"]
    if traces[0]["type"] == "bar":
        layout["bargroupgap"] = 0.25
        for trace in traces:
            trace |= {"text": trace["name"], "textposition": "outside", "textfont": _LABEL}
            trace |= {"cliponaxis": False, "constraintext": "none"}
        return
    ends = [([y for y in trace["y"] if y is not None][-1], trace) for trace in traces]
    layout["annotations"], layout["margin"]["r"], height = [], 68, float("inf")
    for end, trace in sorted(ends, key=lambda pair: -pair[0]):
        height = min(end, height - LINE_HEIGHT * top)
        trace["line"]["width"] = 2.5
        name, *more = trace["name"].split()
        font = {"size": 13} if more else _LABEL | {"color": _darker(trace["line"]["color"])}
        layout["annotations"].append(
            {"text": name, "font": font, "showarrow": False}
            | {"xref": "paper", "x": 1, "xanchor": "left", "y": max(height, 0)}
        )


def _as_fan(figure: plotly.Json) -> None:
    """Each level is named at the far end from the fan, and the lower one beneath its line."""
    shapes = sorted(figure["layout"]["shapes"], key=lambda shape: -shape["y0"])
    for shape, side in zip(shapes, ("bottom", "top"), strict=False):
        shape["label"] |= {"textposition": "start", "yanchor": side, "xanchor": "left"}
        shape["label"]["text"] = f"  {shape['label']['text']}"
    for trace in figure["data"]:
        if "fillcolor" in trace:
            trace["fillcolor"] = trace["fillcolor"][:7] + "44"


def _fix_frame(layout: plotly.Json, top: float) -> None:
    """Margins that Plotly must measure, and handles for zooming, would double a redraw's time."""
    letters = len(f"{float(f'{1.8 * top:.2g}'):,.12g}") if top else 0
    layout["margin"] |= {"l": 12 + 7.5 * max(letters, 3 * bool(top)), "b": 26}
    layout |= {"showlegend": False, "dragmode": False}
    for name in ("xaxis", "yaxis"):
        layout[name] |= {"automargin": False, "fixedrange": True}
    layout["yaxis"]["ticklabelstandoff"] = 4


def charts(result: Result) -> Iterator[dict[str, Any]]:
    """`held` names an axis that the page keeps still, so that a change moves the lines."""
    for section in result.sections:
        chart = section.charts[0]
        figure, axis = plotly.figure(chart, result.tables), "x" if chart.table == "spread" else "y"
        top, note = _top(chart, result, axis), section.text
        if chart.table == "spread":
            _as_density(figure)
        elif chart.table == "years":
            _name_limits(figure, top)
        elif note:
            _as_fan(figure)
        elif chart.series[1:]:
            marks = ("Points" if one.kind == "points" else "Line" for one in chart.series)
            note = " ".join(f"{m}: {one.name}." for m, one in zip(marks, chart.series, strict=True))
        _fix_frame(figure["layout"], top if axis == "y" else 0)
        yield {
            "title": chart.title,
            "note": note,
            "figure": figure,
            "held": f"{axis}axis",
            "top": top,
        }
