"""An analysis as a file: CSV, a workbook, or a picture of a chart."""

from collections.abc import Mapping
from typing import Any

from django.http import Http404, HttpResponse
from django.utils.text import slugify

from catchlimit.formats.score_sheets.writing import score_table
from catchlimit.render import export
from catchlimit.results import Column, Table
from psa.loading import Loaded
from stocks.web import pages

KINDS = "csv|xlsx|json|png|svg"


def subject(loaded: Loaded) -> str:
    version = f" v{loaded.version.number}" if loaded.version else ""
    return slugify(
        f"{loaded.analysis.name} psa{version}{' modified' * loaded.analysis.framework.modified}"
    )


def labelled(tables: Mapping[str, Table], loaded: Loaded) -> dict[str, Table]:
    """A table that travels alone says in each row what it rests on."""
    basis = {"framework": loaded.analysis.framework.title, "state": loaded.state}
    columns = [Column(key=key, label=key.capitalize(), style="text") for key in basis]
    return {
        name: table.model_copy(
            update={
                "columns": [*table.columns, *columns],
                "rows": [row | basis for row in table.rows],
            }
        )
        for name, table in tables.items()
    }


def download(loaded: Loaded, kind: str, options: Any) -> HttpResponse:
    """For a picture, `options` may name a `chart`: risk, quality or complexes."""
    name = f"{subject(loaded)}.{kind}"
    if kind == "csv":
        return pages.download(export.to_csv(score_table(loaded.analysis)), name)
    if kind in ("png", "svg"):
        from catchlimit.render import images  # slow to import

        drawn = loaded.result([options.get("chart", "risk")], options)
        chart = next((chart for section in drawn.sections for chart in section.charts), None)
        if chart is None:
            raise Http404("There is no such chart.")
        chart = chart.model_copy(update={"title": f"{chart.title}, {loaded.state}"})
        return pages.download(images.image(chart, drawn.tables, kind), name)
    result = loaded.result(options=options)
    if kind == "json":
        return pages.download_json(result.document(), name)
    about = [
        result.headline,
        f"These are the {result.summary['state']}.",
        *result.warnings,
        *result.assumptions,
    ]
    sheets: dict[str, export.Grid] = {
        "About": [[loaded.analysis.name], *([sentence] for sentence in about)],
        "Scores": score_table(loaded.analysis),
        **{name: export.grid(table) for name, table in result.readable_tables().items()},
    }
    return pages.download(export.to_xlsx(sheets), name)
