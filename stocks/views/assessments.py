"""Uploading, typing, reading and downloading assessments."""

from collections.abc import Callable, Mapping
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Count
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.utils.text import capfirst, slugify

from catchlimit import formats, units
from catchlimit.display import quantity
from catchlimit.formats import age_table, corrections, entries
from catchlimit.inputs.assessment import Assessment as Contents
from catchlimit.render import export
from stocks import access, actions, places, previews, readings
from stocks.access import Right
from stocks.forms import AssessmentForm, EntryForm, ReadAgainForm, TypedAssessmentForm, UploadForm
from stocks.importing import Import
from stocks.models import Assessment, AssessmentFile, Stock
from stocks.web import example_files, table_preview
from stocks.web.pages import (
    Request,
    attempt,
    confirm_delete,
    download,
    download_table,
    edit_page,
    is_id,
    page,
    posted,
)


def upload(request: Request, pk: int) -> HttpResponse:
    stock = access.fetch(request.user, Stock, Right.ANALYSE, pk=pk)
    form = UploadForm(*example_files.sent(request))

    def files() -> dict[str, bytes]:
        return actions.read_uploads(form.cleaned_data["file"])

    return to_preview(request, stock, form, files) or _add(request, pk, form, files, "upload")


def to_preview(
    request: Request,
    stock: Stock,
    form: forms.Form,
    files: Callable[[], Mapping[str, bytes]],
    **details: object,
) -> HttpResponse | None:
    """For a table, where the form's button asks for that. Anything else is stored directly."""
    if "preview" not in request.POST or not (uploaded := attempt(form, files)):
        return None
    if not previews.is_table(uploaded.value):
        return None
    given = form.cleaned_data
    details |= {
        "label": given["label"],
        "notes": given.get("notes") or example_files.credit(request),
    }
    details |= {"unit": given.get("catch_unit", ""), "settings": getattr(form, "values", {})}
    details["is_alternative"] = given.get("is_alternative", False)
    pending = previews.keep(request.user, stock.council, stock, uploaded.value, **details)
    return redirect("table-preview", pending.pk)


def preview(request: Request, pk: int) -> HttpResponse:
    pending = table_preview.fetch(request, pk, for_stock=True)
    stock, details = pending.stock, pending.details
    assert stock

    def read(files: Mapping[str, bytes], settings: dict[str, Any], unit: str) -> previews.Preview:
        return previews.of_input(stock, files, details["settings"] | settings, unit)

    def save(files: Mapping[str, bytes], settings: dict[str, Any], unit: str) -> Import:
        return actions.assessment_import(
            request.user,
            stock,
            files,
            label=details["label"],
            notes=details["notes"],
            catch_unit=unit,
            settings=details["settings"] | settings,
            is_alternative=details.get("is_alternative", False),
        )

    kinds = {name: str(capfirst(reader.title)) for name, reader in formats.table_readers().items()}
    return table_preview.preview_page(request, pending, read, save, kinds)


def type_in(request: Request, pk: int) -> HttpResponse:
    tables = Assessment.objects.filter(stock=pk, source=age_table.SOURCE)
    wanted = request.GET.get("copy", "")
    copied = access.fetch(request.user, tables, pk=wanted) if is_id(wanted) else None
    if copied and copied.read_with and request.method == "GET":
        messages.warning(
            request,
            f"The unit of version {copied.version} was corrected to {copied.catch_unit}, but this "
            "is its table as first given. Correct the units of numbers and weights before saving.",
        )
    form = TypedAssessmentForm(posted(request), copied)
    return _add(request, pk, form, form.as_file, "type")


def entry_kind(assessment: Assessment) -> str:
    return next((k for k, entry in entries.KINDS.items() if assessment.source == entry.TITLE), "")


def enter(request: Request, pk: int, kind: str) -> HttpResponse:
    if kind not in entries.KINDS:
        raise Http404("There is no such form.")
    alike = Assessment.objects.filter(stock=pk, source=entries.KINDS[kind].TITLE)
    wanted = request.GET.get("copy", "")
    copied = access.fetch(request.user, alike, pk=wanted) if is_id(wanted) else None
    form = EntryForm(kind, posted(request), copied)
    return _add(request, pk, form, form.as_file, "enter")


