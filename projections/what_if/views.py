"""The page, the answers that its script asks for, and saving one as a run."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from catchlimit.errors import InputError, SettingsError
from catchlimit.methods import Progress
from catchlimit.overviews.what_if import AdoptedLimits
from projections.what_if import computing, controls, drawing, options, showing, starting
from projections.what_if.showing import Shown
from projections.what_if.starting import Start
from stocks import access
from stocks.access import Right
from stocks.models import Stock
from stocks.web.pages import Request, page

PIN_NAMES = "ABCD"


def _address(stock: Stock, query: Mapping[str, Any]) -> str:
    return f"{reverse('what-if', args=[stock.pk])}?{urlencode(query, doseq=True, safe=':;')}"


def explore(request: Request, pk: int) -> HttpResponse:
    """Nothing is computed here, so that even a heavy model's page opens at once."""
    stock = access.fetch(request.user, Stock, pk=pk)
    try:
        start = starting.find(stock, request.GET)
    except InputError as error:
        group = getattr(stock, "pool_of", None)
        context = {
            "stock": stock,
            "reason": error.for_a_page,
            "is_asked_badly": isinstance(error, SettingsError),
            "members": group.stocks.all() if group else [],
        }
        return page(request, stock.council, "projections/what_if/nothing.html", context)
    context = {
        "stock": stock,
        "start": start,
        "controls": controls.controls(start, request.GET.dict()),
        "opening": options.code(start.opening),
        "pins": request.GET.getlist("pin")[: options.MOST_PINS],
        "most_pins": options.MOST_PINS,
        "origin": " ".join(controls.origin_sentences(start)),
        "differences": " ".join(controls.differences(start)),
        "cautions": list(controls.input_cautions(start)),
        "alternatives": [(o, _address(stock, o.origin)) for o in starting.alternatives(start)],
        "afresh": _address(stock, {"input": start.version.pk}),
    }
    return page(request, stock.council, "projections/what_if/page.html", context)


def _pinned(start: Start, name: str, pin: str, adopted: AdoptedLimits, progress: Progress) -> Shown:
    try:
        option = options.decode(start, pin)
        return Shown(name, pin, option, options.answer(start, option, adopted, progress))
    except InputError as error:
        return Shown(name, pin, {}, None, error.for_a_page)


def _answer(request: Request, stock: Stock, progress: Progress) -> dict[str, Any]:
    start, adopted = starting.find(stock, request.GET), starting.adopted_limits(stock)
    option = options.read(start, request.GET.dict())
    result = options.answer(start, option, adopted, progress, drawn=True)
    code = options.code(option)
    pins = list(dict.fromkeys(request.GET.getlist("pin")))[: options.MOST_PINS]
    shown = [
        _pinned(start, name, pin, adopted, progress)
        for name, pin in zip(PIN_NAMES, pins, strict=False)
    ]
    opening, first = request.GET.get("opening", code), None
    if opening != code and any(
        f"adopted_{c.key}" not in result.summary for c in result.key_figures
    ):
        first = _pinned(start, "", opening, adopted, progress).result
    if shown and code not in pins:
        shown.append(Shown("", code, option, result))
    labels = {dial.setting: controls.label(start, dial) for dial in start.dials}
    blocks = showing.comparison(start, labels, shown) if shown else []
    context = {
        "result": result,
        "figures": list(showing.key_figures(result, first)),
        "is_above_floor": showing.is_above_floor(result, option),
        "buffer": showing.buffer(result),
        "years": result.tables["years"].model_copy(update={"note": ""}),
        "comparing": result.tables["years"].note,
        "own_tables": [t for name, t in result.readable_tables().items() if name != "years"],
        "shown": shown,
        "code": code,
        "blocks": blocks,
        "has_adopted": any(adopted for _, rows in blocks for _, adopted, _ in rows),
    }
    typed = {name: options.text(value) for name, value in option.items()}
    return {
        "parts": {
            part: render_to_string(f"projections/what_if/{part}.html", context)
            for part in ("lead", "details", "pinned", "working")
        },
        "charts": list(drawing.charts(result)),
        "code": code,
        "address": _address(stock, start.origin | typed | {"pin": pins}),
    }


@never_cache
def answer(request: Request, pk: int) -> HttpResponse:
    stock = access.fetch(request.user, Stock, pk=pk)
    try:
        with computing.turn(request.user) as progress:
            return JsonResponse(_answer(request, stock, progress))
    except computing.Busy as error:
        return JsonResponse({"problems": {"": str(error)}}, status=429)
    except InputError as error:
        problems = error.problems if isinstance(error, SettingsError) else {"": str(error)}
        return JsonResponse({"problems": problems}, status=400)


@require_POST
def save(request: Request, pk: int) -> HttpResponse:
    stock = access.fetch(request.user, Stock, Right.ANALYSE, pk=pk)
    try:
        start = starting.find(stock, request.POST)
        return redirect(options.save(request.user, start, options.read(start, request.POST.dict())))
    except InputError as error:
        messages.error(request, f"Nothing was saved. {error.for_a_page}")
        typed = {
            k: v for k, v in request.POST.lists() if k not in ("csrfmiddlewaretoken", "opening")
        }
        return redirect(_address(stock, typed))
