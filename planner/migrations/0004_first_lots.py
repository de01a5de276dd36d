"""Gives every order its one lot, and every started lot its copy of the route."""

import json
from collections import defaultdict
from typing import Any

from django.db import migrations
from django.db.models import F, OuterRef, Subquery

CORNERS = ("low", "likely", "high")


def times(row: Any) -> dict[str, list[float]]:
    return {part: [getattr(row, f"{part}_{c}") for c in CORNERS] for part in ("fixed", "rate")}


def step_as_stored(step: Any) -> dict[str, Any]:
    exceptions = sorted(step.exceptions.all(), key=lambda row: row.machine.code)
    return {
        "number": step.number,
        "name": step.name or step.work_center.name or step.work_center.code,
        "work_center": step.work_center.code,
        "times": times(step),
        "changeover_class": step.changeover_class,
        "rest_hours": step.rest_hours,
        "ruled_out": [row.machine.code for row in exceptions if row.ruled_out],
        "machine_times": [
            [row.machine.code, times(row)] for row in exceptions if row.fixed_high or row.rate_high
        ],
    }


def add_lots(apps: Any, schema_editor: Any) -> None:
    def rows(name: str) -> Any:
        return apps.get_model("planner", name).objects.using(schema_editor.connection.alias)

    steps = defaultdict(list)
    related = ("work_center", "exceptions__machine")
    for step in rows("RouteStep").order_by("number").prefetch_related(*related):
        steps[step.product_id].append(step_as_stored(step))
    routes = {product: json.dumps(route) for product, route in steps.items()}
    started = set(rows("Report").filter(undone_at=None).values_list("order_id", flat=True))
    lot = rows("Lot").model
    rows("Lot").bulk_create(
        (
            lot(order_id=pk, quantity=quantity, route=routes.get(product, "") * (pk in started))
            for pk, product, quantity in rows("Order").values_list("pk", "product_id", "quantity")
        ),
        batch_size=500,
    )
    quantity = Subquery(rows("Order").filter(pk=OuterRef("order_id")).values("quantity"))
    rows("Report").exclude(order=None).update(lot=1, quantity=quantity)
    # These were replayed as they were entered, which a report made for its own moment still is.
    rows("Report").update(entered_at=F("at"))


class Migration(migrations.Migration):
    dependencies = [("planner", "0003_lots")]

    operations = [migrations.RunPython(add_lots)]