def _add(
    request: Request, pk: int, form: forms.Form, files: Callable[[], Mapping[str, bytes]], way: str
) -> HttpResponse:
    stock = access.fetch(request.user, Stock, Right.ANALYSE, pk=pk)

    def add() -> Any:
        label, notes = form.cleaned_data["label"], form.cleaned_data.get("notes", "")
        lacking = form.values if isinstance(form, UploadForm) else None
        work = actions.assessment_import(
            request.user,
            stock,
            files(),
            label=label,
            notes=notes,
            settings=lacking,
            needs_unit=True,
            is_alternative=form.cleaned_data.get("is_alternative", False),
        )
        return work.start(places.is_large(work.files))

    if added := attempt(form, add):
        return redirect(added.value)
    context = {
        "stock": stock,
        "form": form,
        "examples": example_files.offered("assessment", "catches", "survey"),
        "columns": age_table.COLUMNS,
        "readers": formats.READERS.values(),
        "entries": {kind: entry.TITLE for kind, entry in entries.KINDS.items()},
    }
    return page(request, stock.council, f"stocks/assessment_{way}.html", context)


def template(request: Request, kind: str) -> HttpResponse:
    rows = age_table.template()
    content = export.to_csv(rows) if kind == "csv" else export.to_xlsx({"Assessment": rows})
    return download(content, f"at-age-template.{kind}")


def detail(request: Request, pk: int) -> HttpResponse:
    assessment = access.fetch(request.user, Assessment, pk=pk)
    stock = assessment.stock
    earlier = readings.of_same_files(assessment).filter(version__lt=assessment.version)
    context: dict[str, Any] = {
        "assessment": assessment,
        "stock": stock,
        "result": assessment.check_result(),
        "files": assessment.files.defer("compressed"),
        "newest": assessment.newest(),
        "twin": None if assessment.corrected_by else earlier.filter(corrected_by=None).first(),
        "displaced": assessment.displaced.listed(),
        "is_table": assessment.source == age_table.SOURCE,
        "entry_kind": entry_kind(assessment),
        "convertible": units.conversion_factor(assessment.catch_unit, stock.catch_unit),
    }
    return page(request, stock.council, "stocks/assessment.html", context)


def edit(request: Request, pk: int) -> HttpResponse:
    assessment = access.fetch(request.user, Assessment, Right.ANALYSE, pk=pk)
    title = f"Edit version {assessment.version} of {assessment.stock}"
    return edit_page(request, AssessmentForm, assessment, title, deleter="assessment-delete")


def read_again(request: Request, pk: int) -> HttpResponse:
    assessment = access.fetch(request.user, Assessment, Right.ANALYSE, pk=pk)
    form = ReadAgainForm(posted(request), assessment)

    def start() -> Any:
        work = actions.rereading(request.user, assessment, form.changes)
        return work.start(actions.is_slow_to_read(assessment))

    if read := attempt(form, start):
        return redirect(read.value)
    data, versions = assessment.load(), list(readings.of_same_files(assessment))
    family: Any = Assessment.objects.filter(pk__in=[version.pk for version in versions])
    resting = family.values_list("runs__recommendations", flat=True)
    context = {
        "assessment": assessment,
        "stock": assessment.stock,
        "form": form,
        "spawning_unit": data.spawning_unit if corrections.has_spawning_unit(data) else "",
        "example": _example(data),
        "newest": assessment.newest(),
        "versions": versions,
        "runs": family.aggregate(runs=Count("runs"))["runs"],
        "recommendations": sorted(filter(None, resting)),
    }
    return page(request, assessment.council, "stocks/assessment_reread.html", context)


def _example(data: Contents) -> str:
    """A sentence with an amount to compare with the assessment's report."""
    amounts = [(f"OFL for {y.year}", y.estimate) for y in (data.ofl.years if data.ofl else [])]
    amounts += [("MSY", data.stated.msy)]
    totals = data.catches.complete_totals() if data.catches else {}
    amounts += [(f"catch in {year}", total) for year, total in reversed(totals.items())]
    for series in data.survey.series[:1] if data.survey else []:
        by_year = zip(range(data.first_year - 1, 0, -1), reversed(series.values), strict=False)
        amounts += [(f"estimate for {year} ({series.name})", value) for year, value in by_year]
    return next((f"Its {name} is {quantity(v, data.catch_unit)}." for name, v in amounts if v), "")


def delete(request: Request, pk: int) -> HttpResponse:
    assessment = access.fetch(request.user, Assessment, Right.ANALYSE, pk=pk)
    return confirm_delete(request, assessment, assessment.stock.get_absolute_url())


def original_file(request: Request, pk: int) -> HttpResponse:
    file = access.fetch(request.user, AssessmentFile, pk=pk)
    return download(file.content(), file.name)


def own_format(request: Request, pk: int) -> HttpResponse:
    assessment = access.fetch(request.user, Assessment, pk=pk)
    name = f"{slugify(assessment.stock.name)}-v{assessment.version}.json"
    return download(assessment.load().model_dump_json(indent=1), name)


def table(request: Request, pk: int, name: str) -> HttpResponse:
    assessment = access.fetch(request.user, Assessment, pk=pk)
    subject = f"{assessment.stock} v{assessment.version}"
    return download_table(assessment.check_result().tables, name, subject)
