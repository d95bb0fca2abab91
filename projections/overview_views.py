"""Pages that draw on several runs."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from catchlimit.errors import InputError
from projections import complexes, overviews, studies
from projections.batches import batch_page
from projections.models import BufferStudy
from stocks import access
from stocks.access import Right
from stocks.models import Complex, Council, Stock
from stocks.web.pages import Request, attempt, download_table, is_id, page, posted
from stocks.web.settings_forms import SettingsForm


def stock_methods(request: Request, pk: int, name: str = "") -> HttpResponse:
    stock = access.fetch(request.user, Stock, pk=pk)
    runs, result = overviews.methods_of(stock)
    if name:
        return download_table(result.tables, name, str(stock))
    context = {"subject": stock, "title": "methods compared", "result": result, "runs": runs}
    return page(request, stock.council, "projections/overview.html", context)


def complex_limits(request: Request, pk: int, name: str = "") -> HttpResponse:
    group, year = access.fetch(request.user, Complex, pk=pk), request.GET.get("year", "")
    result = overviews.of_complex(group, int(year) if is_id(year) else None)
    if name:
        return download_table(result.tables, name, str(group))
    context = {"subject": group, "title": "limits and shares", "result": result}
    context["query"] = f"?year={year}" if is_id(year) else ""
    return page(request, group.council, "projections/overview.html", context)


@require_POST
def add_up(request: Request, pk: int) -> HttpResponse:
    group = access.fetch(request.user, Complex, Right.ANALYSE, pk=pk)
    try:
        return redirect(complexes.add_up(request.user, group))
    except InputError as error:
        messages.error(request, error.for_a_page)
        return redirect(group)


def buffer_studies(request: Request, slug: str) -> HttpResponse:
    right = Right.ANALYSE if request.method == "POST" else Right.VIEW
    council = access.fetch(request.user, Council, right, slug=slug)
    form = SettingsForm(studies.StudySettings, posted(request))
    if started := attempt(form, lambda: studies.start(request.user, council, form.values)):
        return redirect(started.value)
    past = council.buffer_studies.select_related("created_by")[:50]
    context = {"form": form, "studies": past, "candidates": studies.candidates(council)}
    return page(request, council, "projections/studies.html", context)


def buffer_study(request: Request, pk: int, name: str = "") -> HttpResponse:
    study = access.fetch(request.user, BufferStudy, pk=pk)
    return batch_page(
        request, study, studies.result_of, "projections/study.html", name, studies.READER
    )
