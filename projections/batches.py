"""The page of a batch of runs, which fills in as they finish."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponse

from catchlimit.results import Result
from projections import queue
from projections.models import UNFINISHED
from stocks.pages import Request, download_table, page, paginate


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
    result = result_of(batch)
    if table:
        return download_table(result.tables, table, str(batch))
    context |= {"batch": batch, "result": result, "waiting": waiting, "no_worker": no_worker}
    return page(
        request, batch.council, template, context | {"runs": paginate(request, batch.runs.listed())}
    )
