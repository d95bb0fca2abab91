from django.db import migrations, models

import stocks.documents


class Migration(migrations.Migration):
    dependencies = [
        ("projections", "0005_import_jobs"),
    ]

    operations = [
        migrations.AddField(
            model_name="run",
            name="early_result",
            field=stocks.documents.DocumentField(null=True),
        ),
        migrations.AddIndex(
            model_name="run",
            index=models.Index(
                fields=["council", "-id", "stock", "created_by", "method", "label"],
                name="searching_runs",
            ),
        ),
    ]
