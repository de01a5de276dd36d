from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('planner', '0014_change_log'),
    ]

    operations = [
        migrations.AddField(
            model_name='lot',
            name='split_from',
            field=models.PositiveSmallIntegerField(blank=True, null=True),
        ),
    ]
