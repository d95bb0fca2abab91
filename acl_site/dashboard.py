"""The pages that draw on every app: a council's home, a stock's page and health."""

from django.contrib.auth.decorators import login_not_required
from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render

from catchlimit.advice import report
from catchlimit.render.glossary import entries
from projections.advice import steps
from projections.advice.models import Recommendation, Stage
from projections.advice.situation import situation_of, situations
from projections.jobs import queue
from stocks import access
from stocks.filters import StockFilter
from stocks.models import Council, Stock
from stocks.web.pages import Request, page, paginate, usual_council


def home(request: Request) -> HttpResponse:
    if council := usual_council(request):
        return redirect(council)
    return render(request, "dashboard/no_council.html")


def council(request: Request, slug: str) -> HttpResponse:
    council = access.fetch(request.user, Council, slug=slug)
    filters = StockFilter(request.GET, council.stocks.select_related("complex"))
    stocks = paginate(request, filters.qs)
    waiting = Recommendation.objects.filter(stock__council=council, status=Stage.SUBMITTED)
    context = {
        "filters": filters,
        "stocks": stocks,
        "rows": situations(list(stocks)),
        "has_stocks": bool(stocks) or council.stocks.exists(),
        "waiting": waiting.count(),
    }
    return page(request, council, "dashboard/council.html", context)


def stock(request: Request, pk: int) -> HttpResponse:
    stock = access.fetch(request.user, Stock.objects.select_related("complex"), pk=pk)
    now, versions = situation_of(stock), list(stock.assessments.listed())
    context = {
        "stock": stock,
        "now": now,
        "steps": steps.of(now),
        "alerts": [item for item in now.attention if item.urgent],
        "headline": now.in_force and report.headline(stock.name, now.in_force.advice, True),
        "recommendations": stock.recommendations.listed().prefetch_related("years")[:10],
        "assessments": [v for v in versions if not (v.from_catches or v.is_alternative)],
        "states": [version for version in versions if version.is_alternative],
        "kept_ofls": [version for version in versions if version.is_kept_ofl],
        "histories": [version for version in versions if version.kind == "catches"],
        "cautious_limits": stock.cautious_limits.select_related("created_by"),
        "outdated": now.run and now.run.outdated_input,
        "runs": stock.runs.listed()[:10],
    }
    return page(request, stock.council, "dashboard/stock.html", context)


def glossary(request: Request) -> HttpResponse:
    return render(request, "dashboard/glossary.html", {"terms": entries()})


@login_not_required
def health(request: HttpRequest) -> HttpResponse:
    try:
        return JsonResponse({"status": "ok", "workers": queue.live_workers()})
    except DatabaseError:
        return JsonResponse({"status": "the database is not ready"}, status=503)
