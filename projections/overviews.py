"""Results drawn from several runs: a stock's methods side by side, and a complex's limits."""

from collections.abc import Callable
from typing import Any

from catchlimit import methods
from catchlimit.overviews import comparison, complexes
from catchlimit.overviews.complexes import Catches, Limits, Member
from catchlimit.results import Result
from catchlimit.rules.settings import PSA_CLASSES
from projections.actions import result_of
from projections.models import Run
from psa.models import FinalScore
from stocks.models import Assessment, CautiousLimit, Complex, Stock, newest_of

# Adopted advice by stock, which outranks any run. The app that keeps it adds itself here.
ADOPTED: list[Callable[[list[int]], dict[int, Limits]]] = []


def latest_by_method(stock: Stock) -> list[Run]:
    runs = Run.objects.listed().giving_limits().filter(stock=stock)
    names = runs.order_by().values_list("method", flat=True).distinct()
    return sorted((runs.filter(method=name)[0] for name in names), key=lambda run: run.pk)


def methods_of(stock: Stock) -> tuple[list[Run], Result]:
    runs = latest_by_method(stock)
    cases = [
        comparison.Advice(
            run.method_title,
            run.pk,
            run.summary,
            run.warning_count,
            run.assessment.version,
            run.outdated_input,
        )
        for run in runs
    ]
    return runs, comparison.across_methods(cases)


def _limits(run: Run | None, cautious: list[CautiousLimit]) -> Limits | None:
    """From the latest run, or the cautious limits if one was set since."""
    if cautious and not (run and run.created > cautious[0].created):
        unit = cautious[0].catch_unit
        by_year = {c.year: (None, c.amount) for c in reversed(cautious) if c.catch_unit == unit}
        return Limits("A cautious limit", unit, by_year)
    if not run:
        return None
    result = result_of(run)
    advice = methods.advice_of(result)
    return Limits(
        f"Run {run.pk} ({run.method_title})",
        advice.unit,
        {year.year: (year.ofl, year.abc) for year in advice.years},
        advice.basis,
        {year.year: year.acl for year in advice.years if year.acl is not None},
        run.warnings(result.warnings),
    )


def _member(stock: Stock, final: Any, stored: Any, limits: Limits | None) -> Member:
    history = stored.load().catches if stored else None
    own = history and len(history.stocks) == 1
    return Member(
        stock.name,
        final.vulnerability_class if final and final.vulnerability_class in PSA_CLASSES else "",
        limits,
        Catches(history.catch_unit, history.complete_totals()) if history and own else None,
    )


def of_complex(group: Complex, year: int | None = None) -> Result:
    stocks, pool = list(group.stocks.all()), group.pool_id or 0
    ids = [pool, *(stock.pk for stock in stocks)]

    def newest(rows: Any, *deferred: str) -> dict[int, Any]:
        found = rows.model.objects.filter(pk__in=newest_of(rows, ids)).defer(*deferred)
        return {row.stock_id: row for row in found}

    runs, finals = newest(Run.objects.giving_limits(), "inputs"), newest(FinalScore.objects.all())
    histories = newest(Assessment.objects.filter(kind="catches"), "import_check")
    cautious = list(CautiousLimit.objects.filter(stock__in=ids))
    limits = {pk: _limits(runs.get(pk), [c for c in cautious if c.stock_id == pk]) for pk in ids}
    for source in ADOPTED:
        limits |= source(ids)
    members = [_member(s, finals.get(s.pk), histories.get(s.pk), limits[s.pk]) for s in stocks]
    result, run = complexes.summarise(members, limits[pool], year), runs.get(pool)
    if not run or run.settings.get("pooled"):
        return result
    warning = (
        f"Run {run.pk} does not itself widen the buffer for pooled stocks. Check that its ABC is "
        "lower than a single stock would get from the same catches."
    )
    return result.model_copy(update={"warnings": [*result.warnings, warning]})
