"""Catches against limits, the harvest specifications, and imported history."""

import hashlib
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.db.models import Count, F, Q
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from catchlimit.advice import portions
from catchlimit.display import exact_quantity
from catchlimit.errors import InputError
from catchlimit.formats import past_limits
from catchlimit.render import export
from projections.advice import harvest, imports, limits, offers
from projections.advice.forms import CatchForm, MatchForm, MemberCatchesForm, UploadForm
from projections.advice.models import Catch, HistoryImport
from projections.advice.situation import Situation, situation_of
from stocks import access, actions, history, previews
from stocks.access import Right
from stocks.filters import containing
from stocks.importing import Import, is_slow_table
from stocks.models import Assessment, Complex, Council, Stock
from stocks.web import table_preview
from stocks.web.pages import (
    Request,
    asked,
    attempt,
    confirm_delete,
    download,
    download_table,
    page,
    paginate,
    posted,
)

STOCKS_PER_PAGE = 20


def accountability(request: Request, pk: int, name: str = "") -> HttpResponse:
    stock = access.fetch(request.user, Stock, pk=pk)
    now = situation_of(stock)
    result = now.performance.result(now.unjudged)
    if name:
        return download_table(result.tables, name, f"{stock} accountability")
    models = [version for version in now.inputs if version.kind == "population"]
    context = {
        "stock": stock,
        "result": result,
        "catches": stock.catches.all(),
        "paybacks": now.ledger.paybacks,
        "edits": history.edits(Catch.history.filter(stock=stock)),
        "errors": list(_pascl_links(now, models[0])) if models else [],
    }
    return page(request, stock.council, "advice/accountability.html", context)


def _pascl_links(now: Situation, model: Assessment) -> Iterator[tuple[str, str]]:
    """For each record of catches: whose it is, and PASCL's form with its error."""
    last = model.runs.filter(method="pascl", is_trial=False).values_list("pk", flat=True).first()
    for name in dict.fromkeys(["", *now.performance.records]):
        if now.performance.measured_error(name):
            query = urlencode({"use": offers.error_name(name)} | ({"copy": last} if last else {}))
            address = f"{reverse('run-submit', args=[model.pk, 'pascl'])}?{query}"
            yield portions.subject(name, ""), address


def _awaited(now: Situation) -> Catch:
    """The first limit with no catch against it, as a new form's starting point."""
    book = now.ledger
    caught = {
        (name.casefold(), outcome.year)
        for name, own in book.records()[0].items()
        for outcome in own
        if (name.casefold(), outcome.year) in book.catches
        or (outcome.catch and not outcome.partial)
    }
    depth: dict[int, int] = {}  # by year, how many of area and sector its finest limits name
    for limit in book.limits.values():
        depth[limit.year] = max(depth.get(limit.year, 0), bool(limit.area) + bool(limit.sector))
    for key, limit in book.limits.items():
        is_finest = bool(limit.area) + bool(limit.sector) == depth[limit.year]
        if is_finest and key not in caught and ("", limit.year) not in book.catches:
            own = {name: getattr(limit, name) for name in ("year", "area", "sector", "unit")}
            return Catch(stock=now.stock, **own)
    return Catch(stock=now.stock, year=timezone.localdate().year - 1, unit=now.stock.catch_unit)


def add_catch(request: Request, pk: int) -> HttpResponse:
    now = situation_of(access.fetch(request.user, Stock, Right.ANALYSE, pk=pk))
    return _catch_page(request, now, _awaited(now))


def edit_catch(request: Request, pk: int) -> HttpResponse:
    catch = access.fetch(request.user, Catch, Right.ANALYSE, pk=pk)
    return _catch_page(request, situation_of(catch.stock), catch)


def _catch_page(request: Request, now: Situation, catch: Catch) -> HttpResponse:
    units = {limit.unit for limit in now.ledger.limits.values()}
    form = CatchForm(
        posted(request),
        instance=catch,
        limit_units=units,
        sectors=now.ledger.sectors.values(),
        areas=now.ledger.areas,
    )
    if attempt(
        form, lambda: limits.record_catch(request.user, catch, form.cleaned_data["revision"])
    ):
        saved = exact_quantity(catch.amount, catch.unit)
        messages.success(request, f"Saved the catch for {catch}: {saved}.")
        return redirect(request.path if "another" in request.POST else catch)
    context = {"form": form, "catch": catch}
    return page(request, catch.council, "advice/catch.html", context)


def add_member_catches(request: Request, pk: int) -> HttpResponse:
    group = access.fetch(request.user, Complex, Right.ANALYSE, pk=pk)
    start: dict[str, Any] = {"year": timezone.localdate().year - 1}
    if group.pool:
        awaited = _awaited(situation_of(group.pool))
        start = {"year": awaited.year, "unit": awaited.unit}
    form = MemberCatchesForm(list(group.stocks.all()), posted(request), start)
    if attempt(form, lambda: limits.record_catches(request.user, form.catches())):
        messages.success(request, f"Saved the members' catches for {form.cleaned_data['year']}.")
        return redirect("accountability", group.pool_id) if group.pool_id else redirect(group)
    context = {"complex": group, "form": form}
    return page(request, group.council, "advice/member_catches.html", context)


