"""An analysis's results, settings, versions and downloads."""

from typing import Any

from django import forms
from django.db.models import Count, Max
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from catchlimit.errors import SettingsError
from catchlimit.render import plotly
from catchlimit.results import Result
from catchlimit.vulnerability import grouping, report
from catchlimit.vulnerability.scoring import QUALITY_CLASSES, Scored
from psa import actions, editing, exports, finalising, loading
from psa.forms import AddStocksForm, AnalysisForm, FindingForm
from psa.loading import Loaded
from psa.models import Analysis, Finding, Version
from psa.reframing import Consent
from stocks import access, history
from stocks.access import Right
from stocks.models import Council, Stock
from stocks.web.pages import (
    Request,
    attempt,
    confirm_delete,
    download_table,
    page,
    paginate,
    posted,
    try_or_say,
)

TABS = {
    "": "Plot and risk table",
    "grid": "Score grid",
    "quality": "Data quality",
    "complexes": "Complexes",
    "candidates": "Candidates",
    "diagnostics": "Diagnostics",
    "panel": "Panel",
    "versions": "Versions",
}
_OF_WORKING_SCORES = ("grid", "panel")
_TABLE_COLUMNS = (
    *("stock", "sector", "vulnerability", "vulnerability_class", "productivity", "susceptibility"),
    *("target", "data_quality", "lowest", "highest", "class_change"),
)


def fetch(request: Request, pk: int, right: Right = Right.VIEW) -> Analysis:
    return access.fetch(
        request.user, Analysis.objects.select_related("council", "custom_framework"), right, pk=pk
    )


def load(request: Request, pk: int) -> Loaded:
    return loading.load(fetch(request, pk), request.GET.get("version"))


def tab_page(
    request: Request,
    source: Analysis | Loaded,
    tab: str,
    context: dict[str, Any],
    template: str = "",
) -> HttpResponse:
    loaded = source if isinstance(source, Loaded) else None
    analysis = source.record if isinstance(source, Loaded) else source
    version, query = (loaded.version, loaded.query) if loaded else (None, "")
    base = analysis.get_absolute_url()
    tabs = [
        (title, f"{base}{name}{'/' * bool(name)}{query}", name == tab)
        for name, title in TABS.items()
        if not (version and name in _OF_WORKING_SCORES)
    ]
    framework = loaded.analysis.framework if loaded else analysis.framework()
    shared = {
        "analysis": analysis,
        "framework": framework,
        "version": version,
        "query": query,
        "tabs": tabs,
    }
    return page(request, analysis.council, f"psa/{template or tab}.html", shared | context)


def index(request: Request, slug: str) -> HttpResponse:
    council = access.fetch(request.user, Council, slug=slug)
    analyses = (
        council.analyses.select_related("custom_framework")
        .annotate(size=Count("entries", distinct=True), last_version=Max("versions__number"))
        .order_by("name")
    )
    return page(request, council, "psa/index.html", {"analyses": paginate(request, analyses)})


def add(request: Request, slug: str) -> HttpResponse:
    council = access.fetch(request.user, Council, Right.ANALYSE, slug=slug)
    return _settings_page(request, Analysis(council=council, built_in="patrick"), "psa-add-stocks")


def edit(request: Request, pk: int) -> HttpResponse:
    return _settings_page(request, fetch(request, pk, Right.ANALYSE), "psa")


def _settings_page(request: Request, analysis: Analysis, afterwards: str) -> HttpResponse:
    form, existing = (
        editing.bind(request, lambda data: AnalysisForm(data, instance=analysis)),
        analysis.pk,
    )

    def save(consent: Consent) -> None:
        try:
            actions.save_analysis(
                request.user, analysis, form.cleaned_data["revision"], form.renamed, consent
            )
        except SettingsError as error:
            names = {"thresholds": "class_thresholds", "sectors": "new_sectors"}
            raise SettingsError({names.get(k, k): v for k, v in error.problems.items()}) from None

    saved, question = editing.attempt_with_consent(request, form, save)
    if saved:
        return redirect(afterwards, analysis.pk)
    return page(
        request,
        analysis.council,
        "psa/settings.html",
        {"form": form, "existing": existing} | question,
    )


def delete(request: Request, pk: int) -> HttpResponse:
    analysis = fetch(request, pk, Right.ANALYSE)
    return confirm_delete(request, analysis, reverse("psa-index", args=[analysis.council.slug]))


def add_stocks(request: Request, pk: int) -> HttpResponse:
    analysis = fetch(request, pk, Right.ANALYSE)
    form = AddStocksForm(posted(request), analysis)
    if added := attempt(
        form, lambda: actions.add_stocks(request.user, analysis, **form.cleaned_data)
    ):
        return redirect(added.value[0])
    context = {
        "form": form,
        "title": f"Add stocks to {analysis}",
        "back": analysis.get_absolute_url(),
    }
    return page(
        request, analysis.council, "form.html", context | {"button": "Add and start scoring"}
    )


def overview(request: Request, pk: int) -> HttpResponse:
    loaded = load(request, pk)
    result = loaded.result(["risk"])
    context = {"result": result, "plot": _plot_data(loaded, result), "caveat": report.CAVEAT}
    return tab_page(request, loaded, "", context, "overview")


