from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("stocks", "0007_mark_catch_tables"),
    ]

    operations = [
        migrations.AddField(
            model_name="assessment",
            name="is_alternative",
            field=models.BooleanField(
                default=False,
                help_text="For a decision table. It does not take the place of the stock's assessment.",
                verbose_name="This is only a low or high state of nature",
            ),
        ),
        migrations.AddField(
            model_name="historicalassessment",
            name="is_alternative",
            field=models.BooleanField(
                default=False,
                help_text="For a decision table. It does not take the place of the stock's assessment.",
                verbose_name="This is only a low or high state of nature",
            ),
        ),
    ]
