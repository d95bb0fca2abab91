"""The page of a batch of runs, which fills in as they finish.

Reading a whole council's results takes seconds, so a process keeps what it has read. A page reads
only for a moment, and if more is left it shows its progress and asks again.
"""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from threading import RLock
from typing import Any, Generic, TypeVar

from django.db.models import Count, Sum
from django.http import HttpResponse
from django.template.loader import render_to_string

from catchlimit.results import Result
from projections.jobs import queue
from projections.models import UNFINISHED, Run, RunQuerySet, Status
from stocks.web.pages import Request, download_table, page, paginate

T = TypeVar("T")

MOST_ROWS = 300  # of a table on the page; its chart and its CSV have them all
READING_SECONDS = 0.2  # in one request for a page; other pages then have as long to themselves
AT_A_TIME = 50


@dataclass
class _Kept:
    turn: RLock = field(default_factory=RLock)  # those who ask together wait for one reading
    digests: dict[int, tuple[int, int, Any]] = field(default_factory=dict)  # stock, its revision
    state: object = None
    result: Any = None
    drawn: str = ""
    share_read: float = 0
    resting_until: float = 0


@lru_cache(maxsize=8)
def _kept(batch: Any, created: object) -> _Kept:
    return _Kept()


def statuses(batch: Any) -> dict[int, str]:
    """By the id of each run. Indexes alone give them, and the runs' rows are very wide."""
    links = batch.runs.through.objects.filter(**{batch.runs.source_field_name: batch})
    by_id: dict[int, str] = dict.fromkeys(links.values_list("run", flat=True), Status.SUCCEEDED)
    others = Run.objects.filter(council=batch.council_id, status__in={*Status} - {Status.SUCCEEDED})
    by_id |= {pk: own for pk, own in others.order_by().values_list("pk", "status") if pk in by_id}
    return by_id


@dataclass(frozen=True)
class Reader(Generic[T]):
    """Takes from each finished run the little that its batch's result needs."""

    load: Callable[[RunQuerySet], Iterable[Any]]  # the runs, with their stocks
    digest: Callable[[Any], T]

    def read(self, batch: Any, by_id: Mapping[int, str], seconds: float = math.inf) -> float:
        """Read for about so long, and give the share of the finished runs that is now known."""
        kept, deadline = _kept(batch, batch.created), time.monotonic() + seconds
        finished = [pk for pk, status in by_id.items() if status == Status.SUCCEEDED]
        with kept.turn:
            # A finished run never changes, and every edit of a stock raises its revision.
            current = set(batch.council.stocks.order_by().values_list("pk", "revision"))
            known = kept.digests
            due = [pk for pk in finished if pk not in known or known[pk][:2] not in current]
            while due:
                chosen, due = due[:AT_A_TIME], due[AT_A_TIME:]
                for run in self.load(Run.objects.filter(pk__in=chosen).order_by()):
                    known[run.pk] = run.stock_id, run.stock.revision, self.digest(run)
                if due and time.monotonic() >= deadline:
                    return 1 - len(due) / len(finished)
        return 1

    def digests(self, batch: Any, by_id: Mapping[int, str]) -> dict[int, T]:
        kept = _kept(batch, batch.created)
        with kept.turn:
            self.read(batch, by_id)
            return {pk: kept.digests[pk][2] for pk in by_id if pk in kept.digests}


def _state(batch: Any, by_id: Mapping[int, str]) -> object:
    return by_id, batch.council.stocks.aggregate(Count("pk"), Sum("revision"))


def result_now(batch: Any, result_of: Callable[[Any], Result]) -> Result:
    """It is worked out again only after a change."""
    return _current(batch, result_of, _state(batch, statuses(batch))).result


def _current(batch: Any, result_of: Callable[[Any], Result], state: object) -> _Kept:
    kept = _kept(batch, batch.created)
    with kept.turn:
        if kept.state != state:
            kept.result, kept.state, kept.drawn = result_of(batch), state, ""
    return kept


def batch_page(
    request: Request,
    batch: Any,
    result_of: Callable[[Any], Result],
    template: str,
    table: str = "",
    reader: Reader[Any] | None = None,
    **context: Any,
) -> HttpResponse:
    """With `table`, that table as CSV. `reader` is the one that `result_of` uses."""
    if table:
        return download_table(result_now(batch, result_of).tables, table, str(batch))
    kept, progress = _kept(batch, batch.created), "projections/batch_reading.html"
    if "reading" in request.GET and time.monotonic() < kept.resting_until:
        return HttpResponse(render_to_string(progress, {"read": kept.share_read}))
    by_id = statuses(batch)
    waiting = sum(status in UNFINISHED for status in by_id.values())
    no_worker = bool(waiting) and not queue.live_workers()
    if "waiting" in request.GET:  # the page asks whether anything has changed
        same = request.GET["waiting"] == str(waiting) and no_worker == ("no_worker" in request.GET)
        return HttpResponse(status=204, headers={} if same else {"HX-Refresh": "true"})
    state, read = _state(batch, by_id), 1.0
    if reader and kept.state != state:
        kept.resting_until = time.monotonic() + 2 * READING_SECONDS
        read = kept.share_read = reader.read(batch, by_id, READING_SECONDS)
    if "reading" in request.GET:
        if read == 1:
            return HttpResponse(status=204, headers={"HX-Refresh": "true"})
        return HttpResponse(render_to_string(progress, {"read": read}))
    if read == 1:
        with kept.turn:
            _current(batch, result_of, state)
            shown = {"result": kept.result, "folder": request.path, "most_rows": MOST_ROWS}
            kept.drawn = kept.drawn or render_to_string("results/result.html", shown)
            context |= {"result": kept.result, "drawn": kept.drawn}
    runs = paginate(request, sorted(by_id, reverse=True))
    runs.object_list = list(Run.objects.listed().filter(pk__in=runs.object_list))
    context |= {"batch": batch, "waiting": waiting, "no_worker": no_worker, "read": read}
    return page(request, batch.council, template, context | {"runs": runs})
