import django.db.models.deletion
from django.db import migrations, models

import stocks.pieces


class Migration(migrations.Migration):
    dependencies = [
        ("stocks", "0010_histories"),
    ]

    operations = [
        migrations.CreateModel(
            name="Piece",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("created", models.DateTimeField(auto_now_add=True)),
                ("content", models.BinaryField()),
                (
                    "next_piece",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="stocks.piece",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="assessmentfile",
            name="next_piece",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="stocks.piece",
            ),
        ),
        migrations.AddField(
            model_name="pendingtable",
            name="next_piece",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="stocks.piece",
            ),
        ),
        migrations.AddField(
            model_name="assessment",
            name="next_piece",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="stocks.piece",
            ),
        ),
        # The column stays as it is, and SQLite would copy every assessment to find that out.
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterField(
                    "assessment", "data", stocks.pieces.InputField(editable=False)
                )
            ]
        ),
    ]
