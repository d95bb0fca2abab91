"""A council's scorecards, and a stock's scores on them."""

from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from catchlimit.rules.scorecards import OUTCOMES, TEMPLATES
from projections.advice import scorecards
from projections.advice.models import Scorecard, Scoring
from projections.advice.scorecard_forms import ScorecardForm, ScoringForm
from stocks import access, history
from stocks.access import Right
from stocks.models import Council, Stock
from stocks.web.pages import Request, attempt, confirm_delete, page, paginate, posted


def index(request: Request, slug: str) -> HttpResponse:
    council = access.fetch(request.user, Council, slug=slug)
    first = council.follows.scorecard
    context = {
        "scorecards": council.scorecards.all(),
        "templates": sorted(TEMPLATES.items(), key=lambda pair: pair[0] != first),
    }
    return page(request, council, "advice/scorecards.html", context)


def detail(request: Request, pk: int) -> HttpResponse:
    scorecard = access.fetch(request.user, Scorecard, pk=pk)
    context = {
        "scorecard": scorecard,
        "card": scorecard.card,
        "gives": OUTCOMES[scorecard.card.gives],
        "scorings": paginate(request, scorecard.scorings.select_related("stock")),
        "edits": history.edits(scorecard.history),
    }
    return page(request, scorecard.council, "advice/scorecard.html", context)


def add(request: Request, slug: str) -> HttpResponse:
    council = access.fetch(request.user, Council, Right.DECIDE, slug=slug)
    template = request.GET.get("template", "")
    is_known = template in TEMPLATES
    return _edit(
        request,
        scorecards.from_template(council, template) if is_known else Scorecard(council=council),
    )


def edit(request: Request, pk: int) -> HttpResponse:
    return _edit(request, access.fetch(request.user, Scorecard, Right.DECIDE, pk=pk))


def _edit(request: Request, scorecard: Scorecard) -> HttpResponse:
    title = f"Edit {scorecard}" if scorecard.pk else "Add a scorecard"
    form = ScorecardForm(posted(request), instance=scorecard)
    if attempt(
        form, lambda: scorecards.save(request.user, scorecard, form.cleaned_data["revision"])
    ):
        return redirect(scorecard)
    context = {"scorecard": scorecard, "form": form, "title": title}
    return page(request, scorecard.council, "advice/scorecard_form.html", context)


def delete(request: Request, pk: int) -> HttpResponse:
    scorecard = access.fetch(request.user, Scorecard, Right.DECIDE, pk=pk)
    afterwards = reverse("scorecards", args=[scorecard.council.slug])
    return confirm_delete(request, scorecard, afterwards, scorecards.delete)


def of_stock(request: Request, pk: int) -> HttpResponse:
    stock = access.fetch(request.user, Stock, pk=pk)
    latest = {one.scorecard_id: one for one in scorecards.standing(stock)}
    cards = [(card, latest.get(card.pk)) for card in stock.council.scorecards.all()]
    return page(request, stock.council, "advice/scorings.html", {"stock": stock, "cards": cards})


def score(request: Request, pk: int, scorecard_id: int) -> HttpResponse:
    stock = access.fetch(request.user, Stock, Right.ANALYSE, pk=pk)
    scorecard = access.fetch(request.user, Scorecard, pk=scorecard_id, council=stock.council)
    last = stock.scorings.filter(scorecard=scorecard).first()
    form = ScoringForm(scorecard, posted(request), last.judgement if last else None)
    if done := attempt(form, lambda: scorecards.score(request.user, stock, scorecard, form.marks)):
        return redirect(done.value)
    context = {"stock": stock, "scorecard": scorecard, "form": form, "last": last}
    return page(request, stock.council, "advice/scoring_form.html", context)


def delete_scoring(request: Request, pk: int) -> HttpResponse:
    scoring = access.fetch(request.user, Scoring, Right.ANALYSE, pk=pk)
    consequence = "A recommendation that prints it keeps its own copy."
    return confirm_delete(request, scoring, scoring.get_absolute_url(), consequence=consequence)
