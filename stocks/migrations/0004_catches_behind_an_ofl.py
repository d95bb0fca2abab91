from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("stocks", "0003_mark_assessments"),
    ]

    operations = [
        migrations.AddField(
            model_name="assessment",
            name="catch_version",
            field=models.PositiveIntegerField(
                editable=False,
                help_text="Of the catch history that a kept OFL came from.",
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="historicalassessment",
            name="catch_version",
            field=models.PositiveIntegerField(
                editable=False,
                help_text="Of the catch history that a kept OFL came from.",
                null=True,
            ),
        ),
    ]
