"""Adding a catch history, pooling a complex's, and setting a limit where there is none."""

from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from catchlimit.formats import catch_tables
from stocks import access, actions, catches
from stocks.access import Right
from stocks.forms import CatchesForm, CautiousLimitForm
from stocks.models import Assessment, CautiousLimit, Complex, Stock
from stocks.views.assessments import to_preview
from stocks.web import example_files
from stocks.web.pages import Request, attempt, is_id, page, posted, try_or_say


def add(request: Request, pk: int) -> HttpResponse:
    stock = access.fetch(request.user, Stock, Right.ANALYSE, pk=pk)
    wanted, histories = request.GET.get("copy", ""), stock.assessments.filter(kind="catches")
    copied = access.fetch(request.user, histories, pk=wanted) if is_id(wanted) else None
    data, files = example_files.sent(request)
    form = CatchesForm(data, files or None, copied)

    def store() -> Assessment:
        label, unit = form.cleaned_data["label"], form.cleaned_data["catch_unit"]
        return actions.add_assessment(
            request.user, stock, form.as_file(), label, catch_unit=unit, wanted=["catches"]
        )

    details = {"table_kind": catch_tables.READER.name, "is_pasted": not files}
    if checking := to_preview(request, stock, form, form.given, **details):
        return checking
    if added := attempt(form, store):
        return redirect(added.value)
    context = {"stock": stock, "form": form, "examples": example_files.offered("catches")}
    return page(request, stock.council, "stocks/catches.html", context)


@require_POST
def pool(request: Request, pk: int) -> HttpResponse:
    group = access.fetch(request.user, Complex, Right.ANALYSE, pk=pk)
    if not try_or_say(
        request, lambda: catches.pool_of(request.user, group), "Now add its catches."
    ):
        return redirect(group)
    group.refresh_from_db()
    return redirect("catches-add", group.pool_id)


def cautious_limit(request: Request, pk: int) -> HttpResponse:
    stock = access.fetch(request.user, Stock, Right.DECIDE, pk=pk)
    limit = CautiousLimit(stock=stock, catch_unit=stock.catch_unit)
    form = CautiousLimitForm(posted(request), instance=limit)
    if attempt(form, lambda: catches.set_cautious_limit(request.user, limit)):
        return redirect(stock)
    return page(
        request, stock.council, "stocks/cautious_limit.html", {"stock": stock, "form": form}
    )
