from django.db import migrations, models

import stocks.documents


class Migration(migrations.Migration):
    dependencies = [
        ("psa", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="analysis",
            name="to_check",
            field=stocks.documents.DocumentField(blank=True, default=list, editable=False),
        ),
        migrations.AddField(
            model_name="finalscore",
            name="modified",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="version",
            name="complexes",
            field=stocks.documents.DocumentField(blank=True, default=list),
        ),
    ]
