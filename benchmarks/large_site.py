"""One council with any number of stocks, each a copy of the demo's tilefish and its advice."""

import copy
from collections.abc import Callable, Iterable
from typing import Any

from django.db import transaction

from acl_site import demo
from benchmarks.psa import sheet
from catchlimit.formats import score_sheets
from projections import studies
from projections.advice import glances, imports, policies
from projections.advice.models import AdoptedYear, Limit, PolicyTrial, Recommendation
from projections.jobs import queue
from projections.models import BufferStudy, Run, Status
from psa import actions as psa_actions
from psa import importing, rounds
from stocks import accounts
from stocks.documents import DocumentField, Encoded
from stocks.models import Complex, Council, Stock

RUNS_EACH, STOCKS_IN_ANALYSIS, STOCKS_IN_COMPLEX = 4, 100, 20


def _copies(record: Any, changes: Iterable[dict[str, Any]]) -> list[Any]:
    record = copy.copy(record)
    for field in record._meta.concrete_fields:
        if isinstance(field, DocumentField) and (document := getattr(record, field.name)):
            setattr(record, field.name, Encoded.of(document))  # once, and not for every copy

    def changed(values: dict[str, Any]) -> Any:
        twin = copy.copy(record)
        twin.pk, twin._state.adding = None, True
        for name, value in values.items():
            setattr(twin, name, value)
        return twin

    return list(type(record).objects.bulk_create(map(changed, changes), batch_size=200))


def start() -> Callable[[int], None]:
    """Load the demo, with a record of every kind. The function returned adds stocks to a total."""
    demo.load(with_meeting=False)
    admin, council = accounts.first_administrator(), Council.objects.get()
    assert admin
    _finish_runs()
    studies.start(admin, council, {"replicates": 50})
    policies.start_trial(admin, council, {"moderate": 0.36})
    past = imports.start(admin, council, "past.csv", b"year,ACL (t),catch (t)\n2001,5,6")
    imports.confirm(admin, past, {"": 1})
    rounds.open_round(admin, council.analyses.get(name__startswith="Reef"), [admin])
    _finish_runs()

    @transaction.atomic
    def grow(total: int) -> None:
        while (have := Stock.objects.count()) < total:
            stocks = _add_stocks(council, have, min(STOCKS_IN_ANALYSIS, total - have))
            content = sheet(len(stocks), have)
            reading = score_sheets.read(
                {f"Fishery {have}.csv": content}, score_sheets.ImportSettings()
            )
            psa_actions.finalise(admin, importing.store(admin, council, reading, "benchmark")[0])
        _copies(Run.objects.latest("pk"), [{}] * (RUNS_EACH * total - Run.objects.count()))
        while glances.refresh_some():  # as an idle worker would
            pass

    return grow


def _finish_runs() -> None:
    for pk in Run.objects.filter(status=Status.QUEUED).values_list("pk", flat=True):
        queue.execute(pk)


def _join_batches(evaluations: list[Run], projections: list[Run]) -> None:
    """The buffer study and the policy trial take in every stock, as they would."""
    study, trial = BufferStudy.objects.get(), PolicyTrial.objects.get()
    study.runs.add(*evaluations)
    study.vulnerabilities |= {str(run.pk): 1 + run.pk % 150 / 100 for run in evaluations}
    study.save()
    first = projections[0].pk - len(projections)  # of the copies made just before these
    pairs = list(enumerate(projections, first))
    trial.runs.add(*(pk for before, run in pairs for pk in (before, run.pk)))
    trial.cases += [
        {"stock": run.stock.name, "first_year": 0, "p_stars": [0.4, 0.4], "runs": [before, run.pk]}
        for before, run in pairs
    ]
    PolicyTrial.objects.update(cases=trial.cases)


def _add_stocks(council: Council, first: int, count: int) -> list[Stock]:
    made = Recommendation.objects.get(pk=1)
    groups = [
        Complex.objects.create(council=council, name=f"Complex {first + n}")
        for n in range(0, count, STOCKS_IN_COMPLEX)
    ]
    stocks = _copies(
        made.stock,
        (
            {"name": f"Stock {first + n}", "complex": groups[n // STOCKS_IN_COMPLEX]}
            for n in range(count)
        ),
    )
    versions = _copies(made.run.assessment, ({"stock": stock} for stock in stocks))
    _copies(made.run.assessment.trend, ({"assessment": version} for version in versions))
    _copies(made.run.assessment.files.get(), ({"assessment": version} for version in versions))
    evaluation = Run.objects.filter(label="For buffer study 1").earliest("pk")
    evaluations = _copies(evaluation, ({"stock": v.stock, "assessment": v} for v in versions))
    for _ in range(RUNS_EACH - 1):
        runs = _copies(made.run, ({"stock": v.stock, "assessment": v} for v in versions))
    _join_batches(evaluations, runs)
    advice = _copies(made, ({"stock": run.stock, "run": run, "score": None} for run in runs))
    specifications = _copies(made.specifications.get(), ({"recommendation": a} for a in advice))
    for year in AdoptedYear.objects.filter(stock=made.stock):
        _copies(year, ({"stock": a.stock, "recommendation": a} for a in advice))
    for limit in Limit.objects.filter(stock=made.stock):
        _copies(
            limit, ({"stock": s.recommendation.stock, "specification": s} for s in specifications)
        )
    for catch in made.stock.catches.all():
        _copies(catch, ({"stock": stock} for stock in stocks))
    return stocks
