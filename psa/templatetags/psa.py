"""The PSA's numbers in words, and what it has to say on the pages of a stock and a complex."""

from typing import Any

from django import template
from django.db.models import F

from catchlimit.vulnerability.analysis import vulnerability_text, with_unit
from catchlimit.vulnerability.scoring import Scored
from psa import loading
from psa.models import Analysis
from stocks.models import Complex, Stock

register = template.Library()
register.filter("vulnerability", vulnerability_text)


@register.filter
def in_unit(value: float | None, unit: str) -> str:
    return with_unit(value, unit)


@register.inclusion_tag("psa/of_stock.html", takes_context=True)
def vulnerability_of(context: template.Context, stock: Stock) -> dict[str, Any]:
    working = []
    for entry in stock.psa_entries.select_related("analysis__custom_framework"):
        scored = Scored(entry.analysis.document([entry.data]))
        working.append((entry, scored.overall(scored.rows())[0], scored.analysis.framework))
    finals = stock.final_scores.select_related("version__analysis").annotate(
        thresholds=F("version__document__thresholds")
    )
    finals = finals.defer("version__document", "version__links")
    final = finals.first()
    is_blank = final is not None and final.vulnerability is None
    return {
        "stock": stock,
        "can": context.get("can"),
        "working": working,
        "final": final,
        "displaced": finals.exclude(vulnerability=None).first() if is_blank else None,
        "finding": stock.findings.first(),
    }


@register.simple_tag
def concerns_about(group: Complex) -> list[tuple[Analysis, str]]:
    analyses = Analysis.objects.filter(entries__stock__complex=group).distinct()
    analyses = analyses.select_related("custom_framework")
    return [
        (analysis, warning)
        for analysis in analyses
        for warning in loading.load(analysis).concerns(group.name)
    ]
