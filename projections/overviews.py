"""Results drawn from several runs: a stock's methods side by side, and a complex's limits."""

from collections.abc import Callable, Iterator
from datetime import datetime
from operator import itemgetter
from typing import Any, NamedTuple

from django.db.models import F, Prefetch, prefetch_related_objects

from catchlimit import methods
from catchlimit.inputs.members import MemberYear
from catchlimit.overviews import comparison, complexes
from catchlimit.overviews.complexes import Catches, Limits, Member
from catchlimit.results import Result
from catchlimit.rules.settings import PSA_CLASSES
from catchlimit.run_advice import RunAdvice
from projections.actions import result_of
from projections.models import Run
from psa.models import FinalScore
from stocks.complexes import members_called
from stocks.models import Assessment, CautiousLimit, Complex, Stock, newest_of

GATHERED = "CatchLimit's record of the members' limits"  # the source of an input made for a sum
MOST_TABLES = 20
# Adopted advice by stock, which outranks any run. The app that keeps it adds itself here.
ADOPTED: list[Callable[[list[int]], dict[int, Limits]]] = []
# Likewise, the catch histories of those stocks with their recorded catches put in.
RECORDED: list[Callable[[list[int], dict[int, Catches]], dict[int, Catches]]] = []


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


def _of_run(run: Any) -> Limits:
    """It has its `stored_advice` and `stored_warnings`, which spare reading its whole result."""
    stored = run.stored_advice
    advice = RunAdvice.model_validate(stored) if stored else methods.advice_of(result_of(run))
    rows = [
        own_row(
            origin="run",
            source=f"Run {run.pk} ({run.method_title})",
            source_id=run.pk,
            rule=advice.rule,
            catch_only=advice.catch_only or run.assessment.from_catches,
            **year.model_dump(include={"year", "ofl", "abc", "acl", "p_star", "sigma"}),
        )
        for year in advice.years
        if year.year >= advice.first_year
    ]
    warnings = run.warnings(run.stored_warnings or [])
    if any(year.proposed_abc is not None for year in advice.years):
        warnings = [
            f"The author of run {run.pk} proposes an ABC below the maximum. The complex counts the "
            "maximum until the member's own ABC is adopted.",
            *warnings,
        ]
    return Limits.of(rows, advice.unit, advice.basis, warnings)


def _of_cautious(limits: list[CautiousLimit]) -> Limits:
    """They come newest first."""
    unit = limits[0].catch_unit
    amounts = {one.year: one.amount for one in reversed(limits) if one.catch_unit == unit}
    origin = {"origin": "cautious", "source": "A cautious limit"}
    return Limits.of([own_row(year=y, abc=abc, **origin) for y, abc in amounts.items()], unit)


def own_row(**values: Any) -> MemberYear:
    """Of a stock's own advice. It is named and checked only when it goes into a sum."""
    return MemberYear.model_construct(member="", **values)


def _of_tables(group: Complex, stocks: list[Stock]) -> Iterator[tuple[int, datetime, Limits]]:
    tables = Assessment.objects.filter(stock=group.pool_id or 0, kind="members")
    tables = tables.filter(outdated_reading=False).exclude(source=GATHERED)
    for version in tables.defer("import_check")[:MOST_TABLES]:
        data = version.load()
        assert data.members
        for name, stock in members_called(stocks, data.members.names).items():
            rows = [
                row.model_copy(update={"origin": "table", "source_id": version.pk})
                for row in data.members.rows
                if row.member == name
            ]
            yield stock.pk, version.created, Limits.of(rows, data.catch_unit, data.catch_basis)


class Gathered(NamedTuple):
    limits: dict[int, Limits]  # by the id of each stock that has any
    runs: dict[int, Run]  # likewise, its latest
    as_of: datetime | None  # of the members' last run or cautious limit


def _newest(rows: Any, ids: list[int], *deferred: str, **added: F) -> dict[int, Any]:
    found = rows.model.objects.filter(pk__in=newest_of(rows, ids)).defer(*deferred)
    return {row.stock_id: row for row in found.annotate(**added)}


def gather(group: Complex, stocks: list[Stock]) -> Gathered:
    """For each year, a member's adopted advice, or else the latest of its other limits.

    The complex's own record is among them only with what rests on its pooled catch.
    """
    ids = [group.pool_id or 0, *(stock.pk for stock in stocks)]
    rows = Run.objects.giving_limits().exclude(assessment__kind="members")
    parts = {f"stored_{part}": F(f"result__{part}") for part in ("advice", "warnings")}
    runs = _newest(rows, ids, "inputs", "result", **parts)
    prefetch_related_objects(
        list(runs.values()),
        Prefetch("assessment", Assessment.objects.defer("data", "import_check")),
    )
    cautious: dict[int, list[CautiousLimit]] = {}
    for limit in CautiousLimit.objects.filter(stock__in=ids):
        cautious.setdefault(limit.stock_id, []).append(limit)
    dated = [(pk, run.finished or run.created, _of_run(run)) for pk, run in runs.items()]
    dated += [(pk, own[0].created, _of_cautious(own)) for pk, own in cautious.items()]
    as_of = max((when for pk, when, _ in dated if pk != group.pool_id), default=None)
    limits: dict[int, Limits] = {}
    for source in ADOPTED:
        limits |= source(ids)
    for pk, _, own in sorted([*dated, *_of_tables(group, stocks)], key=itemgetter(1), reverse=True):
        limits[pk] = limits[pk].or_else(own) if pk in limits else own
    return Gathered(limits, runs, as_of)


def catch_histories(ids: list[int]) -> dict[int, Catches]:
    """Each stock's latest, unless it holds other stocks too."""
    stored = _newest(Assessment.objects.filter(kind="catches"), ids, "import_check")
    return {
        pk: Catches(history.catch_unit, history.complete_totals())
        for pk, version in stored.items()
        if (history := version.load().catches) and len(history.stocks) == 1
    }


def of_complex(group: Complex, year: int | None = None) -> Result:
    stocks, pool = list(group.stocks.all()), group.pool_id or 0
    ids, (limits, runs, _) = [stock.pk for stock in stocks], gather(group, stocks)
    finals, histories = _newest(FinalScore.objects.all(), ids), catch_histories(ids)
    for source in RECORDED:
        histories = source(ids, histories)
    classes = {pk: final.vulnerability_class for pk, final in finals.items()}
    classes = {pk: name for pk, name in classes.items() if name in PSA_CLASSES}
    members = [
        Member(s.name, classes.get(s.pk, ""), limits.get(s.pk), histories.get(s.pk)) for s in stocks
    ]
    result, run = complexes.summarise(members, limits.get(pool), year), runs.get(pool)
    if not run or run.settings.get("pooled"):
        return result
    warning = (
        f"Run {run.pk} does not itself widen the buffer for pooled stocks. Check that its ABC is "
        "lower than a single stock would get from the same catches."
    )
    return result.model_copy(update={"warnings": [*result.warnings, warning]})
