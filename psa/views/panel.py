"""Opening a round, following it, and settling its disagreements."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import redirect

from catchlimit.errors import InputError, SettingsError
from psa import rounds, scores
from psa.forms import RoundForm
from psa.models import UNDER_WAY, Round, RoundStatus
from psa.views import analyses
from stocks import access
from stocks.access import Right
from stocks.pages import Request, attempt, posted, try_or_say

QUESTIONS_ON_A_PAGE = 100


def _right(request: Request) -> Right:
    return Right.ANALYSE if request.method == "POST" else Right.VIEW


def index(request: Request, pk: int) -> HttpResponse:
    analysis = analyses.fetch(request, pk, _right(request))
    form = RoundForm(posted(request), analysis)

    def start() -> Round:
        return rounds.open_round(
            request.user, analysis, form.cleaned_data["panel"], form.cleaned_data["sheets"]
        )

    if opened := attempt(form, start):
        return redirect(opened.value)
    context = {
        "form": form,
        "rounds": analysis.rounds.prefetch_related("panel"),
        "under_way": analysis.rounds.filter(status__in=UNDER_WAY).exists(),
    }
    return analyses.tab_page(request, analysis, "panel", context)


def detail(request: Request, pk: int) -> HttpResponse:
    round, problems = access.fetch(request.user, Round, _right(request), pk=pk), {}
    if request.method == "POST":
        try:
            _act(request, round)
            return redirect(request.get_full_path())
        except SettingsError as error:
            problems = error.problems
        except InputError as error:
            messages.error(request, str(error))
    counts, framework = rounds.progress(round), round.analysis.framework()
    context = {"round": round, "progress": counts, "problems": problems}
    if round.status == RoundStatus.OPEN:
        entries = list(round.entries.all())
        context |= {
            "entries": entries,
            "cells": sum(len(scores.cells_of(framework, entry.load())) for entry in entries),
            "on_panel": request.user.username in counts,
        }
    elif round.status != RoundStatus.ABANDONED:
        asked = rounds.questions(round)
        disputed = [question for question in asked if question.opinions.disputed]
        shown = Paginator(asked, QUESTIONS_ON_A_PAGE).get_page(request.GET.get("page"))
        context |= {
            "page": shown,
            "lines": [_line(request, question, list(counts), problems) for question in shown],
            "disputed": len(disputed),
            "alone": (alone := sum(len(question.opinions.by_member) == 1 for question in asked)),
            "compared": len(asked) - alone,
            "contradicted": sum(bool(question.contradiction) for question in asked),
            "unsettled": sum(not question.decided for question in disputed),
        }
    return analyses.tab_page(request, round.analysis, "panel", context, "round")


def _line(
    request: Request, question: rounds.Question, members: list[str], problems: dict[str, str]
) -> dict[str, object]:
    views, decided = question.opinions.by_member, rounds.decision_text(question.decided)
    return {
        "question": question,
        "views": [(rounds.decision_text(views.get(name)), views.get(name)) for name in members],
        "undisputed": ""
        if question.opinions.disputed
        else rounds.decision_text(next(iter(views.values()))),
        "decided": decided,
        "typed": request.POST.get(f"decision|{question.key}", decided),
        "problem": problems.get(question.key),
    }


def _act(request: Request, round: Round) -> None:
    user, action = request.user, request.POST.get("action")
    if action == "close":
        try_or_say(request, lambda: rounds.close(user, round), "The round is closed.")
    elif action == "abandon":
        try_or_say(request, lambda: rounds.abandon(user, round), "The round is abandoned.")
    else:
        # Only what this user changed, so that two people can settle different lines at once.
        typed = {
            name.removeprefix("decision|"): text
            for name, text in request.POST.items()
            if name.startswith("decision|") and text != request.POST.get(f"was|{name}", "")
        }
        rounds.settle(user, round, typed)
        if action == "record":
            done = "The consensus is now in the working scores. Finalise them under Versions."
            try_or_say(request, lambda: rounds.record_consensus(user, round), done)
