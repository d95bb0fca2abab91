"""The pages that draw on every app: a council's home, a stock's page, search and health."""

from django.contrib.auth.decorators import login_not_required
from django.db import DatabaseError
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render

from catchlimit.glossary import TERMS
from projections import queue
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
    assessments = Assessment.objects.filter(stock=OuterRef("pk")).order_by("-version")
    finished = Run.objects.giving_limits().filter(stock=OuterRef("pk"))
    stocks = paginate(
        request,
        filters.qs.annotate(
            assessment_id=Subquery(assessments.values("pk")[:1]),
            run_id=Subquery(finished.order_by("-pk").values("pk")[:1]),
        ),
    )
    latest = Assessment.objects.listed().in_bulk([stock.assessment_id for stock in stocks])
    runs = Run.objects.listed().in_bulk([stock.run_id for stock in stocks])
    context = {
        "filters": filters,
        "stocks": stocks,
        "rows": [(s, latest.get(s.assessment_id), runs.get(s.run_id)) for s in stocks],
        "has_stocks": bool(stocks) or council.stocks.exists(),
    }
    return page(request, council, "dashboard/council.html", context)


def stock(request: Request, pk: int) -> HttpResponse:
    stock = access.fetch(request.user, Stock.objects.select_related("complex"), pk=pk)
    runs = Run.objects.listed().filter(stock=stock)
    versions, advice = list(stock.assessments.listed()), runs.giving_limits().first()
    context = {
        "stock": stock,
        "assessments": [version for version in versions if version.kind != "catches"],
        "histories": [version for version in versions if version.kind == "catches"],
        "cautious_limits": stock.cautious_limits.select_related("created_by"),
        "outdated": advice and advice.assessment.newest() != advice.assessment,
        "runs": runs[:10],
        "advice": advice,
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
