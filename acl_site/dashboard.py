"""The pages that draw on every app: a council's home, a stock's page, search and health."""

from django.contrib.auth.decorators import login_not_required
from django.db import DatabaseError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render

from catchlimit.advice import report
from catchlimit.glossary import TERMS
from projections import queue
from projections.advice import steps
from projections.advice.models import Recommendation, Stage
from projections.advice.situation import situation_of, situations
from projections.models import Run
from psa.models import Analysis, Entry
from stocks import access
from stocks.filters import StockFilter, containing
from stocks.models import Assessment, Complex, Council, Stock
from stocks.pages import Request, page, paginate, usual_council

SEARCH_RESULTS = 25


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
        "recommendations": stock.recommendations.listed()[:10],
        "assessments": [version for version in versions if version.kind != "catches"],
        "histories": [version for version in versions if version.kind == "catches"],
        "cautious_limits": stock.cautious_limits.select_related("created_by"),
        "outdated": now.run and now.run.assessment.newest() != now.run.assessment,
        "runs": stock.runs.listed()[:10],
    }
    return page(request, stock.council, "dashboard/stock.html", context)


def search(request: Request) -> HttpResponse:
    words = request.GET.get("q", "").replace("\x00", "").strip()

    def find(queryset: QuerySet, *fields: str) -> list[object]:
        found = containing(access.visible(request.user, queryset), words, *fields)
        return list(found[:SEARCH_RESULTS]) if words else []

    stocks = Stock.objects.select_related("council")
    groups = {
        "Stocks": find(stocks, "name", "scientific_name", "other_names", "plan"),
        "Complexes": find(Complex.objects.select_related("council"), "name", "description"),
        "Assessments": find(Assessment.objects.listed(), "label", "notes", "stock__name"),
        "Vulnerability analyses": find(Analysis.objects.select_related("council"), "name", "notes"),
        "Score sheets": find(Entry.objects.select_related("analysis__council", "stock"), "name"),
        "Runs": find(Run.objects.listed(), "label", "method", "stock__name"),
    }
    context = {
        "query": words,
        "groups": {title: found for title, found in groups.items() if found},
        "most": SEARCH_RESULTS,
    }
    return render(request, "dashboard/search.html", context)


def glossary(request: Request) -> HttpResponse:
    return render(request, "dashboard/glossary.html", {"terms": sorted(TERMS.items())})


@login_not_required
def health(request: HttpRequest) -> HttpResponse:
    try:
        return JsonResponse({"status": "ok", "workers": queue.live_workers()})
    except DatabaseError:
        return JsonResponse({"status": "the database is not ready"}, status=503)
