"""Keep each stock's `Glance` up to date, so that the home page need not work out thousands.

A change to anything that a `Situation` reads notes its stocks. The home page works those out again,
and so does an idle worker. All are worked out again each day.
"""

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from django.db.models import Model, Q, QuerySet
from django.db.models.signals import post_save, pre_delete
from django.utils import timezone

from projections.advice.models import (
    Catch,
    Change,
    Glance,
    HistoryImport,
    Policy,
    Recommendation,
    Scorecard,
    Scoring,
    Specification,
)
from projections.advice.situation import Situation, situations
from projections.jobs import queue
from projections.models import Run
from psa.models import Finding, Version
from stocks import outages
from stocks.models import Assessment, CautiousLimit, Complex, Stock, Trend

AT_A_TIME = 400


class Group(IntEnum):
    LIMITED = 0  # it has limits of its own
    ASSESSED = 1  # it has none yet, but has something to set them from
    MEMBER = 2  # of a complex
    OTHER = 3  # it has at most a PSA


class Figures(NamedTuple):
    """The columns of a Glance."""

    group: int
    urgent: str
    other: str
    catch_share: float | None
    year: int | None
    biomass_ratio: float | None
    fishing_ratio: float | None
    below_threshold: bool


def group_of(now: Situation) -> Group:
    if now.adopted or now.ledger.past_limits:
        return Group.LIMITED
    is_apart = now.recommendations or now.assessments or (now.inputs and not now.stock.complex_id)
    if now.recommendations or (is_apart and not now.pooled):
        return Group.ASSESSED
    return Group.MEMBER if now.stock.complex_id else Group.OTHER


def figures_of(now: Situation) -> Figures:
    def topics(urgent: bool) -> str:
        own = (item.topic or item.label for item in now.attention if item.urgent == urgent)
        return "\n".join(dict.fromkeys(own))

    status = now.estimated
    return Figures(
        group=int(group_of(now)),
        urgent=topics(True),
        other=topics(False),
        catch_share=max((caught["share"] for caught in now.catch_shares()), default=None),
        year=status.year,
        biomass_ratio=status.biomass_ratio,
        fishing_ratio=status.fishing_ratio,
        below_threshold=status.below_threshold,
    )


def store(worked_out: Sequence[Situation]) -> None:
    today = timezone.localdate()
    rows = [Glance(stock=now.stock, day=today, **figures_of(now)._asdict()) for now in worked_out]
    Glance.objects.bulk_create(
        sorted(rows, key=lambda row: row.pk),
        update_conflicts=True,
        unique_fields=["stock"],
        update_fields=["day", *Figures._fields],
    )


def refresh(stocks: QuerySet[Stock], in_passing: bool = True) -> int:
    """Work out some of those that are out of date, and say how many are left."""
    changed = Q(pk__in=Change.objects.values("stock"))
    due = stocks.filter(changed | Q(glance=None) | Q(glance__day__lt=timezone.localdate()))
    ids = list(due.order_by("pk").values_list("pk", flat=True))
    if batch := ids[:AT_A_TIME]:
        # Those that are noted from here on may not be seen, and so must stay.
        seen = list(Change.objects.filter(stock__in=batch).values_list("pk", flat=True))
        worked_out = situations(list(Stock.objects.filter(pk__in=batch).select_related("complex")))

        def save() -> None:
            store(worked_out)
            for start in range(0, len(seen), 10_000):
                Change.objects.filter(pk__in=seen[start : start + 10_000]).delete()

        if not in_passing:
            save()
        elif not outages.write_in_passing(save):
            return len(ids)
    return len(ids) - len(batch)


def refresh_some() -> bool:
    """Whether more are left."""
    return refresh(Stock.objects.all(), in_passing=False) > 0


def note(which: Q) -> None:
    """With the complexes that those stocks are in, and the members of any that is one."""
    own = Stock.objects.filter(which).order_by()
    ids = {pk for pair in own.values_list("pk", "complex__pool") for pk in pair if pk}
    ids |= {*Stock.objects.filter(complex__pool__in=own).order_by().values_list("pk", flat=True)}
    Change.objects.bulk_create(Change(stock_id=pk) for pk in ids)


def _its_stock(record: Any) -> Q:
    return Q(pk=record.stock_id)


def _with_complexes(stock: Stock) -> Q:
    """It may just have left one."""
    return Q(pk=stock.pk) | Q(
        pk__in=Complex.objects.filter(council=stock.council_id).values("pool")
    )


# Rows that are written in bulk are written together with one of these.
_AFFECTED: dict[type[Model], Callable[[Any], Q]] = {
    **dict.fromkeys(
        (Assessment, Catch, CautiousLimit, Finding, Recommendation, Scoring), _its_stock
    ),
    Stock: _with_complexes,
    Complex: lambda group: Q(complex=group.pk) | Q(pk=group.pool_id),
    Trend: lambda trend: Q(assessments=trend.pk),
    Specification: lambda limits: Q(recommendations=limits.recommendation_id),
    HistoryImport: lambda file: Q(pk__in=file.rows.values("stock")),
    Version: lambda psa: Q(pk__in=[stock for _, stock in psa.links if stock]),
    Scorecard: lambda card: Q(pk__in=Scoring.objects.filter(scorecard=card.pk).values("stock")),
    Policy: lambda policy: Q(council=policy.council_id),
}


def _changed(sender: type[Model], instance: Model, **_: object) -> None:
    note(_AFFECTED.get(sender, _its_stock)(instance))


def watch() -> None:
    for model in _AFFECTED:
        post_save.connect(_changed, model)
        pre_delete.connect(_changed, model)
    pre_delete.connect(_changed, Run)
    queue.succeeded.connect(_changed)
