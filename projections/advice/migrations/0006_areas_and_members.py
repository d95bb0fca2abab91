import django.db.models.deletion
from django.db import migrations, models

import stocks.documents


class Migration(migrations.Migration):
    dependencies = [
        ("advice", "0005_paybacks_of_0_1_0"),
        ("stocks", "0007_mark_catch_tables"),
    ]

    operations = [
        migrations.AlterModelOptions(
            name="catch",
            options={
                "ordering": ["-year", "area", "sector", "pk"],
                "verbose_name": "recorded catch",
                "verbose_name_plural": "recorded catches",
            },
        ),
        migrations.RemoveConstraint(
            model_name="catch",
            name="one_catch_each",
        ),
        migrations.RemoveConstraint(
            model_name="limit",
            name="one_acl_stands",
        ),
        migrations.AddField(
            model_name="adoptedyear",
            name="areas",
            field=stocks.documents.DocumentField(default=list),
        ),
        migrations.AddField(
            model_name="adoptedyear",
            name="members",
            field=stocks.documents.DocumentField(default=list),
        ),
        migrations.AddField(
            model_name="catch",
            name="area",
            field=models.CharField(
                blank=True, default="", help_text="Empty for all areas.", max_length=100
            ),
        ),
        migrations.AddField(
            model_name="historicalcatch",
            name="area",
            field=models.CharField(
                blank=True, default="", help_text="Empty for all areas.", max_length=100
            ),
        ),
        migrations.AddField(
            model_name="historicalrecommendation",
            name="survey",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="stocks.assessment",
            ),
        ),
        migrations.AddField(
            model_name="limit",
            name="area",
            field=models.CharField(blank=True, default="", max_length=100),
        ),
        migrations.AddField(
            model_name="payback",
            name="area",
            field=models.CharField(blank=True, default="", max_length=100),
        ),
        migrations.AddField(
            model_name="recommendation",
            name="survey",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="stocks.assessment",
            ),
        ),
        migrations.AlterField(
            model_name="catch",
            name="sector",
            field=models.CharField(blank=True, help_text="Empty for all sectors.", max_length=100),
        ),
        migrations.AlterField(
            model_name="historicalcatch",
            name="sector",
            field=models.CharField(blank=True, help_text="Empty for all sectors.", max_length=100),
        ),
        migrations.AddConstraint(
            model_name="catch",
            constraint=models.UniqueConstraint(
                fields=("stock", "year", "sector", "area"), name="one_catch_each"
            ),
        ),
        migrations.AddConstraint(
            model_name="limit",
            constraint=models.UniqueConstraint(
                condition=models.Q(("stands", True)),
                fields=("stock", "year", "sector", "area"),
                name="one_acl_stands",
            ),
        ),
    ]
