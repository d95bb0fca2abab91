from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("projections", "0003_inputs_by_role"),
        ("stocks", "0009_a_councils_practice"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="run",
            name="set_aside",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="run",
            name="turn_taken",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddIndex(
            model_name="run",
            index=models.Index(fields=["council", "turn_taken"], name="turns_of_a_council"),
        ),
        migrations.AddIndex(
            model_name="run",
            index=models.Index(
                fields=["status", "council", "created_by", "is_trial", "set_aside", "attempt"],
                name="waiting_runs",
            ),
        ),
    ]
