"""Results drawn from several runs: a stock's methods side by side, and a complex's limits."""

from collections.abc import Callable

from catchlimit import comparison, complexes
from catchlimit.complexes import Catches, Limits, Member
from catchlimit.results import Result
from catchlimit.rules.settings import PSA_CLASSES
from projections.models import Run
from stocks.models import Complex, Stock

ADOPTED: list[Callable[[Stock], Limits | None]] = []  # the app that keeps advice adds itself


def latest_by_method(stock: Stock) -> list[Run]:
    runs = Run.objects.listed().giving_limits().filter(stock=stock)
    names = runs.order_by().values_list("method", flat=True).distinct()
    return sorted((runs.filter(method=name)[0] for name in names), key=lambda run: run.pk)


def methods_of(stock: Stock) -> tuple[list[Run], Result]:
    runs = latest_by_method(stock)
    cases = [
        comparison.Advice(run.method_title, run.pk, run.summary, run.warning_count) for run in runs
    ]
    return runs, comparison.across_methods(cases)


def _limits(stock: Stock) -> Limits | None:
    """From adopted advice; or else the latest run, or the cautious limits if one was set since."""
    if adopted := next(filter(None, (source(stock) for source in ADOPTED)), None):
        return adopted
    run = Run.objects.giving_limits().filter(stock=stock).defer("inputs").first()
    cautious = list(stock.cautious_limits.all())
    if cautious and not (run and run.created > cautious[0].created):
        unit = cautious[0].catch_unit
        by_year = {c.year: (None, c.amount) for c in reversed(cautious) if c.catch_unit == unit}
        return Limits("A cautious limit", unit, by_year)
    if not run:
        return None
    rows = [row for row in run.result["tables"]["years"]["rows"] if row["abc"] is not None]
    years = {row["year"]: (row["ofl"], row["abc"]) for row in rows}
    return Limits(f"Run {run.pk} ({run.method_title})", run.summary["catch_unit"], years)


def _member(stock: Stock) -> Member:
    stored, final = stock.assessments.filter(kind="catches").first(), stock.final_scores.first()
    history = stored.load().catches if stored else None
    own = history and len(history.stocks) == 1
    return Member(
        stock.name,
        final.vulnerability_class if final and final.vulnerability_class in PSA_CLASSES else "",
        _limits(stock),
        Catches(history.catch_unit, history.complete_totals()) if history and own else None,
    )


def of_complex(group: Complex, year: int | None = None) -> Result:
    members = [_member(stock) for stock in group.stocks.all()]
    result = complexes.summarise(members, _limits(group.pool) if group.pool else None, year)
    run = (
        group.pool and Run.objects.giving_limits().filter(stock=group.pool).defer("inputs").first()
    )
    if not run or run.settings.get("pooled"):
        return result
    warning = (
        f"Run {run.pk} does not itself widen the buffer for pooled stocks. Check that its ABC is "
        "lower than a single stock would get from the same catches."
    )
    return result.model_copy(update={"warnings": [*result.warnings, warning]})
