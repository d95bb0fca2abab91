from django.db import migrations, models

import stocks.models


class Migration(migrations.Migration):
    dependencies = [
        ("stocks", "0008_states_of_nature"),
    ]

    operations = [
        migrations.AddField(
            model_name="council",
            name="practice",
            field=models.CharField(
                blank=True,
                choices=stocks.models.practice_choices,
                default="",
                help_text="This sets its default rule, and which methods are offered first.",
                max_length=40,
                verbose_name="whose practice it follows",
            ),
        ),
        migrations.AddField(
            model_name="historicalcouncil",
            name="practice",
            field=models.CharField(
                blank=True,
                choices=stocks.models.practice_choices,
                default="",
                help_text="This sets its default rule, and which methods are offered first.",
                max_length=40,
                verbose_name="whose practice it follows",
            ),
        ),
    ]
