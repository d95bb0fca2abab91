import django.db.models.deletion
from django.db import migrations, models

import stocks.documents


class Migration(migrations.Migration):
    dependencies = [
        ("projections", "0002_catches_behind_kept_ofls"),
        ("stocks", "0005_corrected_units"),
    ]

    operations = [
        migrations.CreateModel(
            name="RunInput",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("role", models.CharField(max_length=40)),
                ("data", stocks.documents.DocumentField()),
                (
                    "assessment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="stocks.assessment",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="others",
                        to="projections.run",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "runs",
                "ordering": ["pk"],
                "constraints": [
                    models.UniqueConstraint(fields=("run", "role"), name="one_input_a_role")
                ],
            },
        ),
    ]
