"""Panel rounds: members score unseen by each other, then settle where they differ."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet

from catchlimit.errors import InputError, SettingsError
from catchlimit.vulnerability import panel
from catchlimit.vulnerability.analysis import NO_DATA, Score, doubt, make_score
from psa.actions import hold, note, require_seen
from psa.models import UNDER_WAY, Analysis, Change, Entry, Round, RoundStatus
from psa.scores import Cell, ScoreConflict, Sheets, cells_of
from stocks.access import ROLES_WITH, Right
from stocks.actions import Conflict
from stocks.models import Council


class Question(NamedTuple):
    """One cell that at least one member scored."""

    sheet: int
    stock: str
    cell: Cell
    opinions: panel.Opinions
    working: Score
    median: float | None
    decided: Score | None

    @property
    def key(self) -> str:
        return f"{self.sheet}|{self.cell.key}"

    @property
    def contradiction(self) -> str:
        """How the consensus goes against the raw value that is kept with it, if it does."""
        if self.opinions.disputed and not self.decided:
            return ""
        found = doubt(self.cell.attribute, self.opinions.consensus(self.decided, "", self.working))
        return found if "points to" in found else ""


def eligible(council: Council) -> QuerySet[User]:
    roles = ROLES_WITH[Right.ANALYSE]
    return User.objects.filter(memberships__council=council, memberships__role__in=roles).order_by(
        "username"
    )


@transaction.atomic
def open_round(
    user: User, analysis: Analysis, members: Iterable[User], entries: Iterable[Entry] = ()
) -> Round:
    """With no entries, the round covers every stock."""
    analysis, members = hold(user, analysis), set(members)
    if under_way := analysis.rounds.filter(status__in=UNDER_WAY).first():
        raise Conflict(f"{under_way} is still under way.")
    if not members or not members <= set(eligible(analysis.council)):
        raise SettingsError({"panel": "Choose analysts, SSC members or managers of this council."})
    covered = list(entries) or list(analysis.entries.defer("data"))
    if not covered or any(entry.analysis_id != analysis.pk for entry in covered):
        raise SettingsError({"sheets": "A round needs stocks of this analysis. Add some first."})
    round = Round.objects.create(analysis=analysis, number=analysis.rounds.count() + 1)
    round.panel.set(members)
    round.entries.set(covered)
    note(user, analysis, f"Opened round {round.number}.")
    return round


def _hold(user: User, round: Round, *statuses: str) -> None:
    hold(user, round.analysis)
    round.refresh_from_db()
    if round.status not in statuses:
        raise Conflict(f"That cannot be done now. {round}: {round.get_status_display().lower()}.")


def _move(user: User, round: Round, status: RoundStatus, done: str) -> None:
    round.status = status
    round.save()
    note(user, round.analysis, f"{done} round {round.number}.")


@transaction.atomic
def close(user: User, round: Round) -> None:
    _hold(user, round, RoundStatus.OPEN)
    if not any(progress(round).values()):
        raise Conflict("Nobody has scored anything yet. Wait, or abandon the round.")
    _move(user, round, RoundStatus.CLOSED, "Closed")


@transaction.atomic
def abandon(user: User, round: Round) -> None:
    _hold(user, round, *UNDER_WAY)
    _move(user, round, RoundStatus.ABANDONED, "Abandoned")


def progress(round: Round) -> dict[str, int]:
    """How many cells each member has scored: all that anyone may know while the round is open."""
    names = {member.pk: member.username for member in round.panel.all()}
    counts = dict.fromkeys(sorted(names.values()), 0)
    for ballot in round.ballots.all():
        scores = map(Score.model_validate, ballot.scores.values())
        counts[names[ballot.member_id]] += sum(map(panel.counts, scores))
    return counts


def questions(round: Round) -> list[Question]:
    """The widest disagreements first, then what only one member scored."""
    if round.status not in (RoundStatus.CLOSED, RoundStatus.AGREED):
        raise Conflict("Members' scores are hidden unless the round has been closed.")
    given: dict[tuple[int, str], dict[str, Score]] = {}
    ballots = round.ballots.order_by("member__username")
    for pk, name, scores in ballots.values_list("entry", "member__username", "scores"):
        for key, stored in scores.items():
            if panel.counts(score := Score.model_validate(stored)):
                given.setdefault((pk, key), {})[name] = score
    framework, found = round.analysis.framework(), []
    for entry in round.entries.all():
        stock = entry.load()
        for cell in (cell for cell in cells_of(framework, stock) if (entry.pk, cell.key) in given):
            opinions = panel.Opinions(given[entry.pk, cell.key])
            median = opinions.median(framework.riskiest(cell.attribute.axis))
            decided = round.decisions.get(f"{entry.pk}|{cell.key}")
            decided = decided and Score.model_validate(decided)
            found.append(
                Question(entry.pk, stock.name, cell, opinions, stock.get(*cell), median, decided)
            )
    return sorted(
        found,
        key=lambda question: (
            not question.opinions.disputed,
            question.opinions.agreed,
            -question.opinions.spread,
        ),
    )


def decision_text(score: Score | None) -> str:
    return "" if score is None else "none" if score.quality == NO_DATA else score.text


def _read_decision(question: Question, given: object) -> Score | None:
    fields = {"quality": NO_DATA} if str(given).strip().lower() == "none" else {"score": given}
    score = make_score(question.cell.attribute, fields)
    return score if score.stored() else None


@transaction.atomic
def settle(
    user: User,
    round: Round,
    decisions: Mapping[str, Any],
    expected: Mapping[str, Any] | None = None,
) -> list[Change]:
    """All or none. `decisions` maps a question's key to a score, three chances, "none" for no
    data, or "". `expected` says, in the same way, what the user last saw of each."""
    _hold(user, round, RoundStatus.CLOSED)
    asked, expected = {question.key: question for question in questions(round)}, expected or {}
    stored, problems, conflicts, changes = dict(round.decisions), {}, [], []
    for key, given in decisions.items():
        try:
            if key not in asked:
                raise InputError("No member scored this.")
            question = asked[key]
            wanted = _read_decision(question, given)
            seen = _read_decision(question, expected[key]) if key in expected else question.decided
        except InputError as error:
            problems[key] = str(error)
            continue
        if wanted == question.decided:
            continue
        if seen != question.decided:
            conflicts.append(_conflict(round, question))
        stored[key] = wanted and wanted.stored()
        before, after = (decision_text(score) or "empty" for score in (question.decided, wanted))
        text = f"{round}, consensus for {question.stock}, {question.cell}: {before} → {after}"
        changes.append(Change(analysis=round.analysis, cell=_line(round, key), text=text, who=user))
    if problems:
        raise SettingsError(problems)
    if conflicts:
        raise ScoreConflict(conflicts)
    round.decisions = {key: score for key, score in stored.items() if score}
    round.save()
    return Change.objects.bulk_create(changes)


def _line(round: Round, key: str) -> str:
    """How the history refers to a question."""
    return f"{round.number}|{key}"


def _conflict(round: Round, question: Question) -> dict[str, str]:
    change = round.analysis.changes.filter(cell=_line(round, question.key)).first()
    decided = decision_text(question.decided)
    deed = f"set this to {decided}" if decided else "cleared this"
    who = change.who if change else "Someone"
    message = f"{question.stock}, {question.cell}: {who} {deed} while you were editing."
    return {"key": question.key, "decided": decided, "message": message}


@transaction.atomic
def record_consensus(
    user: User, round: Round, seen: int | None = None, own: Collection[Change] = ()
) -> None:
    """Write what was agreed or decided into the working scores.

    Refused if they or the decisions have changed since `seen`, other than by the `own` changes.
    """
    _hold(user, round, RoundStatus.CLOSED)
    changes = round.analysis.changes.filter(Q(entry=None) | Q(entry__in=round.entries.all()))
    others = changes.exclude(pk__in=[change.pk for change in own])
    require_seen(others, seen, "The consensus was not recorded")
    asked = questions(round)
    if waiting := [q for q in asked if q.opinions.disputed and not q.decided]:
        raise Conflict(
            f"Disagreements with no consensus yet: {len(waiting):,}. "
            f"The first is {waiting[0].stock}, {waiting[0].cell}."
        )
    sheets = Sheets(user, round.analysis, (question.sheet for question in asked))
    size = round.panel.count()
    for question in asked:
        voices = len(question.opinions.by_member)
        remark = f"Consensus of round {round.number}; {voices} of {size} scored it."
        score = question.opinions.consensus(question.decided, remark, question.working)
        sheets.set(question.sheet, question.cell, score)
    sheets.save()
    _move(user, round, RoundStatus.AGREED, "Recorded the consensus of")
