from typing import Any

from django.db import migrations, models


def number_deletions(apps: Any, schema_editor: Any) -> None:
    """Each version of a record left a line in the log, so their count is at least its last."""
    log = apps.get_model("planner", "Change").objects.using(schema_editor.connection.alias)
    for deletion in log.filter(action="deleted"):
        lines = log.filter(subject_type=deletion.subject_type, subject=deletion.subject)
        log.filter(pk=deletion.pk).update(version=lines.count())


class Migration(migrations.Migration):

    dependencies = [
        ('planner', '0013_planned_starts'),
    ]

    operations = [
        migrations.AlterModelOptions(
            name='report',
            options={'ordering': ['id'], 'verbose_name': 'report'},
        ),
        migrations.RemoveField(
            model_name='plant',
            name='predates_loads',
        ),
        migrations.AddField(
            model_name='change',
            name='version',
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name='order',
            name='closed_at',
            field=models.DateTimeField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name='revision',
            name='changed_at',
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name='revision',
            name='restored_at',
            field=models.DateTimeField(null=True),
        ),
        migrations.AlterField(
            model_name='change',
            name='action',
            field=models.CharField(choices=[('created', 'Created'), ('edited', 'Edited'), ('deleted', 'Deleted'), ('cancelled', 'Cancelled'), ('reopened', 'Reopened'), ('closed', 'Marked as done'), ('pinned', 'Pinned or held'), ('unpinned', 'Unpinned'), ('published', 'Published'), ('undone', 'Undone'), ('ended', 'Ended'), ('applied', 'Applied'), ('restored', 'Restored from a backup')], max_length=9),
        ),
        migrations.AddIndex(
            model_name='change',
            index=models.Index(fields=['action', 'subject_type'], name='changes_by_action'),
        ),
        migrations.RunPython(number_deletions, migrations.RunPython.noop),
    ]