def delete_catch(request: Request, pk: int) -> HttpResponse:
    catch = access.fetch(request.user, Catch, Right.ANALYSE, pk=pk)
    return confirm_delete(request, catch, catch.get_absolute_url())


def specifications(request: Request, slug: str, kind: str = "") -> HttpResponse:
    council = access.fetch(request.user, Council, slug=slug)
    words, year = asked(request, "q"), asked(request, "year")
    try:
        chosen = harvest.years_in(year)
    except InputError as error:  # then no row is shown, so that all rows are not taken for those
        messages.error(request, error.for_a_page)
        if kind:
            return redirect("specifications", slug)
        chosen = range(0)
    past = "advice" not in request.GET
    stocks = containing(harvest.stocks_of(council, chosen, past), words, "name", "plan")
    if kind:
        return harvest.download(council, harvest.table(stocks, chosen, past), kind)
    shown = paginate(request, stocks, STOCKS_PER_PAGE)
    context = {
        "stocks": shown,
        "table": harvest.for_a_page(harvest.table(list(shown), chosen, past)),
        "year": year,
    }
    return page(request, council, "advice/specifications.html", context)


def history_imports(request: Request, slug: str) -> HttpResponse:
    right = Right.ANALYSE if request.method == "POST" else Right.VIEW
    council = access.fetch(request.user, Council, right, slug=slug)
    form = UploadForm(posted(request), request.FILES or None)

    def read() -> Any:
        files, unit = actions.read_uploads([form.cleaned_data["file"]]), form.cleaned_data["unit"]
        if "preview" in request.POST:
            pending = previews.keep(request.user, council, None, files, unit=unit)
            return reverse("history-preview", args=[pending.pk])
        return imports.starting(request.user, council, files, unit).start(is_slow_table(files))

    if done := attempt(form, read):
        return redirect(done.value)
    past = council.history_imports.select_related("created_by").defer("pending", "notes")
    size = Count("rows", filter=Q(rows__attempt=F("attempt")))
    context = {
        "form": form,
        "imports": paginate(request, past.annotate(size=size).order_by("-pk")),
    }
    return page(request, council, "advice/imports.html", context)


def history_preview(request: Request, pk: int) -> HttpResponse:
    pending = table_preview.fetch(request, pk, for_stock=False)
    council = pending.council

    def read(files: Mapping[str, bytes], settings: dict[str, Any], unit: str) -> previews.Preview:
        return imports.preview(council, pending.name, files[pending.name], unit, settings)

    def save(files: Mapping[str, bytes], settings: dict[str, Any], unit: str) -> Import:
        return imports.starting(request.user, council, files, unit, settings)

    return table_preview.preview_page(
        request, pending, read, save, {}, button="Go on to the stocks"
    )


def history_template(request: Request) -> HttpResponse:
    return download(export.to_csv(past_limits.TEMPLATE), "past-limits.csv")


def history_import(request: Request, pk: int) -> HttpResponse:
    right = Right.ANALYSE if request.method == "POST" else Right.VIEW
    record, form = access.fetch(request.user, HistoryImport, right, pk=pk), None
    displaced, digest = list[str](), ""
    if record.pending:
        form = MatchForm(
            imports.matches(record), list(record.council.stocks.all()), posted(request)
        )
        chosen = imports.matches(record)
        if form.is_valid():
            own = {str(stock.pk): stock for stock in record.council.stocks.all()}
            chosen |= {name: own.get(choice) for name, choice in form.stocks.items()}
        displaced = imports.displaced(record, chosen)
        digest = hashlib.sha256(repr(displaced).encode()).hexdigest()
        if displaced and form.is_valid() and request.POST.get("seen", digest) != digest:
            form.add_error(
                None, "Nothing was imported. Read what it would now replace, and confirm."
            )

        def confirm() -> Any:
            work = imports.confirming(request.user, record, form.stocks, form.others)
            return work.start(imports.is_slow(record))

        if done := attempt(form, confirm):
            return redirect(done.value or record)
    rows = paginate(request, imports.rows_of(record), 200)
    context = {
        "record": record,
        "form": form,
        "rows": rows,
        "table": harvest.history_table(rows),
        "displaced": displaced,
        "digest": digest,
    }
    return page(request, record.council, "advice/import.html", context)


def delete_import(request: Request, pk: int) -> HttpResponse:
    record = access.fetch(request.user, HistoryImport, Right.ANALYSE, pk=pk)
    afterwards = reverse("history-imports", args=[record.council.slug])
    if request.method == "POST" and not record.pending and imports.is_slow(record):
        try:
            return redirect(imports.undoing_import(request.user, record).queue())
        except InputError as error:
            messages.error(request, error.for_a_page)
            return redirect(record)
    return confirm_delete(request, record, afterwards, imports.undo, imports.undoing(record))
