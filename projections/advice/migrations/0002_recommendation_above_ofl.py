from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("advice", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="recommendation",
            name="above_ofl",
            field=models.TextField(
                blank=True,
                editable=False,
                help_text="Empty unless an ABC is above the assessment's OFL.",
            ),
        ),
    ]
