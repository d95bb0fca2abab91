import django.db.models.deletion
from django.db import migrations, models

import stocks.documents


class Migration(migrations.Migration):
    dependencies = [
        ("advice", "0009_backgrounds_and_glances"),
        ("stocks", "0011_pieces"),
    ]

    operations = [
        migrations.AlterModelOptions(
            name="pastlimit",
            options={
                "base_manager_name": "objects",
                "ordering": ["pk"],
                "verbose_name": "imported limit",
            },
        ),
        migrations.AddField(
            model_name="historyimport",
            name="attempt",
            field=models.BigIntegerField(default=0, editable=False),
        ),
        migrations.AddField(
            model_name="pastlimit",
            name="attempt",
            field=models.BigIntegerField(default=0, editable=False),
        ),
        migrations.AlterField(
            model_name="historyimport",
            name="pending",
            field=stocks.documents.PackedField(null=True),
        ),
        migrations.AlterField(
            model_name="pastlimit",
            name="source",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="rows",
                to="advice.historyimport",
            ),
        ),
        migrations.AlterField(
            model_name="pastlimit",
            name="stock",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="past_limits",
                to="stocks.stock",
            ),
        ),
    ]
