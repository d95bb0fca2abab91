"""Entering a complex's members from one table."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect

from stocks import access, complexes, previews
from stocks.access import Right
from stocks.forms import CatchesForm
from stocks.importing import Import
from stocks.models import Complex, PendingTable
from stocks.web import example_files, table_preview
from stocks.web.number_fields import WholeNumberField
from stocks.web.pages import Request, attempt, page


def add(request: Request, pk: int) -> HttpResponse:
    group = access.fetch(request.user, Complex, Right.ANALYSE, pk=pk)
    data, uploads = example_files.sent(request)
    form = CatchesForm(data, uploads or None)
    form.fields["table"].widget.attrs["placeholder"] = "Member, Year, OFL (t), Category"

    def keep() -> PendingTable:
        given, files = form.cleaned_data, form.given()
        return previews.keep(
            request.user,
            group.council,
            None,
            files if uploads else {"members.txt": files.popitem()[1]},
            unit=given["catch_unit"],
            label=given["label"],
            complex=group.pk,
            complex_name=group.name,
            is_pasted=not uploads,
        )

    if kept := attempt(form, keep):
        return redirect("members-preview", kept.value.pk)
    context = {"complex": group, "form": form, "examples": example_files.offered("members")}
    return page(request, group.council, "stocks/member_table.html", context)


def preview(request: Request, pk: int) -> HttpResponse:
    pending = table_preview.fetch(request, pk, for_stock=False)
    group = access.fetch(request.user, Complex, Right.ANALYSE, pk=pending.details.get("complex", 0))

    def read(files: Mapping[str, bytes], settings: dict[str, Any], unit: str) -> previews.Preview:
        return complexes.preview(group, files, settings, unit)

    def save(files: Mapping[str, bytes], settings: dict[str, Any], unit: str) -> Import:
        details = {"settings": settings, "catch_unit": unit, "label": pending.details["label"]}
        return complexes.members_import(request.user, group, files, **details)

    asked = {
        "complex_name": forms.CharField(
            label="The complex's name in the table", max_length=200, required=False
        ),
        "members_year": WholeNumberField(label="Year, if the table does not say", required=False),
    }
    return table_preview.preview_page(request, pending, read, save, {}, asked)
