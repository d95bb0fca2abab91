"""Search everything in the user's councils, from the page or the API."""

from typing import Any, cast

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import request as api
from rest_framework import viewsets
from rest_framework.response import Response

from projections.models import Run
from psa.models import Analysis, Entry
from stocks import access
from stocks.filters import containing
from stocks.models import Assessment, Complex, Stock
from stocks.web.pages import Request, asked
from stocks.web.pagination import by_ids

MOST_OF_A_KIND = 25


def _find(user: User, words: str) -> dict[str, list[Any]]:
    def find(queryset: QuerySet[Any], *fields: str) -> list[object]:
        found = containing(access.visible(user, queryset), words, *fields)
        return by_ids(found, 0, MOST_OF_A_KIND) if words else []

    stocks = Stock.objects.select_related("council")
    groups = {
        "Stocks": find(stocks, "name", "scientific_name", "other_names", "plan"),
        "Complexes": find(Complex.objects.select_related("council"), "name", "description"),
        "Assessments": find(Assessment.objects.listed(), "label", "notes", "stock__name"),
        "Vulnerability analyses": find(Analysis.objects.select_related("council"), "name", "notes"),
        "Score sheets": find(Entry.objects.select_related("analysis__council", "stock"), "name"),
        "Runs": find(Run.objects.listed(), "label", "method", "stock__name"),
    }
    return {title: found for title, found in groups.items() if found}


def _words(request: Request | api.Request) -> str:
    return asked(request, "q")


def page(request: Request) -> HttpResponse:
    words = _words(request)
    context = {"query": words, "groups": _find(request.user, words), "most": MOST_OF_A_KIND}
    return render(request, "dashboard/search.html", context)


class Search(viewsets.ViewSet):
    @extend_schema(
        operation_id="search",
        parameters=[OpenApiParameter("q", str, required=True)],
        responses=OpenApiTypes.OBJECT,
    )
    def list(self, request: api.Request) -> Response:
        """By kind, the first 25 records in which every word appears."""
        found = _find(cast(User, request.user), _words(request))
        return Response(
            {
                kind: [{"id": r.pk, "name": str(r), "page": r.get_absolute_url()} for r in records]
                for kind, records in found.items()
            }
        )
