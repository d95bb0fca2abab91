"""A chart's shaded regions and point labels: what both drawers share, and Plotly's description.

Only the browser knows how much room there is, so `static/catchlimit/labels.js` places the labels.
"""

from typing import Any

import numpy as np

from catchlimit.charts import Region, Series
from catchlimit.results import Row

# Each is darker than the last, so that their order survives a grey printer.
_SHADES = ((238, 247, 241), (252, 240, 200), (250, 220, 184), (243, 196, 188))
OUTLINE = "#8d949b"
REGION_INK = "#454d55"
LABEL_INK = "#1b2a34"


def shade(region: Region) -> str:
    stops = np.linspace(0, 1, len(_SHADES))
    channels = (np.interp(region.concern, stops, values) for values in zip(*_SHADES, strict=True))
    return "#" + "".join(f"{round(channel):02x}" for channel in channels)


def has_labels(series: Series) -> bool:
    return bool(series.label) and (series.labelled or series.named)


def labels_of(series: Series, rows: list[Row]) -> list[tuple[str, float]]:
    """Each row's label and its importance. The label is empty where there is none."""

    def importance(row: Row) -> float:
        cell = row[series.importance] if series.importance else None
        return float(cell) if isinstance(cell, int | float) else 0

    def label(row: Row) -> str:
        name = "" if row[series.label] is None else str(row[series.label])
        qualifier = series.qualifier and row[series.qualifier]
        return f"{name} ({qualifier})" if name and qualifier else name

    return [(label(row), importance(row)) for row in rows]


def trace_labels(series: Series, rows: list[Row]) -> dict[str, Any]:
    """Plotly passes `customdata` through unread. The script escapes these labels."""
    if not has_labels(series):
        return {}
    return {"customdata": labels_of(series, rows), "meta": {"labels": True, "bold": series.named}}


def add_regions(
    traces: list[dict[str, Any]], layout: dict[str, Any], regions: list[Region]
) -> None:
    if not regions:
        return
    for trace in traces:
        if trace.get("mode") == "markers":  # a pale point would be lost on a shade of its own hue
            trace["marker"]["line"] = {"color": LABEL_INK, "width": 1}
    layout["shapes"] = [*map(_shape, regions), *layout["shapes"]]
    layout["meta"]["regions"] = [
        {"text": region.label, "x": region.label_at[0], "y": region.label_at[1]}
        for region in regions
        if region.label
    ]
    for axis in ("xaxis", "yaxis"):
        layout[axis]["showgrid"] = False


def _shape(region: Region) -> dict[str, Any]:
    # Plotly's reader of paths takes no exponents.
    path = "L".join(f"{x:.6f},{y:.6f}" for x, y in region.corners)
    return {
        "type": "path",
        "path": f"M{path}Z",
        "layer": "below",
        "fillcolor": shade(region),
        "line": {"color": OUTLINE, "width": 1},
    }
