"""The page of a batch of runs, which fills in as they finish."""

from collections.abc import Callable
from functools import lru_cache
from threading import Lock
from typing import Any

from django.db.models import Count, Sum
from django.http import HttpResponse

from catchlimit.results import Result
from projections.jobs import queue
from projections.models import UNFINISHED
from stocks.web.pages import Request, download_table, page, paginate

MOST_ROWS = 300  # of a table on the page; its chart and its CSV have them all


def result_now(batch: Any, result_of: Callable[[Any], Result]) -> Result:
    """Reading a whole council's runs takes seconds, so it is done again only after a change."""
    # A finished run never changes, and every edit of a stock raises its revision.
    by_status = batch.runs.values_list("status").order_by("status")
    state = by_status.annotate(Count("pk"), Sum("pk"), Sum("stock__revision"))
    with _turn_at(batch):  # those who ask together wait for one reading
        return _remembered(batch, result_of, (batch.created, *state))


@lru_cache(maxsize=64)
def _turn_at(batch: Any) -> Lock:
    return Lock()


@lru_cache(maxsize=8)
def _remembered(batch: Any, result_of: Callable[[Any], Result], state: object) -> Result:
    return result_of(batch)


def batch_page(
    request: Request,
    batch: Any,
    result_of: Callable[[Any], Result],
    template: str,
    table: str = "",
    **context: Any,
) -> HttpResponse:
    """With `table`, that table as CSV."""
    waiting = batch.runs.filter(status__in=UNFINISHED).count()
    no_worker = bool(waiting) and not queue.live_workers()
    if "waiting" in request.GET:  # the page asks whether anything has changed
        same = request.GET["waiting"] == str(waiting) and no_worker == ("no_worker" in request.GET)
        return HttpResponse(status=204, headers={} if same else {"HX-Refresh": "true"})
    result = result_now(batch, result_of)
    if table:
        return download_table(result.tables, table, str(batch))
    context |= {"batch": batch, "result": result, "waiting": waiting, "no_worker": no_worker}
    context |= {"runs": paginate(request, batch.runs.listed()), "most_rows": MOST_ROWS}
    return page(request, batch.council, template, context)
