"""What a what-if takes from advice: the run to start from, and the limits to compare with."""

from typing import Any

from django.db.models import F

from catchlimit.overviews.what_if import Adopted, AdoptedLimits
from projections.advice.models import AdoptedYear, Limit, Recommendation
from stocks.models import Stock


def adopted_run(stock: Stock) -> int | None:
    """That of the advice adopted last."""
    standing = AdoptedYear.objects.filter(stock=stock, superseded_by=None)
    made = Recommendation.objects.filter(pk__in=standing.values("recommendation"))
    return made.order_by("-adopted").values_list("run", flat=True).first()


def adopted_limits(stock: Stock) -> AdoptedLimits:
    """The SSC's OFL and ABC, and the council's ACL and ACT for the whole stock."""
    years = AdoptedYear.objects.filter(stock=stock, superseded_by=None).values(
        "year", "unit", "ofl", "abc", basis=F("recommendation__run__summary__catch_basis")
    )
    whole = Limit.objects.filter(stock=stock, stands=True, sector="", area="")
    basis = F("specification__recommendation__run__summary__catch_basis")
    rows: list[Any] = [*years, *whole.values("year", "unit", "acl", "act", basis=basis)]
    return {
        (row["year"], key): Adopted(amount, row["unit"], row["basis"] or "catch")
        for row in rows
        for key in ("ofl", "abc", "acl", "act")
        if (amount := row.get(key)) is not None
    }
