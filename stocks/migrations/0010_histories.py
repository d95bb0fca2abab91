import django.db.models.deletion
from django.db import migrations, models

import stocks.documents


class Migration(migrations.Migration):
    dependencies = [
        ("stocks", "0009_a_councils_practice"),
    ]

    operations = [
        migrations.CreateModel(
            name="Trend",
            fields=[
                (
                    "assessment",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="trend",
                        serialize=False,
                        to="stocks.assessment",
                    ),
                ),
                ("awaits_files", models.BooleanField(db_index=True, default=False)),
                ("summary", stocks.documents.DocumentField()),
                ("document", stocks.documents.DocumentField()),
            ],
        ),
    ]
