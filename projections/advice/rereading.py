"""Advice from an outdated reading of its files is held to the OFL that they give today."""

import contextlib

from django.db.models import Q

from catchlimit import methods
from catchlimit.advice.source import Source
from catchlimit.errors import InputError
from catchlimit.methods.shared.ceilings import Ceiling
from catchlimit.results import Result
from catchlimit.units import conversion_factor
from projections import actions as runs
from projections.advice import glances
from projections.advice.models import Recommendation, Stage
from projections.models import Run
from stocks import readings
from stocks.models import Assessment


def ceilings_of(run: Run, result: Result) -> list[Ceiling]:
    """In the run's unit. This may read files, so call it outside a transaction."""
    today = readings.corrected(run.assessment)
    if today and (factor := conversion_factor(today.catch_unit, run.assessment.catch_unit)):
        with contextlib.suppress(InputError):  # the run's settings may not fit this reading
            found = methods.ceilings_of(today.model_dump(), result)
            return [one.model_copy(update={"ofl": one.ofl * factor}) for one in found]
    return methods.ceilings_of(run.inputs, result)


def mark(made: Recommendation) -> None:
    """If its ABC is above that OFL. No number changes."""
    if not made.run.assessment.outdated_reading:
        return
    result = runs.result_of(made.run)
    source = Source(result, made.advice.unit, ceilings=ceilings_of(made.run, result))
    if found := source.above_ofl({year.year: year.abc for year in made.advice.years}):
        Recommendation.objects.filter(pk=made.pk, revision=made.revision).update(above_ofl=found)
        made.above_ofl = found
        glances.note(Q(pk=made.stock_id))


def mark_earlier(instance: Assessment, **_: object) -> None:
    """Those that rest on an outdated reading of this new version's files."""
    outdated = readings.of_same_files(instance).filter(outdated_reading=True)
    resting = Recommendation.objects.filter(run__assessment__in=[old.pk for old in outdated])
    for made in resting.exclude(status=Stage.SUPERSEDED):
        mark(made)
