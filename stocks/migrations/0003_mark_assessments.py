"""Mark what 0.1.0 stored: OFLs from catches alone, and files whose reader has been corrected."""

from typing import Any

from django.db import migrations

CORRECTED = ("Beaufort Assessment Model", "Age Structured Assessment", "Stock Synthesis", "GMACS")


def mark(apps: Any, schema_editor: Any) -> None:
    assessments = apps.get_model("stocks", "Assessment").objects
    assessments.filter(kind="catches").update(catch_only=True)
    for pk in list(assessments.filter(kind="ofl").values_list("pk", flat=True)):
        data = assessments.values_list("data", flat=True).get(pk=pk)
        if (data.get("ofl") or {}).get("catch_only"):
            assessments.filter(pk=pk).update(catch_only=True)
    for source in CORRECTED:
        assessments.filter(source__startswith=source).update(outdated_reading=True)


class Migration(migrations.Migration):
    dependencies = [("stocks", "0002_how_an_assessment_was_read")]

    operations = [migrations.RunPython(mark, migrations.RunPython.noop)]
