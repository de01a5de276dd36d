"""Gives every done order the time at which it was finished."""

import json
from datetime import datetime, timedelta
from typing import Any

from django.db import migrations


def ready_at(route: str, step_number: int, finished: datetime) -> datetime | None:
    """Return the finish plus the step's rest, if it is the route's last step."""
    steps = [step for step in json.loads(route or "[]") if not step.get("skipped")]
    if not steps or step_number < steps[-1]["number"]:
        return None
    return finished + timedelta(hours=steps[-1].get("rest_hours", 0))


def fill_in(apps: Any, schema_editor: Any) -> None:
    def rows(name: str) -> Any:
        return apps.get_model("planner", name).objects.using(schema_editor.connection.alias)

    closings = rows("Change").filter(subject_type="order", action="closed").order_by("id")
    closed = dict(closings.values_list("subject", "at"))
    routes = dict(rows("Lot").filter(order__status="done").values_list("order_id", "route"))
    reports = rows("Report").filter(order__status="done", undone_at=None).order_by("id")
    last = {
        order: ready_at(routes[order], number, at) if kind == "finish" else None
        for order, kind, number, at in reports.values_list("order_id", "kind", "step_number", "at")
    }
    done = list(rows("Order").filter(status="done").only("reference", "updated_at"))
    for order in done:
        order.finished_at = last.get(order.pk) or closed.get(order.reference, order.updated_at)
    rows("Order").bulk_update(done, ["finished_at"], batch_size=100)


class Migration(migrations.Migration):
    dependencies = [("planner", "0008_finished_at")]

    operations = [migrations.RunPython(fill_in)]
