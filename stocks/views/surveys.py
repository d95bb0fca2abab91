"""Adding a survey."""

from django.http import HttpResponse
from django.shortcuts import redirect

from catchlimit.formats.surveys import table
from stocks import access, actions
from stocks.access import Right
from stocks.forms import SurveyForm
from stocks.models import Assessment, Stock
from stocks.views.assessments import to_preview
from stocks.web import example_files
from stocks.web.pages import Request, attempt, page


def add(request: Request, pk: int) -> HttpResponse:
    stock = access.fetch(request.user, Stock, Right.ANALYSE, pk=pk)
    data, files = example_files.sent(request)
    form = SurveyForm(data, files or None)

    def store() -> Assessment:
        label, unit = form.cleaned_data["label"], form.cleaned_data["catch_unit"]
        return actions.add_assessment(
            request.user, stock, form.as_file(), label, catch_unit=unit, wanted=["survey"]
        )

    details = {"table_kind": table.READER.name, "is_pasted": not files}
    if checking := to_preview(request, stock, form, form.given, **details):
        return checking
    if added := attempt(form, store):
        return redirect(added.value)
    context = {"stock": stock, "form": form, "examples": example_files.offered("survey")}
    return page(request, stock.council, "stocks/survey.html", context)
