from django.db import migrations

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
    ]