def _plot_data(loaded: Loaded, result: Result) -> dict[str, Any]:
    """The script draws the points and the table from these, so that its filters answer at once."""
    table, analysis = result.tables["stocks"], loaded.analysis
    sectors = list(dict.fromkeys(row["sector"] for row in table.rows))
    keys = [key for key in _TABLE_COLUMNS if key != "sector" or any(sectors)]
    shown = table.model_copy(update={"columns": [table.column(key) for key in keys]})
    empty = result.tables | {"stocks": table.model_copy(update={"rows": []})}
    sheets = [
        pk
        for pk, stock in zip(loaded.entry_ids, analysis.stocks, strict=True)
        for _ in stock.sectors
    ]
    return {
        "figure": plotly.figure(result.sections[0].charts[0], empty),
        "qualities": QUALITY_CLASSES,
        "classes": analysis.class_names,
        "sectors": [sector for sector in sectors if sector],
        "columns": [column.model_dump() for column in shown.columns],
        "values": [[row[key] for key in keys] for row in table.rows],
        "cells": shown.formatted(),
        "species": [row["scientific_name"] for row in table.rows],
        "sheets": sheets,
        "sheet_address": reverse("psa-sheet", args=[0]),
        "analysis": loaded.record.pk,
        "version": loaded.version and loaded.version.number,
    }


def topic(request: Request, pk: int, name: str) -> HttpResponse:
    loaded = load(request, pk)
    context = {"result": loaded.result([name], request.GET), "topic": name}
    context["sectors"] = sorted(
        {s.name for stock in loaded.analysis.stocks for s in stock.sectors if s.name}
    )
    context["options"] = f"?{request.GET.urlencode()}"
    return tab_page(request, loaded, name, context, "topic")


def candidates(request: Request, pk: int) -> HttpResponse:
    loaded = load(request, pk)
    scored = Scored(loaded.analysis)
    rows = scored.rows()
    findings = Finding.objects.filter(stock__council=loaded.record.council).select_related("stock")
    latest = {finding.stock_id: finding for finding in findings.order_by("pk")}
    found = [
        row
        | {
            "sheet": loaded.entry_ids[i],
            "stock_id": (own := loaded.stock_ids[i]),
            "finding": latest.pop(own or 0, None),
        }
        for i, row in grouping.candidates(scored, rows, scored.overall(rows), loaded.cautions())
    ]
    others = [
        f for stock, f in latest.items() if stock in loaded.stock_ids and f.kind != "in_the_fishery"
    ]
    limits = loaded.analysis.thresholds
    context = {"candidates": found, "others": others, "limit": limits[0], "thresholds": limits}
    return tab_page(request, loaded, "candidates", context)


def decide(request: Request, pk: int) -> HttpResponse:
    stock = access.fetch(request.user, Stock, Right.DECIDE, pk=pk)
    form = FindingForm(posted(request), instance=Finding(stock=stock))
    if attempt(form, lambda: actions.decide(request.user, form.instance)):
        return redirect(stock)
    context = {
        "form": form,
        "title": f"Does {stock} need a catch limit?",
        "back": stock.get_absolute_url(),
    }
    return page(request, stock.council, "form.html", context)


class FinaliseForm(forms.Form):
    note = forms.CharField(
        max_length=500, required=False, help_text="Such as the meeting that agreed it."
    )
    seen = forms.IntegerField(
        widget=forms.HiddenInput, required=False, min_value=0, max_value=10**18
    )


def versions(request: Request, pk: int) -> HttpResponse:
    data = posted(request)
    analysis = fetch(request, pk, Right.VIEW if data is None else Right.ANALYSE)
    form = FinaliseForm(data)

    def finalise() -> Version:
        given = form.cleaned_data
        return actions.finalise(request.user, analysis, given["note"], given["seen"])

    if version := attempt(form, finalise):
        return redirect(version.value)
    seen = actions.latest_change(analysis)  # first, so that it is never newer than the page
    analysis.refresh_from_db()
    loaded = loading.load(analysis, request.GET.get("version") if data is None else None)
    changes, edits = analysis.changes.select_related("who"), analysis.history.all()
    context = {
        "form": form,
        "seen": seen,
        "versions": analysis.versions.select_related("created_by").defer(
            "document", "links", "complexes"
        ),
    }
    if loaded.version:
        changes = changes.filter(when__lte=loaded.version.created)
        edits = edits.filter(history_date__lte=loaded.version.created)
    else:
        context["result"] = {"warnings": report.warnings(loaded.analysis)}
        context["displaced"] = finalising.displaced(loaded)
    context |= {"changes": paginate(request, changes), "edits": history.edits(edits)}
    return tab_page(request, loaded, "versions", context)


@require_POST
def checked(request: Request, pk: int) -> HttpResponse:
    analysis = fetch(request, pk, Right.ANALYSE)
    done = "Marked as checked. The points stay in the history, under Versions."
    try_or_say(request, lambda: actions.mark_checked(request.user, analysis), done)
    return redirect(analysis)


def export(request: Request, pk: int, kind: str) -> HttpResponse:
    return exports.download(load(request, pk), kind, request.GET)


def table(request: Request, pk: int, name: str) -> HttpResponse:
    loaded = load(request, pk)
    if name not in report.TOPIC_OF_TABLE:
        raise Http404("There is no such table.")
    tables = loaded.result([report.TOPIC_OF_TABLE[name]], request.GET).tables
    return download_table(exports.labelled(tables, loaded), name, exports.subject(loaded))
