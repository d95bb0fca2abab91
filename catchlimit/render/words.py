"""A chart in words."""

from collections.abc import Mapping

from catchlimit import display
from catchlimit.charts import Chart
from catchlimit.render.steps import steps_of
from catchlimit.results import Table


def description(chart: Chart, tables: Mapping[str, Table]) -> str:
    """What the chart shows, for a reader who cannot see it."""
    first = chart.series[0]
    table = tables[first.table or chart.table]
    x, y = table.column(chart.x), table.column(first.y)
    y_label = chart.y_label or y.heading
    if first.kind == "steps":
        bars = "; ".join(f"{s.name} {s.value_text}" for s in steps_of(first, chart.x, table))
        return f"{chart.title}. Bars of {y_label}: {bars}."
    names = display.listing([s.name for s in chart.series if s.kind != "guide" and s.name])
    text = f"{chart.title}. A chart of {y_label} against {chart.x_label or x.heading}: {names}."
    regions = [region.label for region in chart.regions if region.label]
    return f"{text} Shaded regions: {'; '.join(regions)}." if regions else text


def lies_flat(chart: Chart, tables: Mapping[str, Table]) -> bool:
    """Whether it is all bars with names, which are drawn running across."""
    is_named = tables[chart.table].column(chart.x).style == "text"
    return is_named and all(series.kind == "bar" for series in chart.series)
