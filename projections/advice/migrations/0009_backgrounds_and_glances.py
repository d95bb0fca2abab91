import django.db.models.deletion
from django.db import migrations, models

import stocks.documents


class Migration(migrations.Migration):
    dependencies = [
        ("advice", "0008_maximum_abcs_of_0_1_0"),
        ("stocks", "0010_histories"),
    ]

    operations = [
        migrations.CreateModel(
            name="Background",
            fields=[
                (
                    "recommendation",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="background",
                        serialize=False,
                        to="advice.recommendation",
                    ),
                ),
                ("document", stocks.documents.DocumentField()),
            ],
        ),
        migrations.CreateModel(
            name="Glance",
            fields=[
                (
                    "stock",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="glance",
                        serialize=False,
                        to="stocks.stock",
                    ),
                ),
                ("day", models.DateField()),
                ("group", models.PositiveSmallIntegerField()),
                ("urgent", models.TextField()),
                ("other", models.TextField()),
                ("catch_share", models.FloatField(null=True)),
                ("year", models.IntegerField(null=True)),
                ("biomass_ratio", models.FloatField(null=True)),
                ("fishing_ratio", models.FloatField(null=True)),
                ("below_threshold", models.BooleanField()),
            ],
        ),
        migrations.CreateModel(
            name="Change",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "stock",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="stocks.stock",
                    ),
                ),
            ],
        ),
    ]
