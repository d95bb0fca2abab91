"""0.1.0 added up any column of numbers, so a history of several series is to be read again."""

from typing import Any

from django.db import migrations


def mark(apps: Any, schema_editor: Any) -> None:
    versions = apps.get_model("stocks", "Assessment").objects
    tables = versions.filter(
        kind="catches", source__in=["Catch history", "Catch history (NOAA FOSS)"]
    )
    added_up = [
        pk
        for pk, data in tables.values_list("pk", "data").iterator()
        if sum(series.get("counted", True) for series in data["catches"]["series"]) > 1
    ]
    for pk in added_up:
        versions.filter(pk=pk).update(outdated_reading=True)


class Migration(migrations.Migration):
    dependencies = [("stocks", "0006_pending_tables")]

    operations = [migrations.RunPython(mark, migrations.RunPython.noop)]
