"""The time zone is asked for before any date, and a later change can keep the clock times."""

from datetime import UTC, datetime, timedelta

import pytest

from planner import models
from planner.drafts import adjusting, drafts
from planner.floor import reporting
from planner.orders import orders
from planner.planning.storage import plan_of
from planner.plans.keys import StepKey
from planner.plans.scenario_changes import DueDate
from planner.plant import master_data
from planner.scenarios import scenarios
from planner.spreadsheets.plant.importing import import_plant, preview_plant
from planner.spreadsheets.preview import Options
from tests import plants
from tests.frontend.visiting import Visit
from tests.planner.api.conftest import Erp, ok
from tests.planner.spreadsheets.samples import workbook

INDIA = "Asia/Kolkata"


@pytest.fixture
def planner(as_role, time_machine):
    time_machine.move_to("2027-01-04 08:00 +00:00", tick=False)
    return as_role("planner")


@pytest.fixture
def entered(planner):
    """One of everything that has a clock time, in a plant whose zone was never set."""
    jet, local = plants.machine("JET-1"), plants.local
    jersey = plants.product("JERSEY", plants.step("JET", 2))
    due = {"due_until": local("2027-01-07 23:59"), "release_at": local("2027-01-04 06:00")}
    begun, _held, done = (plants.order(name, jersey, **due) for name in "ABC")
    orders.close(plants.PLANNER, done, local("2027-01-04 07:00"))
    plants.edit(jersey, default_shade=plants.shade("NAVY"))
    reporting.start(plants.SUPERVISOR, begun, 10, jet)
    adjusting.hold(plants.PLANNER, plants.plan(), StepKey("B", 10), local("2027-01-06 09:00"))
    period = {"starts_at": local("2027-01-09 06:00"), "ends_at": local("2027-01-09 14:00")}
    plants.edit(models.Maintenance(code="PUMP", machine=jet, **period))
    extra = models.DatedHours(code="SAT", kind="extra", **period)
    master_data.save_dated_hours(plants.PLANNER, extra, [jet])
    scenarios.create(plants.PLANNER, [DueDate("B", local("2027-01-12 23:59"))])


def typed_moments():
    rows = [
        *models.Order.objects.order_by("id").values_list("release_at", "due_from", "due_until"),
        *models.Pin.objects.values_list("hold_until"),
        *models.Maintenance.objects.values_list("starts_at", "ends_at"),
        *models.DatedHours.objects.values_list("starts_at", "ends_at"),
        [models.Scenario.objects.get().typed_changes[0].due_until],
    ]
    return [moment for row in rows for moment in row]


def clock_times():
    return [f"{moment.astimezone(models.Plant.load().zone):%F %R}" for moment in typed_moments()]


def what_happened():
    done = models.Order.objects.get(reference="C")
    return done.status, done.finished_at, done.shade, list(models.Report.objects.values())


@pytest.mark.parametrize(
    "path",
    [
        *("/orders/new/", "/orders/import/", "/plant/workbook/", "/schedule/what-if/new/"),
        *("/plant/maintenance/new/", "/plant/dated-hours/new/"),
    ],
)
def test_the_zone_and_the_mark_come_before_any_date(planner, path):
    page = Visit(planner, path)
    assert page.path.startswith("/plant/start/")
    assert "required" in page.send().text
    assert "required" in page.send(time_zone="UTC", decimal_mark="").text
    page = page.send(time_zone="UTC", decimal_mark=",")
    assert page.response.redirect_chain[0][0] == path
    assert models.Plant.load().decimal_mark == ","
    assert not planner.get(path).get("Location", "").startswith("/plant/start/")


def test_the_mark_is_suggested_and_the_way_back_stays_on_this_site(planner):
    planner.defaults["HTTP_ACCEPT_LANGUAGE"] = "es-CO"
    page = Visit(planner, "/plant/start/?next=//example.com/")
    assert page["decimal_mark"] == ","
    assert page.send(time_zone="America/Bogota").path == "/plant/"


