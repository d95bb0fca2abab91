"""Following and cancelling imports, on pages and through the API."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRedirect, HttpResponseClientRefresh
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.response import Response

from projections import import_jobs
from projections.filters import ImportJobFilter
from projections.models import ImportJob
from stocks import access
from stocks.access import Right
from stocks.models import Council
from stocks.web.api_imports import ImportJobSerializer
from stocks.web.api_support import CouncilViewSet
from stocks.web.pages import Request, page, paginate, try_or_say

_LISTED = ImportJob.objects.select_related("council", "created_by").defer("arguments")


def job_list(request: Request, slug: str) -> HttpResponse:
    council = access.fetch(request.user, Council, slug=slug)
    context = {"jobs": paginate(request, _LISTED.filter(council=council))}
    return page(request, council, "projections/import_jobs.html", context)


def detail(request: Request, pk: int) -> HttpResponse:
    job = access.fetch(request.user, _LISTED, pk=pk)
    return page(request, job.council, "projections/import_job.html", {"job": job})


def progress(request: Request, pk: int) -> HttpResponse:
    """The part of the page that keeps itself current, and goes on to the outcome."""
    job = access.fetch(request.user, _LISTED, pk=pk)
    if job.address:
        messages.success(request, f"Done: {job}.")
        return HttpResponseClientRedirect(job.address)
    if not job.unfinished:
        return HttpResponseClientRefresh()
    return page(request, job.council, "projections/import_progress.html", {"job": job})


@require_POST
def cancel(request: Request, pk: int) -> HttpResponse:
    job = access.fetch(request.user, _LISTED, Right.ANALYSE, pk=pk)
    try_or_say(request, lambda: import_jobs.cancel(request.user, job), "The import is cancelled.")
    return redirect(job)


class ImportJobs(CouncilViewSet):
    """Imports that were sent with `Prefer: respond-async`, and the pages' large ones."""

    queryset = _LISTED
    serializer_class = ImportJobSerializer
    filterset_class = ImportJobFilter

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Any, pk: str) -> Response:
        import_jobs.cancel(self.user, job := self.get_object())
        return Response(self.get_serializer(job).data)
