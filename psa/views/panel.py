"""Opening a round, following it, and settling its disagreements."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import redirect
from django.template.defaultfilters import pluralize
from django.views.decorators.cache import never_cache

from catchlimit.errors import InputError, SettingsError
from psa import actions, rounds, scores
from psa.forms import RoundForm
from psa.models import UNDER_WAY, Round, RoundStatus
from psa.views import analyses
from stocks import access
from stocks.access import Right
from stocks.web.pages import Request, attempt, is_id, posted, try_or_say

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


@never_cache  # Back must show what is saved now
def detail(request: Request, pk: int) -> HttpResponse:
    round = access.fetch(request.user, Round, _right(request), pk=pk)
    problems: dict[str, str] = {}
    conflicts: dict[str, str] = {}
    if request.method == "POST":
        try:
            _act(request, round)
            turn = request.POST.get("page")
            return redirect(
                f"{request.path}?page={turn}" if is_id(turn) else request.get_full_path()
            )
        except scores.ScoreConflict as error:
            conflicts = {item["key"]: item["message"] for item in error.more["conflicts"]}
        except SettingsError as error:
            problems = error.problems
        except InputError as error:
            messages.error(request, error.for_a_page)
    seen = actions.latest_change(round.analysis)  # first, so that it is never newer than the page
    round.refresh_from_db()
    counts, framework = rounds.progress(round), round.analysis.framework()
    context = {"round": round, "progress": counts, "seen": seen}
    context |= {"problems": problems, "conflicts": conflicts}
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
            "lines": [
                _line(question, list(counts)) | _entry(request, question, problems, conflicts)
                for question in shown
            ],
            "disputed": len(disputed),
            "alone": (alone := sum(len(question.opinions.by_member) == 1 for question in asked)),
            "compared": len(asked) - alone,
            "contradicted": sum(bool(question.contradiction) for question in asked),
            "unsettled": sum(not question.decided for question in disputed),
        }
    return analyses.tab_page(request, round.analysis, "panel", context, "round")


def _line(question: rounds.Question, members: list[str]) -> dict[str, object]:
    views = question.opinions.by_member
    return {
        "question": question,
        "views": [(rounds.decision_text(views.get(name)), views.get(name)) for name in members],
        "undisputed": ""
        if question.opinions.disputed
        else rounds.decision_text(next(iter(views.values()))),
    }


def _entry(
    request: Request, question: rounds.Question, problems: dict[str, str], conflicts: dict[str, str]
) -> dict[str, object]:
    """A line's input. One that was refused keeps what its author saw, until shown the conflict."""
    key, decided = question.key, rounds.decision_text(question.decided)
    typed, was = _edit(request, key) or (decided, decided)
    return {
        "decided": decided,
        "typed": typed,
        "was": decided if key in conflicts else was,
        "problem": problems.get(key),
        "conflict": conflicts.get(key),
    }


def _edit(request: Request, key: str) -> tuple[str, str] | None:
    """What was typed on a line and what stood there, unless it was left alone."""
    was = request.POST.get(f"was|{key}", "")
    typed = request.POST.get(f"decision|{key}", was)
    return None if typed.strip() == was else (typed, was)


def _act(request: Request, round: Round) -> None:
    user, action = request.user, request.POST.get("action")
    if action == "close":
        try_or_say(request, lambda: rounds.close(user, round), "The round is closed.")
    elif action == "abandon":
        try_or_say(request, lambda: rounds.abandon(user, round), "The round is abandoned.")
    else:
        keys = (n.removeprefix("decision|") for n in request.POST if n.startswith("decision|"))
        edits = {key: edit for key in keys if (edit := _edit(request, key))}
        typed, expected = ({key: edit[side] for key, edit in edits.items()} for side in (0, 1))
        if saved := rounds.settle(user, round, typed, expected):
            messages.success(request, f"Saved {len(saved):,} line{pluralize(len(saved))}.")
        if action == "record":
            seen = int(request.POST["seen"]) if is_id(request.POST.get("seen")) else None
            done = "The consensus is now in the working scores. Finalise them under Versions."
            try_or_say(request, lambda: rounds.record_consensus(user, round, seen, saved), done)
