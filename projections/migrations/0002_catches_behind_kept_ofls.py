"""Tie each OFL that 0.1.0 kept from a data-poor run to the catch history of that run."""

import re
from typing import Any

from django.db import migrations


def tie(apps: Any, schema_editor: Any) -> None:
    assessments, runs = (
        apps.get_model(*name).objects for name in (("stocks", "Assessment"), ("projections", "Run"))
    )
    kept = assessments.filter(kind="ofl", catch_only=True)
    for pk, stock, name in list(kept.values_list("pk", "stock", "files__name")):
        if number := re.fullmatch(r"run-([0-9]{1,18})\.json", name or ""):
            run = runs.filter(pk=number[1], stock=stock, assessment__kind="catches")
            version = run.values_list("assessment__version", flat=True).first()
            assessments.filter(pk=pk).update(catch_version=version)


class Migration(migrations.Migration):
    dependencies = [("projections", "0001_initial"), ("stocks", "0004_catches_behind_an_ofl")]

    operations = [migrations.RunPython(tie, migrations.RunPython.noop)]
