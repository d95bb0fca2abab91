"""Check the runs and recommendations of 0.1.0 against their assessments. No number changes."""

import logging
from typing import Any

from django.db import migrations

from catchlimit import methods
from catchlimit.advice.source import Source
from catchlimit.methods.shared.ceilings import sentence
from catchlimit.results import Result

logger = logging.getLogger(__name__)


def mark(apps: Any, schema_editor: Any) -> None:
    runs = apps.get_model("projections", "Run").objects
    recommendations = apps.get_model("advice", "Recommendation").objects
    advising = ("pascl", "ofl-abc", "rebuilding", "control-rule")
    finished = runs.filter(status="succeeded", method__in=advising)
    for pk in list(finished.values_list("pk", flat=True)):
        run = runs.get(pk=pk)
        try:
            result = Result.model_validate(run.result)
            ceilings = methods.ceilings_of(run.inputs, result)
        except (ValueError, ArithmeticError):  # one odd run must not stop the upgrade
            logger.exception("Run %s could not be checked against its assessment's OFL.", pk)
            continue
        rows: list[Any] = result.tables["years"].rows
        abcs = {row["year"]: row["abc"] for row in rows if row["abc"] is not None}
        found = sentence(ceilings, abcs, run.summary["catch_unit"])
        runs.filter(pk=pk).update(summary=run.summary | {"above_ofl": found})
        for made in recommendations.filter(run=pk):
            advised = {year["year"]: year["abc"] for year in made.document["years"]}
            source = Source(result, made.document["unit"], ceilings=ceilings)
            recommendations.filter(pk=made.pk).update(above_ofl=source.above_ofl(advised))


class Migration(migrations.Migration):
    dependencies = [("advice", "0002_recommendation_above_ofl"), ("projections", "0001_initial")]

    operations = [migrations.RunPython(mark, migrations.RunPython.noop)]
