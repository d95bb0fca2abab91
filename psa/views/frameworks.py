"""Reading the frameworks, copying one, and changing the copy."""

from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from catchlimit.vulnerability import frameworks
from psa import actions, editing
from psa.framework_forms import CopyFrameworkForm, FrameworkForm, framework_named
from psa.models import CustomFramework
from psa.reframing import Consent
from stocks import access
from stocks.access import Right
from stocks.models import Council
from stocks.web.pages import Request, attempt, confirm_delete, page, posted


def index(request: Request, slug: str) -> HttpResponse:
    right = Right.ANALYSE if request.method == "POST" else Right.VIEW
    council = access.fetch(request.user, Council, right, slug=slug)
    form = CopyFrameworkForm(posted(request), council)

    def copy() -> CustomFramework:
        name = form.cleaned_data["name"]
        definition = framework_named(council, form.cleaned_data["original"]).copied(name)
        record = CustomFramework(council=council, name=name, definition=definition.model_dump())
        actions.save_framework(request.user, record)
        return record

    if made := attempt(form, copy):
        return redirect(made.value)
    listed = [(frameworks.built_in(key), None) for key in frameworks.BUILT_IN]
    own = [(record.load(), record) for record in council.frameworks.all()]
    return page(
        request, council, "psa/frameworks.html", {"form": form, "frameworks": [*listed, *own]}
    )


def edit(request: Request, pk: int) -> HttpResponse:
    record = access.fetch(request.user, CustomFramework, Right.ANALYSE, pk=pk)
    form = editing.bind(request, lambda data: FrameworkForm(data, record))

    def save(consent: Consent) -> None:
        actions.save_framework(request.user, record, form.cleaned_data["revision"], None, consent)

    saved, question = editing.attempt_with_consent(request, form, save)
    if saved:
        return redirect("psa-frameworks", record.council.slug)
    context = {"form": form, "record": record} | question
    return page(request, record.council, "psa/framework.html", context)


def delete(request: Request, pk: int) -> HttpResponse:
    record = access.fetch(request.user, CustomFramework, Right.ANALYSE, pk=pk)
    return confirm_delete(request, record, reverse("psa-frameworks", args=[record.council.slug]))
