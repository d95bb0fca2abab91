"""The pages that draw on every app: a council's home, a stock's or a complex's, and health."""

from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.db import Error
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_safe

from acl_site import errors, glance
from catchlimit.advice import report
from catchlimit.display import year_spans
from catchlimit.render.glossary import entries
from projections import overviews
from projections.advice import steps, story
from projections.advice.models import AdoptedYear, Recommendation, Stage
from projections.advice.situation import Situation, situation_of
from projections.jobs import queue
from stocks import access, history, outages
from stocks.models import Complex, Council, Stock
from stocks.web.pages import Request, page, usual_council


def home(request: Request) -> HttpResponse:
    if council := usual_council(request):
        return redirect(council)
    return render(request, "dashboard/no_council.html")


@require_safe
def council(request: Request, slug: str) -> HttpResponse:
    council = access.fetch(request.user, Council, slug=slug)
    waiting = Recommendation.objects.filter(status=Stage.SUBMITTED, stock__council=council)
    context = glance.of(request, council) | {"waiting": waiting.count()}
    return page(request, council, "dashboard/council.html", context)


def _standing(now: Situation) -> dict[str, Any]:
    """What leads the page of a stock or a complex."""
    told, year, limit = story.of_stock(now), now.adopted, now.limit
    limits = {name: getattr(limit or year, name, None) for name in ("ofl", "abc", "acl", "act")}
    return {
        "now": now,
        "story": told,
        "limits": {name: amount for name, amount in limits.items() if amount is not None},
        "limit_unit": year and (limit or year).unit,
        "this_year": timezone.localdate().year,
        "steps": steps.of(now),
        "alerts": [item for item in now.attention if item.urgent],
        "headline": now.in_force and report.headline(now.stock.name, now.in_force.advice, True),
        "recommendations": now.stock.recommendations.listed().prefetch_related("years")[:10],
        "outdated": now.run and now.run.outdated_input,
    }


def _contribution(stock: Stock) -> dict[str, Any]:
    """To its complex's adopted ABC, in the year nearest today."""
    adopted = AdoptedYear.objects.filter(stock__pool_of=stock.complex_id, superseded_by=None)
    today = timezone.localdate().year
    for year in sorted(adopted if stock.complex_id else (), key=lambda own: abs(own.year - today)):
        if own := next((one for one in year.members if one["stock"] == stock.pk), None):
            return {"contribution": own, "whole": year}
    return {}


def complex_detail(request: Request, pk: int) -> HttpResponse:
    group = access.fetch(request.user, Complex, pk=pk)
    stocks = list(group.stocks.all())
    limits = overviews.gather(group, stocks).limits
    rows = {stock.pk: limits[stock.pk].rows if stock.pk in limits else {} for stock in stocks}
    context = {
        "complex": group,
        "edits": history.edits(group.history),
        "members": [
            (
                s,
                year_spans(sorted(rows[s.pk])),
                list({row.source: 0 for row in rows[s.pk].values()}),
            )
            for s in stocks
        ],
        **(_standing(situation_of(group.pool)) if group.pool else {}),
    }
    return page(request, group.council, "stocks/complex.html", context)


def stock(request: Request, pk: int) -> HttpResponse:
    stock = access.fetch(request.user, Stock.objects.select_related("complex"), pk=pk)
    now, versions = situation_of(stock), list(stock.assessments.listed())
    context = {
        "stock": stock,
        **_standing(now),
        **_contribution(stock),
        "areas": now.adopted and [area["name"] for area in now.adopted.areas],
        "assessments": [v for v in versions if v.best_tier == 1 and not v.is_alternative],
        "states": [version for version in versions if version.is_alternative],
        "kept_ofls": [version for version in versions if version.is_kept_ofl],
        "histories": [version for version in versions if version.kind == "catches"],
        "surveys": [version for version in versions if version.is_survey],
        "cautious_limits": stock.cautious_limits.select_related("created_by"),
        "runs": stock.runs.listed()[:10],
    }
    return page(request, stock.council, "dashboard/stock.html", context)


def stock_status(request: Request, pk: int, kind: str, name: str = "") -> HttpResponse:
    """Its story as a document, or one of its tables."""
    stock = access.fetch(request.user, Stock, pk=pk)
    return story.download(request, situation_of(stock), kind, name)


def glossary(request: Request) -> HttpResponse:
    return render(request, "dashboard/glossary.html", {"terms": entries()})


@login_not_required
def health(request: HttpRequest) -> HttpResponse:
    wait = {"Retry-After": str(errors.RETRY_SECONDS)}
    status = "the disk is full" if outages.disk_is_full() else ""
    try:
        answer = {"status": status or "ok", "workers": queue.live_workers()}
    except Error:
        status = status or "the database is not ready"
        answer = {"status": status}
    return JsonResponse(answer, status=503, headers=wait) if status else JsonResponse(answer)
