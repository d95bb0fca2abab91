"""A batch of buffer evaluations, one for each of a council's stocks that can have one."""

from collections import Counter
from typing import Any, Literal, NamedTuple

from django.contrib.auth.models import User

from catchlimit.errors import InputError, SettingsError
from catchlimit.methods.buffers.settings import RISKS, BufferSettings, SigmaB, goal
from catchlimit.overviews import buffer_curve
from catchlimit.results import Result
from catchlimit.settings import Settings, setting
from projections import actions, batches
from projections.models import BufferStudy, Run
from psa.models import FinalScore
from stocks import access, bulk
from stocks.access import Right
from stocks.errors import Outrun
from stocks.importing import prepared_again
from stocks.models import Assessment, Council

BUFFERS = [step / 10 for step in range(10)]


class StudySettings(Settings):
    risk: float = setting(
        0.1, "Accepted risk", "", is_share=True, gt=0, lt=1, mend="For 10% give 0.1."
    )
    risk_of: Literal["overfished_late", "overfished", "overfished_once", "overfishing"] = setting(
        "overfished_late",
        "The chance of",
        "The chance of overfishing hardly depends on the stock, so it gives a flat line.",
        choices={name: words.capitalize() for name, words in RISKS.items()},
    )
    sigma_b: list[SigmaB] = setting(
        [0.2, 0.4, 0.6], "σb", "The levels of uncertainty.", min_length=1, max_length=6
    )
    replicates: int = setting(800, "Replicates", "", ge=10, le=10_000)


class Candidate(NamedTuple):
    stock: str
    assessment: int
    vulnerability: float


class Candidates(NamedTuple):
    assessed: list[Candidate]
    unassessed: dict[str, float]
    left_out: list[str]


def candidates(council: Council) -> Candidates:
    """Scores under different frameworks are on different scales, so only one is used."""
    names = dict(council.stocks.order_by().values_list("pk", "name"))
    finals = FinalScore.objects.filter(stock__council=council).order_by("pk")
    scores = {pk: rest for pk, *rest in finals.values_list("stock", "vulnerability", "framework")}
    models = Assessment.objects.filter(
        stock__council=council, kind="population", is_alternative=False
    )
    latest = dict(models.order_by("version").values_list("stock", "pk"))
    usual = Counter(framework for pk, (_, framework) in scores.items() if pk in latest).most_common(
        1
    )
    found = Candidates([], {}, [])
    for pk in sorted({*scores, *latest}):
        vulnerability, framework = scores.get(pk, (None, ""))
        if isinstance(vulnerability, float) and usual and framework == usual[0][0]:
            if pk in latest:
                found.assessed.append(Candidate(names[pk], latest[pk], vulnerability))
            else:
                found.unassessed[names[pk]] = vulnerability
        elif pk in latest:
            why = (
                "no finalised PSA score"
                if vulnerability is None
                else "a score under another framework"
            )
            found.left_out.append(f"{names[pk]} is left out: it has {why}.")
    return found


@prepared_again
def start(user: User, council: Council, values: object) -> BufferStudy:
    access.require(user, council, Right.ANALYSE)
    settings, found = StudySettings.parse(values).model_dump(), candidates(council)
    planned, vulnerabilities = list[actions.Planned](), []
    for _, pk, vulnerability in found.assessed:
        actions.require_room(council, len(planned) + 1)
        if not (assessment := Assessment.objects.filter(pk=pk).first()):
            raise Outrun
        try:
            planned.append(
                actions.plan(user, assessment, "buffer-evaluation", settings | {"buffers": BUFFERS})
            )
        except actions.QueueFull:
            raise
        except InputError as error:
            found.left_out.append(f"{assessment.stock} is left out. {error}")
        else:
            vulnerabilities.append(vulnerability)
    if not planned:
        problem = "No stock has both a population model and a finalised PSA score."
        raise SettingsError({"": " ".join([problem, *found.left_out[:5]])})
    study = BufferStudy(council=council, settings=settings, created_by=user)
    study.unassessed, study.left_out = found.unassessed, found.left_out
    bulk.give_ids([study])
    bulk.give_ids(runs := [run for run, _ in planned])
    for run, vulnerability in zip(runs, vulnerabilities, strict=True):
        run.label, study.vulnerabilities[str(run.pk)] = f"For {study}", vulnerability
    actions.store_batch(user, study, planned, (run.pk for run in runs))
    return BufferStudy.objects.get(pk=study.pk)


def _evaluated(run: Any) -> buffer_curve.Evaluated:
    needed = {row["sigma_b"]: row["buffer"] for row in run.table["rows"]}
    constant = bool(run.summary.get("constant_recruitment"))
    return buffer_curve.Evaluated(run.stock.name, 0, run.pk, needed, constant)


READER = batches.Reader(lambda runs: runs.with_table("needed"), _evaluated)


def result_of(study: BufferStudy) -> Result:
    """From the runs that have finished so far."""
    statuses = batches.statuses(study)
    evaluated = READER.digests(study, statuses)
    stocks = [
        evaluated[pk]._replace(vulnerability=study.vulnerabilities[str(pk)])
        for pk in sorted(evaluated, reverse=True)
    ]
    late = Run.objects.filter(pk__in=statuses.keys() - evaluated.keys())
    warnings = study.left_out + [
        f"{name} is not shown: its run is {statuses[pk]}."
        for pk, name in late.values_list("pk", "stock__name")
    ]
    held = goal(study.settings["risk_of"], study.settings["risk"], BufferSettings().years)
    result = buffer_curve.summarise(stocks, study.unassessed, held)
    return result.model_copy(
        update={"settings": study.settings, "warnings": result.warnings + warnings}
    )
