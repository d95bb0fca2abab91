"""The score sheet of one stock, and the grid of many."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from catchlimit.charts import Series
from catchlimit.errors import InputError
from catchlimit.render import plotly
from catchlimit.results import Table
from catchlimit.settings import hints
from catchlimit.vulnerability import analysis as documents
from catchlimit.vulnerability import plots, report
from catchlimit.vulnerability.analysis import StockScores, tiers
from catchlimit.vulnerability.calculators import CALCULATORS
from catchlimit.vulnerability.frameworks import AXES
from catchlimit.vulnerability.scoring import Scored
from psa import actions, ballots, editing, loading, scores
from psa.forms import DetailsForm
from psa.models import Analysis, Entry, Round, RoundStatus
from psa.views import analyses
from stocks import access
from stocks.access import Right
from stocks.actions import Conflict
from stocks.web.number_fields import AmountField
from stocks.web.pages import Request, asked, attempt, is_id, page, paginate, posted, try_or_say
from stocks.web.settings_forms import SettingsForm
from stocks.web.widgets import grouped_options

MOST_PEERS = 300  # drawn behind the stock, and offered as models to start from
GRID_FIELDS = {"score": "Scores", "value": "Raw values", "quality": "Data quality"}


@dataclass
class Sheet:
    """What a request asks to see of a stock: its working scores, a ballot, or a version's."""

    analysis: Analysis
    pk: int
    document: documents.Analysis
    stock: StockScores
    sector: str
    round: Round | None
    version: int | None

    def address(self, route: str = "psa-sheet", pk: int | None = None, **changes: object) -> str:
        query = {
            "sector": self.sector,
            "round": self.round and self.round.pk,
            "version": self.version,
            "analysis": self.version and self.analysis.pk,
        }
        given = {name: value for name, value in (query | changes).items() if value}
        return f"{reverse(route, args=[pk or self.pk])}{'?' * bool(given)}{urlencode(given)}"


def _round(request: Request, analysis: Analysis) -> Round | None:
    pk = request.GET.get("round", "")
    return access.fetch(request.user, Round, pk=pk, analysis=analysis) if is_id(pk) else None


def _own_open_round(request: Request, analysis: Analysis) -> QuerySet[Round]:
    return analysis.rounds.filter(status=RoundStatus.OPEN, panel=request.user)


def _sheet(request: Request, pk: int, right: Right = Right.VIEW) -> Sheet:
    version = request.GET.get("version", "")
    if version and is_id(owner := request.GET.get("analysis", "")):
        analysis = analyses.fetch(request, int(owner), right)  # a version outlives a removed sheet
    else:
        analysis = access.fetch(request.user, Entry.objects.defer("data"), right, pk=pk).analysis
    round = None if version else _round(request, analysis)
    if version:
        loaded = loading.load(analysis, version)
        document, stocks = (
            loaded.analysis,
            dict(zip(loaded.entry_ids, loaded.analysis.stocks, strict=True)),
        )
    else:
        sheets = scores.Sheets(request.user, analysis, [pk], round)
        document, stocks = sheets.document, sheets.stocks
    if pk not in stocks:
        raise Http404("This stock is not part of that round or version.")
    names = [sector.name for sector in stocks[pk].sectors]
    sector = request.GET.get("sector", "")
    return Sheet(
        analysis,
        pk,
        document,
        stocks[pk],
        sector if sector in names else names[0],
        round,
        int(version) if version else None,
    )


