"""Give each payback of 0.1.0 a record. Which overage it answered was not kept, so none is named."""

from typing import Any

from django.db import migrations

_PARTIAL = (
    "This file's name is that of an exported table. Version 0.1.0 imported the table's partial "
    "catches as final ones. Check any catch that the file calls not yet complete, or import it "
    "again."
)


def record(apps: Any, schema_editor: Any) -> None:
    paybacks = apps.get_model("advice", "Payback").objects
    for one in apps.get_model("advice", "Specification").objects.iterator():
        # It was always taken from the first year.
        limit = one.limits.filter(year=one.document["years"][0]["year"], sector="").first()
        owed = {sector["name"]: sector["payback"] for sector in one.settings["sectors"]}
        for sector, amount in (owed or {"": one.settings["payback"]}).items():
            if amount and limit:
                same = {key: getattr(limit, key) for key in ("stock_id", "year", "stands", "unit")}
                paybacks.create(specification=one, sector=sector, amount=amount, **same)
    imports = apps.get_model("advice", "HistoryImport").objects
    for one in imports.filter(name__icontains="harvest-specifications"):
        imports.filter(pk=one.pk).update(notes=[*one.notes, _PARTIAL])


class Migration(migrations.Migration):
    dependencies = [("advice", "0004_paybacks_and_partial_history")]

    operations = [migrations.RunPython(record, migrations.RunPython.noop)]