@pytest.mark.parametrize("path", ["/plant/settings/", "/plant/start/"])
def test_a_corrected_zone_asks_and_keeps_the_clock_times(planner, entered, path):
    before, history = clock_times(), what_happened()
    versions = dict(models.Order.objects.values_list("reference", "version"))
    page = Visit(planner, path).send(time_zone=INDIA)
    assert "choose one of these" in page.text
    assert models.Plant.load().time_zone == "UTC"

    page.send(clock_times="keep")
    assert models.Plant.load().time_zone == INDIA
    assert (clock_times(), what_happened()) == (before, history)
    assert all(order.version > versions[order.reference] for order in models.Order.objects.all())
    logged = models.Change.objects.filter(action="edited", fields__has_key="due_until")
    assert sorted(logged.values_list("subject", flat=True)) == ["A", "B", "C"]

    page.send(clock_times="keep")  # Sent twice, it is done once.
    assert clock_times() == before


def test_the_moments_can_stay_and_other_settings_ask_nothing(planner, entered):
    before = typed_moments()
    assert "are saved" in Visit(planner, "/plant/settings/").send(name="Mill").text
    Visit(planner, "/plant/settings/").send(time_zone=INDIA, clock_times="convert")
    assert (models.Plant.load().time_zone, typed_moments()) == (INDIA, before)


def test_a_period_that_starts_in_the_hour_that_summer_time_skips_keeps_its_length(planner):
    start = datetime(2027, 3, 28, 2, 30, tzinfo=UTC)
    period = {"starts_at": start, "ends_at": start + timedelta(minutes=30)}
    stop = plants.edit(models.Maintenance(code="PUMP", machine=plants.machine("JET-1"), **period))
    Visit(planner, "/plant/settings/").send(time_zone="Europe/Madrid", clock_times="keep")
    stop.refresh_from_db()
    assert stop.starts_at == plants.local("2027-03-28 03:30")
    assert stop.ends_at == plants.local("2027-03-28 04:00")


def test_a_workbook_with_another_zone_says_so_and_keeps_the_clock_times(entered):
    before, history = clock_times(), what_happened()
    stop = ["PUMP", "JET-1", "2027-01-09 06:00", "2027-01-09 14:00"]
    settings = [["Setting", "Value"], ["Time zone", INDIA]]
    content = workbook(
        {"Settings": settings, "Maintenance": [["Code", "Machine", "From", "Until"], stop]}
    )
    preview = preview_plant(plants.PLANNER, content, Options())
    assert "keep their clock times" in " ".join(preview.notes)
    assert (models.Plant.load().time_zone, clock_times()) == ("UTC", before)
    import_plant(plants.PLANNER, content, Options(), preview.fingerprint)
    assert (models.Plant.load().time_zone, clock_times()) == (INDIA, before)
    assert what_happened() == history


def test_the_api_keeps_the_moments_unless_it_is_told_to_keep_the_clock_times(entered):
    erp, moments = Erp(), typed_moments()
    ok(erp.patch("plant/", {"time_zone": "Europe/Madrid"}))
    assert typed_moments() == moments
    before = clock_times()
    for _retry in range(2):
        ok(erp.put("plant/?keep_clock_times=true", {"time_zone": INDIA}))
        assert (models.Plant.load().time_zone, clock_times()) == (INDIA, before)


def test_a_corrected_zone_keeps_the_clock_time_of_a_drafts_hold(planner, entered):
    draft = drafts.open_drafts().get()
    Visit(planner, "/plant/settings/").send(time_zone=INDIA).send(clock_times="keep")
    draft = drafts.bring_up_to_date(plants.PLANNER, draft)
    assert plants.span(plan_of(draft), "B")[0] == "Wed 09:00"
    draft = drafts.redo(plants.PLANNER, drafts.undo(plants.PLANNER, draft))
    assert plants.span(plan_of(draft), "B")[0] == "Wed 09:00"
