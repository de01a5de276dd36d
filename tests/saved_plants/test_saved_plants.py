"""Data that any release saved opens whole in this one."""

from datetime import UTC, datetime, timedelta
from urllib.parse import quote

import pytest
import time_machine
from django.apps import apps
from django.urls import reverse

from planner.access import credentials
from planner.access.actors import COMMAND_LINE
from planner.models import ApiToken, Order, Product, Run
from planner.models.scenarios import SCENARIO_RUNS
from planner.planning import publishing
from planner.planning.progress import progress_of
from planner.plant.times import PlantTimes
from planner.server import backups
from tests import plants
from tests.conftest import PASSWORD
from tests.saved_plants.reading import SAVED_PLANTS, tables_in

pytestmark = pytest.mark.django_db(transaction=True)
PAGES = ["/orders/", "/schedule/", "/schedule/gantt/", "/schedule/runs/", "/risk/", "/floor/"]
PAGES += ["/floor/print/", "/plant/", "/plant/times/", "/people/", "/plant/export.xlsx"]
PAGES += ["/floor/catch-up/", "/schedule/bottlenecks/", "/schedule/what-if/"]
LISTS = ["orders", "products", "machines", "runs", "publications", "reports", "pins", "changes"]


@pytest.fixture(params=SAVED_PLANTS, ids=lambda path: path.name)
def saved(request):
    """Restored, a minute after it was saved."""
    tables = tables_in(request.param)
    last_run = datetime.fromisoformat(tables["planner_run"][-1]["created_at"]).replace(tzinfo=UTC)
    with time_machine.travel(last_run + timedelta(minutes=1)):
        backups.restore(request.param)
        yield tables


def test_the_newest_file_has_rows_of_every_model():
    filled = {name for name, rows in tables_in(SAVED_PLANTS[-1]).items() if rows}
    models = apps.get_app_config("planner").get_models()

    passing = {"planner_worker", "planner_sentform"}  # These say nothing of the plant.
    assert {model._meta.db_table for model in models} - filled == passing


@pytest.mark.parametrize("saved", SAVED_PLANTS[:1], indirect=True, ids=["0.1.0"])
def test_progress_is_as_the_reports_were_entered(saved):
    """As 0.1.0 read it: the last report on an order says where the order stands."""
    last = {row["order_id"]: row for row in saved["planner_report"] if not row["undone_at"]}
    orders = Order.objects.filter(pk__in=last, lots__number=1).exclude(lots__number=2)

    assert orders
    for order in orders:
        (lot,), report = progress_of(order).lots, last[order.pk]
        first_ahead = report["step_number"] + (report["kind"] != "redo")
        ahead = order.product.steps.filter(number__gte=first_ahead)
        assert [step.number for step in lot.history.steps_ahead] == [step.number for step in ahead]
        assert bool(lot.history.running) == (report["kind"] == "start")
        assert lot.lot.route
        assert lot.history.route == PlantTimes().route(order.product_id)


def test_every_saved_value_is_still_there(saved, tmp_path):
    now = tables_in(backups.back_up(tmp_path))

    assert now["planner_change"].pop()["action"] == "restored"
    for table, rows in saved.items():
        # A later release may add columns. One that moves or drops a value must say so here.
        rows = [{n: value for n, value in row.items() if n != "predates_loads"} for row in rows]
        kept = [
            {name: new[name] for name in old} for old, new in zip(rows, now[table], strict=True)
        ]
        assert kept == rows, table


def test_its_pages_and_api_answer_and_work_goes_on(saved, client, settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.PBKDF2PasswordHasher"]
    client.post("/sign-in/", {"username": "admin", "password": PASSWORD})
    token = credentials.issue(COMMAND_LINE, ApiToken(name="later", role="planner"))
    client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {token}"
    paths = [*PAGES, "/api/v1/schedule/", *(f"/api/v1/{name}/" for name in LISTS)]
    for run in Run.objects.exclude(SCENARIO_RUNS):
        paths += [reverse("run", args=[run.pk]), f"/api/v1/runs/{run.pk}/"]
    for run in Run.objects.filter(status="done"):
        paths += [f"/schedule/gantt/?run={run.pk}", f"/api/v1/runs/{run.pk}/timetable/"]
    for order in Order.objects.all():
        paths += [reverse("order", args=[order]), f"/api/v1/orders/{quote(order.reference)}/"]

    assert [path for path in paths if client.get(path).status_code != 200] == []

    for files in (row for row in saved["planner_runfiles"] if row["solution"]):
        for document in ("problem", "solution"):
            answer = client.get(f"/api/v1/runs/{files['run_id']}/{document}/")
            assert answer.json() == files[document]
    waiting = plants.work_off(Run.objects.get(status="queued"))
    publishing.publish(plants.PLANNER, waiting)
    plants.order("LATER", Product.objects.get(code="JERSEY"))
    assert "LATER" in plants.planned().outcomes
