import django.db.models.deletion
from django.db import migrations, models

import stocks.documents


class Migration(migrations.Migration):
    dependencies = [
        ("stocks", "0004_catches_behind_an_ofl"),
    ]

    operations = [
        migrations.AddField(
            model_name="assessment",
            name="corrected_by",
            field=models.ForeignKey(
                editable=False,
                help_text="The version that holds the same files in their correct unit.",
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="displaced",
                to="stocks.assessment",
            ),
        ),
        migrations.AddField(
            model_name="assessment",
            name="read_with",
            field=stocks.documents.DocumentField(
                editable=False, help_text="The settings for its files. 0.1.0 kept none.", null=True
            ),
        ),
        migrations.AlterField(
            model_name="assessment",
            name="outdated_reading",
            field=models.BooleanField(
                default=False,
                editable=False,
                help_text="Its reader or its unit has been corrected since.",
            ),
        ),
        migrations.AlterField(
            model_name="historicalassessment",
            name="outdated_reading",
            field=models.BooleanField(
                default=False,
                editable=False,
                help_text="Its reader or its unit has been corrected since.",
            ),
        ),
    ]
