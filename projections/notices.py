"""Tell a page that lists runs when no worker will finish them."""

from typing import Any

from django.http import HttpRequest

from projections.jobs import queue
from projections.models import Run
from stocks import access

# By URL name. The page of a run or a batch says so itself, and keeps that current.
PAGES = {"runs", "stock"}


def stalled_runs(request: HttpRequest) -> dict[str, Any]:
    user, route = getattr(request, "user", None), request.resolver_match
    if not (user and user.is_authenticated and route and route.url_name in PAGES):
        return {}
    return {"runs_are_stalled": queue.stalled(access.visible(user, Run))}
