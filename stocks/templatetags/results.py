"""Template tags that show a Result: its sections, tables, charts and numbers."""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django import template
from django.utils import dateformat
from django.utils.html import conditional_escape, format_html
from django.utils.safestring import SafeString, mark_safe

from catchlimit import display
from catchlimit.charts import GUIDE_COLOUR, Chart, looks
from catchlimit.render import plotly
from catchlimit.render.glossary import TERMS
from catchlimit.results import Column, Explorer, Result, RiskExplorer, Section, Table, column_groups
from stocks.web import html_tables

register = template.Library()

_TERM = re.compile(rf"(?<![\w&])({'|'.join(map(re.escape, TERMS))})(?![\w*])")


@register.filter
def explained(text: str) -> SafeString:
    """Escape the text, and let each acronym in it explain itself."""

    def wrap(match: re.Match[str]) -> str:
        return format_html('<abbr title="{}">{}</abbr>', TERMS[match[1]], match[1])

    return mark_safe(_TERM.sub(wrap, conditional_escape(text)))


@register.filter(expects_localtime=True)
def when(moment: datetime) -> str:
    return dateformat.format(moment, "j M Y, H:i T")


@register.filter
def quantity(value: float | None, unit: str) -> str:
    return "–" if value is None else display.quantity(value, unit)


@register.filter
def exact(value: float | None, unit: str = "") -> str:
    """A limit, with every digit that was set."""
    return "–" if value is None else display.exact_quantity(value, unit)


@register.filter
def share(value: float) -> str:
    return f"{100 * value:.4g}%"


register.filter(display.after_a_number)
register.filter(display.unit_name)


@register.filter
def limit_class(column: Column) -> str:
    """The class that gives a limit its colour."""
    return f"limit-{column.key}" if column.key.upper() in looks.LIMITS else ""


@register.filter
def key_figures(result: Result) -> list[dict[str, str]]:
    return [
        {
            "label": column.label,
            "value": value,
            "limit": limit_class(column),
            "unit": result.unit_after(column),
            "meaning": TERMS.get(column.label.split()[0], "").partition(":")[0],
        }
        for column, value in result.written_figures()
    ]


@register.inclusion_tag("results/table.html")
def result_table(table: Table, csv: str = "", most_rows: int = 0, pick: str = "") -> dict[str, Any]:
    """`pick` is the id of the form to which a picked cell is sent, on a page that has one."""
    if most_rows and len(table.rows) > most_rows:
        note = f"These are the first {most_rows:,} of {len(table.rows):,} rows. The CSV has all."
        table = table.model_copy(
            update={"rows": table.rows[:most_rows], "note": f"{note} {table.note}"}
        )
    return {
        "table": table,
        "groups": column_groups(table.columns) if table.is_grouped else [],
        "rows": mark_safe(html_tables.body(table, pick)),
        "csv": csv,
        "pickable": pick and table.picked_by,
    }


@register.inclusion_tag("results/chart.html")
def result_chart(chart: Chart, tables: Mapping[str, Table]) -> dict[str, Any]:
    return {"title": chart.title, "figure": plotly.figure(chart, tables)}


@register.inclusion_tag("results/section.html")
def result_section(
    section: Section,
    tables: Mapping[str, Table],
    folder: str,
    query: str = "",
    most_rows: int = 0,
    pick: str = "",
) -> dict[str, Any]:
    """A table's CSV is at `folder` + its name + ".csv" + `query`. With no folder it has none."""
    charted = dict.fromkeys(c.table for c in section.charts if not tables[c.table].drawing_only)

    def linked(names: Any) -> list[tuple[Table, str]]:
        return [(tables[name], folder and f"{folder}{name}.csv{query}") for name in names]

    explorer, risk = section.explorer, section.risk_explorer
    charted |= {risk.quantiles: None} if risk else {}
    charted |= dict.fromkeys(section.folded)
    return {
        "section": section,
        "explorer": explorer and _explorer(explorer, tables[explorer.chart.table]),
        "risk": risk and _risk_explorer(risk, tables),
        "tables": tables,
        "most_rows": most_rows,
        "pick": pick,
        "open_tables": linked(section.tables),
        "folded_tables": linked(name for name in charted if name not in section.tables),
    }


def _risk_explorer(explorer: RiskExplorer, tables: Mapping[str, Table]) -> dict[str, Any]:
    chart, quantiles = explorer.chart, tables[explorer.quantiles]
    unit, years = quantiles.column("catch").unit, {}
    for year in dict.fromkeys(row["year"] for row in quantiles.rows):
        rows: list[Any] = quantiles.where({"year": year})
        risks, catches = ([row[key] for row in rows] for key in ("risk", "catch"))
        density = tables[chart.table].where({"year": year})
        years[str(year)] = {
            "catches": catches,
            "texts": [display.quantity(catch, unit) for catch in catches],
            "x": [row[chart.x] for row in density],
            "y": [row[chart.series[0].y] for row in density],
        }
    return {
        "title": chart.title,
        "unit": unit,
        "years": list(years),
        "start": risks.index(explorer.p_star),
        "last": risks.index(0.5),
        "data": {
            "risks": risks,
            "years": years,
            "unit": display.after_a_number(unit),
            "colours": {"abc": looks.colour_of(looks.LIMITS["ABC"]), "catch": GUIDE_COLOUR},
            "figure": plotly.figure(chart, tables),
        },
    }


def _explorer(explorer: Explorer, table: Table) -> dict[str, Any]:
    """Everything that the sliders can show, formatted here so that the script only picks rows."""
    keys, chart = list(explorer.sliders), explorer.chart
    sliders = []
    for key, start in explorer.sliders.items():
        column, values = table.column(key), sorted({row[key] for row in table.rows}, key=float)  # type: ignore[arg-type]
        slider = {"key": key, "label": column.label, "values": values, "start": values.index(start)}
        sliders.append(slider | {"texts": column.format(values), "last": len(values) - 1})
    shown = [index for index, column in enumerate(table.columns) if column.key not in keys]
    return {
        "sliders": sliders,
        "title": chart.title,
        "columns": [table.columns[index] for index in shown],
        "data": {
            "sliders": sliders,
            "rows": table.rows,
            "cells": [[cells[index] for index in shown] for cells in table.formatted()],
            "x": chart.x,
            "y": [series.y for series in chart.series],
            "figure": plotly.figure(chart, {chart.table: table}),
        },
    }