@never_cache  # Back must show what is saved now
def sheet(request: Request, pk: int) -> HttpResponse:
    shown = _sheet(request, pk)
    analysis, framework = shown.analysis, shown.document.framework
    is_open = shown.round is None or shown.round.status == RoundStatus.OPEN
    role = access.role_in(request.user, analysis.council)
    editable = access.rights(role)["analyse"] and is_open and not shown.version
    rows = {
        axis: [
            {
                "attribute": attribute,
                "weight": shown.document.weight(attribute),
                "score": (score := shown.stock.get(attribute, shown.sector)),
                "criteria": list(enumerate(attribute.described(), 1)),
                "calculator": attribute.calculator if attribute.calculator in CALCULATORS else "",
                "cell": scores.described(attribute, score, framework),
            }
            for attribute in framework.on(axis)
        ]
        for axis in AXES
    }
    entries = (shown.round.entries if shown.round else analysis.entries).defer("data")
    before, after = entries.filter(pk__lt=pk).last(), entries.filter(pk__gt=pk).first()
    similar = Entry.objects.filter(
        analysis__council=analysis.council, analysis__built_in=analysis.built_in
    )
    similar = similar.filter(analysis__custom_framework=analysis.custom_framework)
    named = similar.order_by("analysis", "name").values_list("pk", "name", "analysis__name")
    is_shared = not (shown.round or shown.version)
    own_round = _own_open_round(request, analysis).filter(entries=pk).first() if is_shared else None
    context = {
        "analysis": analysis,
        "framework": framework,
        "sheet": shown,
        "axes": rows,
        "tiers": tiers(framework),
        "version": shown.version
        and analysis.versions.only("number", "analysis").get(number=shown.version),
        "own_round": own_round,
        "own_address": own_round and shown.address(round=own_round.pk),
        "editable": editable,
        "sectors": [(s.name, shown.address(sector=s.name)) for s in shown.stock.sectors if s.name],
        "neighbours": [
            (e, shown.address(pk=e.pk), way)
            for e, way in ((before, "←"), (after, "→"))
            if e and not shown.version
        ],
        "similar": grouped_options(named[:5000]) if editable else "",
        "copy_address": shown.address("psa-sheet-copy"),
        "changes": []
        if shown.round or shown.version
        else analysis.changes.filter(entry=pk).select_related("who")[:30],
        "standing": report.stock_result(shown.document, shown.stock, shown.sector),
        "data": {
            "save": reverse("api:psa-analyses-scores", args=[analysis.pk]),
            "standing": shown.address("psa-sheet-standing"),
            "sheet": pk,
            "editable": editable,
            "sector": shown.sector,
            "round": shown.round and shown.round.pk,
            "cells": {row["attribute"].key: row["cell"] for axis in rows.values() for row in axis},  # type: ignore[attr-defined]
            "figure": _figure(shown),
        },
    }
    return page(request, analysis.council, "psa/sheet.html", context)


def _figure(shown: Sheet) -> dict[str, Any]:
    """The stock among its peers. A ballot has none, which could only sway its scores."""
    peers = shown.document.stocks
    if not shown.version and not shown.round:
        peers = [entry.load() for entry in shown.analysis.entries.exclude(pk=shown.pk)[:MOST_PEERS]]
    others = (peer for peer in peers if peer is not shown.stock)
    scored = Scored(shown.document.only(shown.stock, *others))
    rows = [
        row | {"own": "no" if index else "yes"}
        for index, row in zip(scored.stock_of, scored.rows(), strict=True)
        if row["sector"] == shown.sector
    ]
    columns = [
        plots.TEXTS["stock"],
        *plots.INDICES,
        plots.TEXTS["stock"].model_copy(update={"key": "own"}),
    ]
    points = [
        Series(
            name=name,
            y="susceptibility",
            kind="points",
            where={"own": own},
            label="stock",
            look=look,
        )
        for name, own, look in (("Other stocks", "no", 6), ("This stock", "yes", 1))
    ]
    chart = plots.psa_chart(shown.document, points).model_copy(update={"height": 360})
    figure = plotly.figure(chart, {"stocks": Table.of("", columns, rows)})
    # A symbol and a colour that stand for no data quality on the main plot.
    figure["data"][1]["marker"] |= {"symbol": "star", "color": "#1b2a34"}
    return figure


def standing(request: Request, pk: int) -> HttpResponse:
    shown = _sheet(request, pk)
    result = report.stock_result(shown.document, shown.stock, shown.sector)
    return render(request, "psa/standing.html", {"standing": result})


@require_POST
def copy(request: Request, pk: int) -> HttpResponse:
    shown, model = _sheet(request, pk, Right.ANALYSE), request.POST.get("model", "")
    try:
        if not is_id(model) or shown.version:
            raise InputError("Choose a stock to start from.")
        entry, source = (access.fetch(request.user, Entry, pk=each) for each in (pk, model))
        filled = scores.start_from(request.user, entry, shown.sector, source, shown.round)
        messages.success(request, f"Empty attributes filled from {source}: {filled}. Check each.")
    except InputError as error:
        messages.error(request, error.for_a_page)
    return redirect(shown.address())


