import django.db.models.deletion
from django.db import migrations, models

import stocks.pieces


class Migration(migrations.Migration):
    dependencies = [
        ("projections", "0006_early_results"),
        ("stocks", "0011_pieces"),
    ]

    operations = [
        migrations.AddField(
            model_name="importfile",
            name="next_piece",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="stocks.piece",
            ),
        ),
        # The columns stay as they are, and SQLite would copy every run to find that out.
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterField("run", "inputs", stocks.pieces.InputField()),
                migrations.AlterField("runinput", "data", stocks.pieces.InputField()),
            ]
        ),
    ]
