"""Lets a plant of 0.1.0 plan as it did."""

from typing import Any

from django.db import migrations


def keep_aims(apps: Any, schema_editor: Any) -> None:
    plants = apps.get_model("planner", "Plant").objects.using(schema_editor.connection.alias)
    plants.update(predates_loads=True, aim="penalty")


class Migration(migrations.Migration):
    dependencies = [("planner", "0006_dye_house")]

    operations = [migrations.RunPython(keep_aims)]
