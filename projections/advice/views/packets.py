"""Choosing the reports for a meeting's packet."""

from django.contrib import messages
from django.http import HttpResponse

from catchlimit.errors import InputError
from projections.advice import packets
from projections.advice.models import Stage
from stocks import access
from stocks.filters import containing
from stocks.models import Council
from stocks.web.pages import Request, asked, is_id, page

MOST_LISTED = 200


def choose(request: Request, slug: str) -> HttpResponse:
    council, kind = access.fetch(request.user, Council, slug=slug), request.GET.get("as", "")
    ids = [int(pk) for pk in request.GET.getlist("recommendation") if is_id(pk)]
    title, words = (asked(request, name)[:200] for name in ("title", "q"))
    summary = None
    try:
        if kind in packets.WRITERS:
            return packets.download(request, packets.chosen(council, ids), title, kind)
        if kind == "summary":
            summary = packets.summary(packets.chosen(council, ids))
    except InputError as error:
        messages.error(request, error.for_a_page)
    current = packets.current(council)
    ticked = (
        current.filter(pk__in=ids[: packets.MOST_REPORTS * 2])
        if kind
        else current.filter(status=Stage.SUBMITTED)
    )
    found = list(containing(current, words, "stock__name", "stock__plan")[:MOST_LISTED])
    first = list(ticked[:MOST_LISTED])
    context = {
        "title_typed": title,
        "words": words,
        "summary": summary,
        "ticked": first,
        "recommendations": list(dict.fromkeys([*first, *found])),
        "is_cut": len(found) == MOST_LISTED,
        "usual_title": packets.USUAL_TITLE,
    }
    return page(request, council, "advice/packet.html", context)
