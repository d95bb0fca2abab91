"""Whose run goes next. Councils take turns, and within a council single runs go before batches."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from django.db.models import Count, Exists, F, Max, Min, OuterRef, Q, QuerySet, Subquery

from projections.models import BufferStudy, Run, Status
from stocks.models import Council


class Owner(NamedTuple):
    """One person's single runs, or their trials and studies."""

    person: int
    batched: bool


class Line(NamedTuple):
    """The waiting runs of one owner in one council."""

    council: int
    owner: Owner
    oldest: int  # the id of a run
    newest: int
    length: int

    @property
    def first_beside(self) -> int:
        """Someone is watching their newest single run, and those before it may all be long."""
        return self.oldest if self.owner.batched else self.newest


def _runs() -> QuerySet[Any]:
    in_study = Exists(BufferStudy.runs.through.objects.filter(run=OuterRef("pk")))
    return Run.objects.annotate(batched=Q(is_trial=True) | Q(in_study)).order_by()


def _waiting() -> QuerySet[Any]:
    return _runs().filter(status=Status.QUEUED)


def owner_of(run: Run) -> Owner:
    return Owner(run.created_by_id, _runs().filter(pk=run.pk, batched=True).exists())


def _lines(waiting: QuerySet[Any]) -> list[Line]:
    groups = waiting.values_list("council", "created_by", "batched")
    rows = groups.annotate(Min("pk"), Max("pk"), Count("pk"))
    return [Line(row[0], Owner(row[1], bool(row[2])), *row[3:]) for row in rows]


def _councils_in_turn(lines: list[Line]) -> list[int]:
    """The council whose last turn is longest ago comes first."""
    councils = list(dict.fromkeys(line.council for line in sorted(lines, key=lambda a: a.oldest)))
    if len(councils) < 2:
        return councils
    turns = Run.objects.filter(council=OuterRef("pk"), turn_taken__isnull=False)
    last = Subquery(turns.order_by("-turn_taken").values("turn_taken")[:1])
    served = Council.objects.filter(pk__in=councils).alias(last=last).filter(last__isnull=False)
    in_order = list(served.order_by(F("last")).values_list("pk", flat=True))
    return [council for council in councils if council not in in_order] + in_order


def next_in_turn() -> Line | None:
    """The line whose oldest run goes to the next free main lane."""
    if not (lines := _lines(_waiting())):
        return None
    council = _councils_in_turn(lines)[0]
    own = [line for line in lines if line.council == council]
    return min(own, key=lambda line: (line.owner.batched, line.oldest))


def next_beside(floors: Mapping[Owner, float], last_served: Mapping[int, float]) -> Line | None:
    """The line whose `first_beside` goes to a side lane.

    That run's id must be above its owner's floor. `last_served` has a time for each council.
    A run that has outlived a worker may be what killed it, so it waits for a main lane.
    """
    untried = _lines(_waiting().filter(set_aside=None, attempt=0))
    return min(
        (line for line in untried if line.newest > floors.get(line.owner, 0)),
        key=lambda line: (line.owner.batched, last_served.get(line.council, 0), -line.newest),
        default=None,
    )


def place(run: Run) -> int | None:
    """1 if it is next for a main lane, and None unless it waits. A short run starts sooner."""
    if run.status != Status.QUEUED:
        return None
    own = _waiting().filter(council=run.council_id)
    batched, lines = owner_of(run).batched, _lines(_waiting())
    councils = _councils_in_turn(lines)
    if run.council_id not in councils:  # it has just started
        return None
    older, single = Q(pk__lt=run.pk), Q(batched=False)
    ahead = rounds = own.filter(older | single if batched else older & single).count()
    for position, council in enumerate(councils):
        if council != run.council_id:
            turns = rounds + (position < councils.index(run.council_id))
            ahead += min(turns, sum(line.length for line in lines if line.council == council))
    return ahead + 1
