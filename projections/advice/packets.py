"""A meeting's packet: the chosen ABC reports behind one summary table."""

from collections.abc import Sequence

from django.db.models import Q, QuerySet
from django.db.models.functions import Lower
from django.http import HttpRequest, HttpResponse
from django.utils import dateformat, timezone
from django.utils.text import slugify

from catchlimit.advice import packet
from catchlimit.errors import SettingsError
from catchlimit.render import export, word
from catchlimit.results import Result, Titled
from projections.advice import reports
from projections.advice.models import Recommendation, Stage
from stocks.models import Council
from stocks.web import pages

MOST_REPORTS = 60
USUAL_TITLE = "Meeting packet"
WRITERS = {"docx": word.bound, "xlsx": export.bound}


def current(council: Council) -> QuerySet[Recommendation]:
    """By stock, the newest first."""
    own = Recommendation.objects.listed().filter(
        ~Q(status=Stage.SUPERSEDED), stock__council=council
    )
    return own.order_by(Lower("stock__name"), "-pk")


def chosen(
    council: Council, ids: Sequence[int] = (), stocks: Sequence[int] = ()
) -> list[Recommendation]:
    """Those with these ids, in that order, and then the newest of each of these stocks."""
    if not 0 < len({*ids}) + len({*stocks}) <= MOST_REPORTS:
        raise SettingsError({"recommendation": f"Choose from 1 to {MOST_REPORTS} reports."})
    by_id = Recommendation.objects.listed().filter(stock__council=council).in_bulk(ids)
    by_stock = {made.stock_id: made for made in current(council).filter(stock__in=stocks).reverse()}
    if strays := [pk for pk in ids if pk not in by_id]:
        raise SettingsError({"recommendation": f"The council has no recommendation {strays[0]}."})
    if strays := [pk for pk in stocks if pk not in by_stock]:
        raise SettingsError({"stock": f"The council has no recommendation for stock {strays[0]}."})
    return list(dict.fromkeys([*(by_id[pk] for pk in ids), *(by_stock[pk] for pk in stocks)]))


def summary(recommendations: Sequence[Recommendation]) -> Result:
    return packet.summary(
        [
            packet.Item(
                made.called["stock"],
                made.get_status_display(),
                made.decided,
                made.advice,
                [year for _, year in reports.limits_of(made).values()],
                list(reports.notices(made)),
                made.get_absolute_url(),
                set(made.years.exclude(superseded_by=None).values_list("year", flat=True)),
            )
            for made in recommendations
        ]
    )


def download(
    request: HttpRequest, recommendations: Sequence[Recommendation], title: str, kind: str
) -> HttpResponse:
    title, today = title or USUAL_TITLE, dateformat.format(timezone.localdate(), "j F Y")
    cover = Titled(
        title, f"{recommendations[0].council}. Made on {today}.", summary(recommendations)
    )
    chapters = [
        Titled(
            reports.title(made), reports.subtitle(made), reports.build(made), made.called["stock"]
        )
        for made in recommendations
    ]
    content = WRITERS[kind]([cover, *chapters], request.build_absolute_uri("/"))
    return pages.download(content, f"{slugify(title) or 'packet'}.{kind}")
