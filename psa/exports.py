"""An analysis as a file: CSV, a workbook, or a picture of a chart."""

from typing import Any

from django.http import Http404, HttpResponse
from django.utils.text import slugify

from catchlimit.formats import export
from catchlimit.formats.score_sheets.writing import score_table
from psa.loading import Loaded
from stocks import pages

KINDS = "csv|xlsx|json|png|svg"


def subject(loaded: Loaded) -> str:
    version = f" v{loaded.version.number}" if loaded.version else ""
    return slugify(
        f"{loaded.analysis.name} psa{version}{' modified' * loaded.analysis.framework.modified}"
    )


def download(loaded: Loaded, kind: str, options: Any) -> HttpResponse:
    """For a picture, `options` may name a `chart`: risk, quality or complexes."""
    name = f"{subject(loaded)}.{kind}"
    if kind == "csv":
        return pages.download(export.to_csv(score_table(loaded.analysis)), name)
    if kind in ("png", "svg"):
        from catchlimit.charts import images  # slow to import

        drawn = loaded.result([options.get("chart", "risk")], options)
        chart = next((chart for section in drawn.sections for chart in section.charts), None)
        if chart is None:
            raise Http404("There is no such chart.")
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
