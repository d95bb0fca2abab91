import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("psa", "0003_review_what_0_1_0_stored"),
        ("stocks", "0011_pieces"),
    ]

    operations = [
        migrations.AddField(
            model_name="pendingimport",
            name="next_piece",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="stocks.piece",
            ),
        ),
    ]
