"""Saves a small synthetic plant with a row in every table, as this release stores it.

    python -m tests.saved_plants.save tests/saved_plants/VERSION.sqlite3.gz

Add a file for each release that changes the models or the stored documents. Never replace one.
"""

import os
import sys
import tempfile
from datetime import timedelta
from pathlib import Path

import django


def build():
    from django.utils import timezone

    from planner import models
    from planner.access import accounts, credentials
    from planner.access.actors import Actor
    from planner.demo.loading import load_demo
    from planner.drafts import adjusting
    from planner.floor import breakdowns, reporting, undoing
    from planner.orders import lots, orders
    from planner.planning import publishing
    from planner.planning.storage import plan_of
    from planner.plans.scenario_changes import NewMachine
    from planner.plant import master_data
    from planner.runs import control
    from planner.runs.request import RunRequest
    from planner.scenarios import scenarios, trials
    from planner.spreadsheets import staging
    from tests import plants
    from tests.conftest import PASSWORD

    admin, soon = Actor("admin", "admin"), timezone.now() + timedelta(hours=30)
    load_demo(12)
    accounts.create_first_admin("admin", PASSWORD)
    accounts.create(admin, "peña", PASSWORD, "supervisor")
    credentials.issue(admin, token := models.ApiToken(name="erp", role="planner"))
    center = models.WorkCenter.objects.first()
    credentials.issue(admin, models.WallLink(name="Dye house", work_center=center))
    models.IdempotencyKey.objects.create(token=token, key="1", status=201, body="{}")
    models.ColumnMapping.objects.create(header="pedido nº", field="reference")
    models.RememberedAnswer.objects.create(topic="encoding", answer="cp1254")
    staging.stage(admin, "orders", "pedidos.csv", "pedido nº;kg\n7;1,5\n".encode("cp1252"))

    jersey = models.Product.objects.get(code="JERSEY")
    plants.order("WH/MO/00042", jersey, due_in=90, quantity=412.75, customer="Añil & <Hijos>")
    orders.cancel(admin, plants.order("CANCELLED", jersey))
    orders.close(admin, plants.order("CLOSED", jersey))
    plants.edit(models.Holiday(day=soon.date() + timedelta(days=20), name="Day of the mill"))
    orders.hold(admin, plants.order("HELD", jersey), "Lab approval")
    overtime = models.DatedHours(
        code="SUNDAY", kind="extra", starts_at=soon, ends_at=soon + timedelta(hours=6)
    )
    master_data.save_dated_hours(admin, overtime, list(models.Machine.objects.filter(code="DEW-2")))
    scrapped = plants.order("SCRAPPED", jersey, due_in=90, quantity=500)
    jet = models.Machine.objects.get(code="JET-3")
    reporting.finish(admin, scrapped, 10, jet, scrap=40, reason="Streaks")
    lots.split(admin, scrapped, 200)
    lots.make_up(admin, scrapped)
    idle = models.Machine.objects.filter(reports=None).first()
    undoing.undo(admin, breakdowns.breakdown(admin, idle, soon))
    breakdowns.breakdown(admin, idle, soon)
    breakdowns.repair(admin, idle)
    reporting.redo(admin, scrapped, 10, lot=1)

    searched = plants.publish("search")
    last = [step for step in plan_of(searched).steps if step.order == "WH/MO/00042"][-1]
    publishing.publish(admin, adjusting.hold(admin, searched, last.key, soon))
    adjusting.pin(admin, searched, last.key, models.Machine.objects.get(code=last.machine))
    scenario = scenarios.create(admin, [NewMachine(like="JET-3", code="JET-8")])
    trials.try_scenario(admin, scenario, RunRequest(iterations=20))
    scenario.refresh_from_db()
    for run in scenario.runs:
        plants.work_off(run)
    for run in control.start_comparison(admin, RunRequest(iterations=20, seconds=1)):
        plants.work_off(run)
    control.cancel_run(admin, control.start_run(admin))
    control.start_run(admin, RunRequest("edd"))


def main(destination):
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(
            DJANGO_SETTINGS_MODULE="planner.settings",
            TENTER_DATA=folder,
            DATABASE_URL="",
            REDIS_URL="",
        )
        django.setup()
        from planner.server import backups

        backups.upgrade()
        build()
        backups.back_up(destination)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
