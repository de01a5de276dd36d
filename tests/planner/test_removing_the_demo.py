"""One installation holds the demo first, and then a real plant."""

import pytest
from django.apps import apps
from django.core.exceptions import PermissionDenied

from planner import models
from planner.access import change_log, credentials
from planner.access.actors import COMMAND_LINE
from planner.demo.loading import load_demo
from planner.demo.removal import remove_demo, was_removed
from planner.drafts import adjusting
from planner.errors import Conflict
from planner.orders import automatic_splits
from planner.plans.scenario_changes import NewMachine
from planner.plant_now import forecast
from planner.runs import solving
from planner.runs.control import start_run
from planner.runs.request import RunRequest
from planner.runs.worker import work_on
from planner.scenarios import scenarios
from planner.scenarios.trials import try_scenario
from planner.server import backup_files, backups, daily_backups
from tests import plants
from tests.frontend.visiting import Visit
from tests.planner.api.conftest import Erp, ok, refused

pytestmark = pytest.mark.django_db(transaction=True)
PAGE = "/plant/remove-demo/"
KEPT = {"User", "ApiToken", "WallLink", "Change", "Revision", "Plant"}


@pytest.fixture(autouse=True)
def _small_demo(transactional_db, settings, tmp_path, monkeypatch):
    settings.DATA_DIR = tmp_path
    monkeypatch.setattr("planner.runs.broker.send_soon", lambda shares: None)
    load_demo(3)


def filled_tables():
    tables = apps.get_app_config("planner").get_models(include_auto_created=True)
    return {model.__name__ for model in tables if model._default_manager.exists()}


def enter_an_order():
    plants.order("REAL-1", models.Product.objects.get(code="JERSEY"), due_in=200)


def test_an_admin_removes_the_demo_and_starts_a_plant_with_the_same_accounts(as_role, tmp_path):
    admin, erp, jets = as_role("admin"), Erp(), models.WorkCenter.objects.first()
    screen = credentials.issue(COMMAND_LINE, models.WallLink(name="Hall", work_center=jets))
    enter_an_order()
    run = plants.plan()
    last = forecast().steps[-1]
    adjusting.pin(plants.PLANNER, run, last.key, models.Machine.objects.get(code=last.machine))
    scenario = scenarios.create(plants.PLANNER, [NewMachine("JET-1", "JET-9")])
    try_scenario(plants.PLANNER, scenario, RunRequest("edd"))
    version = models.Plant.load().version
    assert PAGE in Visit(admin, "/orders/").links
    assert PAGE not in Visit(as_role("planner"), "/orders/").links
    page = Visit(admin, PAGE)
    assert "Scenarios 1 1" in page.text
    assert not was_removed()

    page = page.post(PAGE, seen=page.response.context["seen"])
    assert page.path == "/plant/start/"
    assert filled_tables() == KEPT
    assert (forecast(), was_removed(), page["time_zone"]) == (None, True, "")
    assert models.Plant.load().version > version
    assert "Synthetic demo data" not in page.text
    assert admin.get("/orders/new/").url.startswith("/plant/start/")
    assert erp.read("orders/")["results"] == []
    assert as_role("viewer").get(f"/wall/{screen}/", follow=True).status_code == 200
    for path in ("/orders/", "/schedule/", "/risk/", "/floor/", "/look-back/", "/people/changes/"):
        assert admin.get(path, follow=True).status_code == 200, path

    page.send(time_zone="Europe/Madrid", template="knit")
    assert models.Machine.objects.exists()
    (backup,) = tmp_path.rglob("*before-removing-demo*")
    assert backup.name in page.text
    backups.restore(backup, replace=True)
    assert models.Order.objects.filter(reference="REAL-1").exists()


def test_a_confirmation_covers_only_what_its_page_showed(as_role):
    page = Visit(as_role("admin"), PAGE)
    enter_an_order()
    page = page.post(PAGE, seen=page.response.context["seen"])
    assert "nothing was removed" in page.text
    assert "Orders 4 1" in page.text


def test_only_an_admin_removes_it_and_never_a_real_plant():
    with pytest.raises(PermissionDenied):
        remove_demo(plants.PLANNER)
    admin = Erp("admin")
    answer = ok(admin.post("plant/remove-demo/", idempotency_key="once"))
    assert "before-removing-demo" in answer["backup"]
    plants.machine("JET-1")
    assert ok(admin.post("plant/remove-demo/", idempotency_key="once")) == answer
    refused(admin.post("plant/remove-demo/"), 409, "conflict")
    assert models.Machine.objects.count() == 1


def test_nothing_goes_without_a_backup(tmp_path):
    (tmp_path / "backups").write_text("A file is in the folder's way.")
    with pytest.raises(Conflict):
        remove_demo(COMMAND_LINE)
    assert (models.Plant.load().is_demo, models.Order.objects.count()) == (True, 3)


def test_a_run_under_way_leaves_nothing_behind(monkeypatch, caplog):
    solve = solving.solve_share

    def remove_and_solve(*arguments):
        remove_demo(COMMAND_LINE)
        return solve(*arguments)

    monkeypatch.setattr(solving, "solve_share", remove_and_solve)
    shares = [start_run(plants.PLANNER, RunRequest("edd")).shares.get().pk for _run in range(2)]
    for share in shares:
        work_on(share, "test")
    assert filled_tables() <= KEPT
    assert "ERROR" not in caplog.text


def test_a_run_that_read_the_demo_is_not_queued_after_it(monkeypatch):
    read = automatic_splits.snapshot_with_lots

    def read_and_remove(actor, **options):
        snapshot = read(actor, **options)
        remove_demo(COMMAND_LINE)
        return snapshot

    monkeypatch.setattr(automatic_splits, "snapshot_with_lots", read_and_remove)
    with pytest.raises(Conflict, match="no open order"):
        start_run(plants.PLANNER, RunRequest("edd"))
    assert filled_tables() <= KEPT


def test_codes_that_went_with_the_demo_start_afresh_with_a_new_version():
    admin = Erp("admin")
    seen = admin.read("machines/JET-1/")["version"]
    remove_demo(COMMAND_LINE)
    assert "D-1001" in admin.column("changes/?action=deleted&type=order", "code")
    assert ok(admin.put("machines/JET-1/", {}), 201)["version"] > seen
    assert len(change_log.history(models.Machine.objects.get())) == 1


def test_the_daily_backup_of_the_demo_does_not_stand_in_for_the_plant():
    daily_backups.back_up_if_due()
    remove_demo(COMMAND_LINE)
    plants.configure(name="Mill")
    daily_backups.back_up_if_due()
    daily_backups.back_up_if_due()
    newest, earlier, _first = backup_files.own_backups()
    assert (newest.plant, newest.label, earlier.label) == ("mill", "daily", "before-removing-demo")
