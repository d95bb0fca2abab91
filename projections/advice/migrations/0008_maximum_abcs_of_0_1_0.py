"""Give each year adopted under 0.1.0 its maximum ABC, where the run followed the rule."""

from typing import Any

from django.db import migrations


def record(apps: Any, schema_editor: Any) -> None:
    adopted = apps.get_model("advice", "AdoptedYear").objects
    for year in adopted.filter(max_abc=None).select_related("recommendation").iterator(100):
        advice, draft = year.recommendation.document, year.recommendation.settings
        if advice["deferred"] or advice["run_p_star"] in (None, advice["ruling"]["p_star"]):
            most = next(own["rule_abc"] for own in advice["years"] if own["year"] == year.year)
            reason = draft.get("departure_reason", "") if year.abc < most else ""
            adopted.filter(pk=year.pk).update(max_abc=most, reduction_reason=reason)


class Migration(migrations.Migration):
    dependencies = [("advice", "0007_scorecards_and_maximum_abc")]

    operations = [migrations.RunPython(record, migrations.RunPython.noop)]
