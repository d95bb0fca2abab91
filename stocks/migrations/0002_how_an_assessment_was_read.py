from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("stocks", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="assessment",
            name="catch_only",
            field=models.BooleanField(
                default=False, editable=False, help_text="Catches, or an OFL from catches alone."
            ),
        ),
        migrations.AddField(
            model_name="assessment",
            name="outdated_reading",
            field=models.BooleanField(
                default=False, editable=False, help_text="Its reader has been corrected since."
            ),
        ),
        migrations.AddField(
            model_name="historicalassessment",
            name="catch_only",
            field=models.BooleanField(
                default=False, editable=False, help_text="Catches, or an OFL from catches alone."
            ),
        ),
        migrations.AddField(
            model_name="historicalassessment",
            name="outdated_reading",
            field=models.BooleanField(
                default=False, editable=False, help_text="Its reader has been corrected since."
            ),
        ),
    ]
