import django.db.models.deletion
from django.db import migrations, models

import stocks.documents


class Migration(migrations.Migration):
    dependencies = [
        ("advice", "0003_mark_abcs_above_the_ofl"),
        ("stocks", "0003_mark_assessments"),
    ]

    operations = [
        migrations.AddField(
            model_name="historyimport",
            name="added_stocks",
            field=stocks.documents.DocumentField(null=True),
        ),
        migrations.AddField(
            model_name="pastlimit",
            name="partial",
            field=models.BooleanField(
                default=False, help_text="The catch is not yet the whole year's."
            ),
        ),
        migrations.CreateModel(
            name="Payback",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("stands", models.BooleanField(default=True)),
                ("year", models.IntegerField(help_text="Whose ACL it was taken from.")),
                ("sector", models.CharField(blank=True, max_length=100)),
                (
                    "overage_year",
                    models.IntegerField(help_text="Null where none was recorded.", null=True),
                ),
                ("amount", models.FloatField()),
                ("unit", models.CharField(max_length=40)),
                (
                    "specification",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="paybacks",
                        to="advice.specification",
                    ),
                ),
                (
                    "stock",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="stocks.stock",
                    ),
                ),
            ],
            options={
                "ordering": ["year", "pk"],
            },
        ),
    ]