def details(request: Request, pk: int) -> HttpResponse:
    entry = access.fetch(request.user, Entry, Right.ANALYSE, pk=pk)
    form, title = (
        editing.bind(request, lambda data: DetailsForm(data, entry)),
        f"Details of {entry}",
    )

    def save() -> None:
        try:
            actions.edit_details(request.user, entry, form.details(), form.cleaned_data["revision"])
        except Conflict:
            form.data = request.POST.copy()
            form.data["revision"] = str(entry.revision)
            raise

    if attempt(form, save):
        return redirect(entry)
    context = {"form": form, "title": title, "back": entry.get_absolute_url()}
    return page(
        request,
        entry.council,
        "form.html",
        context | {"delete": reverse("psa-sheet-delete", args=[pk])},
    )


def delete(request: Request, pk: int) -> HttpResponse:
    entry = access.fetch(request.user, Entry, Right.ANALYSE, pk=pk)
    if request.method != "POST":
        context = {"record": entry, "kind": "score sheet", "reason": ballots.why_needed(entry)}
        return page(request, entry.council, "confirm_delete.html", context)
    done = f"Deleted the score sheet of {entry}."
    deleted = try_or_say(request, lambda: actions.remove_stock(request.user, entry), done)
    return redirect(entry.analysis if deleted else entry)


def calculator(request: Request, name: str) -> HttpResponse:
    """The inside of the sheet's dialog."""
    if name not in CALCULATORS:
        raise Http404("There is no such calculator.")
    chosen = CALCULATORS[name]
    form = SettingsForm(chosen.settings, posted(request))
    for key, info in chosen.settings.model_fields.items():
        if hints(info).unit.startswith("$"):
            form.fields[key] = AmountField(label=form.fields[key].label, required=False, symbol="$")
    done = attempt(form, lambda: chosen.run(chosen.settings.parse(form.values)))
    context = {"calculator": chosen, "form": form, "calculation": done and done.value}
    return render(request, "psa/calculator.html", context)


@never_cache
def grid(request: Request, pk: int) -> HttpResponse:
    analysis = analyses.fetch(request, pk)
    round, framework = _round(request, analysis), analysis.framework()
    parts = {"": "Productivity"} | {
        f"s{i}": f"Susceptibility{': ' * bool(s)}{s}" for i, s in enumerate(analysis.sectors)
    }
    part = request.GET.get("part", "") if request.GET.get("part") in parts else ""
    field = request.GET.get("field", "") if request.GET.get("field") in GRID_FIELDS else "score"
    sector = analysis.sectors[int(part[1:])] if part else None
    attributes = [a for a in framework.on(AXES[bool(part)]) if a.bins or field != "value"]
    entries = (round.entries if round else analysis.entries).filter(
        name__icontains=asked(request, "q")
    )
    shown = paginate(request, entries.only("pk", "analysis"))
    sheets = scores.Sheets(request.user, analysis, [entry.pk for entry in shown], round)
    lines: dict[int, dict[str, Any]] = {}
    for row in sheets.rows():
        if sector in (None, row["sector"]) and row["sheet"] not in lines:
            stock = sheets.stocks[row["sheet"]]
            cells = [
                scores.described(a, stock.get(a, row["sector"]), framework) for a in attributes
            ]
            lines[row["sheet"]] = {"row": row, "cells": cells}
    role = access.role_in(request.user, analysis.council)
    own_round = None if round else _own_open_round(request, analysis).first()
    context: dict[str, Any] = {
        "parts": parts,
        "fields": GRID_FIELDS,
        "part": part,
        "field": field,
        "round": round,
        "own_round": own_round,
        "own_address": own_round and f"{request.path}?round={own_round.pk}",
        "attributes": attributes,
        "lines": list(lines.values()),
        "entries": shown,
        "data": {
            "save": reverse("api:psa-analyses-scores", args=[pk]),
            "round": round and round.pk,
            "field": field,
            "axis": AXES[bool(part)],
            "editable": access.rights(role)["analyse"]
            and (not round or round.status == RoundStatus.OPEN),
            "attributes": [{"key": a.key, "label": a.label} for a in attributes],
            "lines": list(lines.values()),
        },
    }
    if round:  # the analysis's own tabs would lead into the shared scores
        context["private"] = True
        context["tabs"] = [
            (str(round), round.get_absolute_url(), False),
            ("Your score grid", f"{request.path}?round={round.pk}", True),
        ]
    return analyses.tab_page(request, analysis, "grid", context)
