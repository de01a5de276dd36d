from datetime import date, time, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from frontend.plant.forms import SettingsForm
from frontend.plant.sections import SECTIONS
from planner import models
from planner.models import Changeover, Machine, Product, RouteStep, StepMachine
from planner.plant import master_data
from tests import plants
from tests.frontend.visiting import Visit

JERSEY = "/plant/products/edit/JERSEY/"
NEW_HOURS = "/plant/dated-hours/new/"


@pytest.fixture
def planner(as_role):
    return as_role("planner")


@pytest.fixture
def jets(db):
    plants.configure(decimal_mark=".")  # Set up, in UTC.
    return plants.machine("DYE-1"), plants.machine("DYE-2")


@pytest.fixture
def jersey(jets):
    own_times = [StepMachine(machine=jets[1], **plants.triangle((1, 2, 3), "fixed_"))]
    dyeing = plants.step("DYE", (3, 4, 6), exceptions=own_times, rest_hours=1.5)
    return plants.product("JERSEY", dyeing, plants.step("DYE", rate=0.125, changeover_class="HOT"))


def route(code):
    """Every stored value of a route, apart from keys."""

    def values(row):
        return {k: v for k, v in vars(row).items() if k[0] != "_" and k not in keys}

    keys = ("id", "product_id", "step_id")
    steps = master_data.route_of(Product.objects.get(code=code))
    return [(values(step), *(list(map(values, rows)) for rows in parts)) for step, *parts in steps]


def cells():
    return {(c.previous, c.following): (c.low, c.likely, c.high) for c in Changeover.objects.all()}


def test_every_record_of_the_demo_survives_being_saved_untouched(demo, as_role):
    planner, viewer = as_role("planner"), as_role("viewer")
    plants.edit(models.Holiday(day=date(2027, 1, 1)))
    plants.shade_group("PALE")
    master_data.save_shared_route(plants.PLANNER, models.SharedRoute(code="SPARE"), [])
    Visit(planner, NEW_HOURS).send(machines="JET-1", starts_at="+1", ends_at="+1")

    def parts():
        shifts = set(models.Shift.objects.values_list("calendar", "weekday", "starts", "ends"))
        return route("POPLIN"), cells(), shifts

    before = parts()
    for section in SECTIONS:
        record = section.records.filter(code="POPLIN") if section.kind == "product" else None
        path = reverse(f"plant-{section.kind}", args=[(record or section.records).first()])
        assert path in Visit(viewer, section.path).links
        assert "<fieldset disabled>" in viewer.get(path).content.decode()
        page = Visit(planner, path)
        assert viewer.post(path, page.boxes).status_code == 403
        assert "is saved" in page.send().text, path
        assert models.Change.objects.first().fields == {}
    assert parts() == before


def test_the_guide_begins_with_the_time_zone_and_ends_with_publishing(planner):
    def next_stage():
        return planner.get("/plant/").context["guide"].next.title

    assert next_stage() == "Choose the time zone and a template"
    page = Visit(planner, "/plant/start/")
    assert "Enter a time zone" in page.send(time_zone="Mars/Olympus").text
    page.send(time_zone="Europe/Madrid")
    assert next_stage() == "Add work centers"
    plants.machine("DYE-1")
    plants.order("A", plants.product("JERSEY", plants.step("DYE", 1)))
    assert next_stage() == "Plan"
    plants.publish()
    assert "Nothing blocks planning" in Visit(planner, "/plant/").text


def test_the_check_links_each_item_to_its_fix(planner, jersey):
    plants.order("A", plants.product("BARE/1"))
    plants.work_center("DRY"), plants.calendar("EMPTY")
    page = Visit(planner, "/plant/")
    assert "Order A cannot be planned: product BARE/1 has no route" in page.text
    for path in ("products/edit/BARE/1/", "work-centers/edit/DRY/", "shifts/edit/EMPTY/"):
        assert f"/plant/{path}" in page.links
        assert planner.get(f"/plant/{path}").status_code == 200


def test_settings_are_not_overwritten_unknowingly(planner):
    page = Visit(planner, "/plant/settings/")
    plants.configure(frozen_hours=8)
    page = page.send(name="Mill")
    assert "Frozen period (hours) 4 8" in page.text
    page.send()
    assert (models.Plant.load().name, models.Plant.load().frozen_hours) == ("Mill", 8)


def test_adding_copying_and_retiring_a_machine(planner):
    plants.work_center("DYE"), plants.work_center("WASH"), plants.calendar("DAYS", "06:00-14:00")
    page = Visit(planner, "/plant/machines/new/").send(
        code="new", work_centers=["DYE", "WASH"], calendar="DAYS", max_load_kg="1,200", another=""
    )
    assert page.path == "/plant/machines/new/"
    assert "in use already" in page.send(code="new", work_centers="DYE").text

    Visit(planner, "/plant/machines/copy/new/").send(code="JET-2", may_pause=None)
    Visit(planner, "/plant/machines/edit/JET-2/").send(retired="on")
    copy = Machine.objects.get(code="JET-2")
    assert (copy.max_load_kg, copy.calendar.code, copy.work_centers.count()) == (1200, "DAYS", 2)
    assert (copy.may_pause, copy.retired) == (False, True)


def test_merging_ticks(planner, jets):
    plants.work_center("WASH")
    first, second = (Visit(planner, "/plant/machines/edit/DYE-1/") for _ in range(2))
    first.send(may_pause=None, work_centers=["DYE", "WASH"])
    second.send(name="Old jet").send()
    machine = Machine.objects.get(code="DYE-1")
    assert (machine.name, machine.may_pause, machine.work_centers.count()) == ("Old jet", False, 2)


def test_deleting(planner, jersey):
    page = Visit(planner, "/plant/")
    assert "used by JERSEY" in page.post("/plant/work-centers/delete/DYE/", version=1).text
    assert "changed JERSEY" in page.post("/plant/products/delete/JERSEY/", version=7).text
    assert "JERSEY is deleted" in page.post("/plant/products/delete/JERSEY/", version=1).text
    assert not Product.objects.exists()


@pytest.mark.parametrize("path", ["holidays/edit/soon/", "shades/edit/a%00b/", "shades/edit/X/"])
def test_an_unknown_record_is_not_found(planner, path):
    assert planner.get(f"/plant/{path}").status_code == 404


def test_a_new_route_needs_only_likely_times(planner, jets):
    step = {"work_center": "DYE", "fixed_likely": "4", "fixed_high": "6"}
    step |= {f"ruled_out_{jets[0].pk}": "on", f"rate_{jets[1].pk}": "1/2/3"}
    Visit(planner, "/plant/products/new/").send(
        {f"step-first-{name}": value for name, value in step.items()}, code="RIB"
    )
    ((stored, (first, second), _by_shade),) = master_data.route_of(Product.objects.get())
    assert (stored.number, stored.fixed_low, stored.fixed_high, stored.rate_high) == (10, 4, 6, 0)
    assert (first.ruled_out, second.ruled_out, second.rate_likely) == (True, False, 2)


@pytest.mark.parametrize(
    ("boxes", "complaint"),
    [
        ({"step-10-fixed_low": "5"}, "must rise from low to likely to high"),
        ({"step-10-fixed_likely": ""}, "Enter the likely time too"),
        ({"step-10-fixed_likely": "inf"}, "Enter a number"),
        ({"step-20-number": "10"}, "10 is listed more than once"),
        ({"step-20-work_center": ""}, "required"),
        ({"step-x-number": "30", "step-x-work_center": "DYE"}, "Enter hours per load"),
    ],
)
def test_a_bad_route_is_refused_whole(planner, jersey, boxes, complaint):
    before = route("JERSEY")
    page = Visit(planner, JERSEY).send(boxes, name="Typed")
    assert page.text.count(complaint) == 1
    assert page["name"] == "Typed"
    assert route("JERSEY") == before


def test_a_route_has_a_limit(planner, jersey):
    step = {"work_center": "DYE", "fixed_likely": 1}
    boxes = {
        f"step-x{n}-{k}": v for n in range(100, 200) for k, v in (step | {"number": n}).items()
    }
    assert "at most 50 steps" in Visit(planner, JERSEY).send(boxes).text


def test_copying_a_product_copies_its_route(planner, jersey):
    planner.post("/account/", {"language": "es"})
    before = route("JERSEY")
    Visit(planner, "/plant/products/copy/JERSEY/").send(code="RIB")
    assert route("RIB") == route("JERSEY") == before


def test_two_edits_of_a_route_are_merged(planner, jersey):
    first, second = Visit(planner, JERSEY), Visit(planner, JERSEY)
    removed = {name: None for name in first.boxes if name.startswith("step-20-")}
    added = {"step-x-number": "30", "step-x-work_center": "DYE", "step-x-fixed_likely": "2"}
    first.send(removed | added)
    second = second.send({"step-10-name": "Dye"})
    assert "Step 30 · Hours per load, likely – 2" in second.text
    second.send()
    assert list(RouteStep.objects.values_list("number", "name")) == [(10, "Dye"), (30, "")]


def test_a_matrix_starts_with_a_free_diagonal_and_its_machines(planner, jersey):
    plants.shade("BLACK"), plants.shade("WHITE")
    page = Visit(planner, "/plant/changeovers/new/").send(
        plants.triangle(1, "default_"), code="JET", machines=["DYE-1"]
    )
    assert page.response.context["form"].families == ["BLACK", "WHITE", "HOT"]
    assert Machine.objects.get(changeover_matrix__code="JET").code == "DYE-1"
    assert "must rise" in page.send({"BLACK//WHITE": "7/5/4"}).text
    page.send({"BLACK//WHITE": "4/5/7", "WHITE//WHITE": ""})
    assert cells() == {("BLACK", "BLACK"): (0, 0, 0), ("BLACK", "WHITE"): (4, 5, 7)}


def test_sixty_shades_are_edited_a_band_at_a_time(planner, settings):
    settings.DATA_UPLOAD_MAX_NUMBER_FIELDS = 1000
    models.Shade.objects.bulk_create(models.Shade(code=f"S{n:02}") for n in range(60))
    plants.matrix("JET", entries={("S00", "S01"): 1, ("S59", "S00"): 2})
    page = Visit(planner, "/plant/changeovers/edit/JET/").send({"S14//S59": "3"}, band=4)
    assert page["S59//S00"] == "2"

    # A new shade moves the bands while the page is open, and somebody else saves.
    plants.shade("A"), plants.edit(models.ChangeoverMatrix.objects.get(), name="Jets")
    page.send({"S45//S00": "4"}).send()
    assert {pair: hours[1] for pair, hours in cells().items()} == {
        ("S00", "S01"): 1,
        ("S14", "S59"): 3,
        ("S45", "S00"): 4,
        ("S59", "S00"): 2,
    }


def test_shifts_with_a_break_and_a_night(planner, jets):
    week = {f"day{day}": "9-13, 14-18" for day in range(4)} | {"day4": "22-6"}
    page = Visit(planner, "/plant/shifts/new/")
    assert "Enter hours such as" in page.send(code="DAYS", day0="9").text
    page = page.send(week, code="DAYS", machines=["DYE-1", "DYE-2"])
    assert "Mon–Thu 09:00-13:00, 14:00-18:00 Fri 22:00-06:00 DYE-1, DYE-2" in page.text
    assert models.Shift.objects.values_list("weekday", "starts", "ends").last() == (
        4,
        time(22),
        time(6),
    )


def test_a_shutdown_of_several_days(planner):
    page = Visit(planner, "/plant/holidays/new/")
    page.send(day="2027-12-25", name="Christmas")
    assert "at most 92 days after" in page.send(day="2027-12-24", last_day="2027-12-01").text
    page.send(day="2027-12-24", last_day="2027-12-26", name="Shutdown")
    assert list(models.Holiday.objects.values_list("day", "name")) == [
        (date(2027, 12, 24), "Shutdown"),
        (date(2027, 12, 25), "Christmas"),
        (date(2027, 12, 26), "Shutdown"),
    ]


def test_every_day_of_a_shutdown_spares_the_ticked_machines(planner, jets):
    page = Visit(planner, "/plant/holidays/new/")
    page = page.send(day="2027-12-24", last_day="2027-12-26", spared_machines="DYE-2")
    assert page.text.count("DYE-2") == jets[1].holidays_worked.count() == 3
    assert not jets[0].holidays_worked.exists()


def test_extra_hours_for_several_machines(planner, jets):
    page = Visit(planner, NEW_HOURS)
    assert "required" in page.send(starts_at="+1", ends_at="+1").text
    assert "end must come after" in page.send(machines="DYE-1", starts_at="+2", ends_at="+1").text
    page = page.send(machines=["DYE-1", "DYE-2"], starts_at="+1", ends_at="+1")
    assert "H-0001 Extra hours" in page.text
    assert "DYE-1, DYE-2" in page.text

    plants.edit(jets[1], retired=True)
    assert "DYE-2" not in Visit(planner, NEW_HOURS).text
    Visit(planner, "/plant/dated-hours/edit/H-0001/").send(kind="closed")
    assert jets[1].dated_hours.get().kind == "closed"


def test_shifts_holidays_and_dated_hours_share_a_tab(planner):
    grouped = {f"/plant/{slug}/" for slug in ("shifts", "holidays", "dated-hours")}
    assert grouped & set(Visit(planner, "/plant/machines/").links) == {"/plant/shifts/"}
    assert grouped <= set(Visit(planner, "/plant/shifts/").links)


def test_a_setting_that_no_group_names_still_has_its_box(planner, monkeypatch):
    monkeypatch.setattr(SettingsForm, "GROUPS", {"The plant": ["name"]})
    monkeypatch.setattr(SettingsForm, "field_order", ["name"])
    Visit(planner, "/plant/settings/").send(frozen_hours="7")
    assert Visit(planner, "/plant/settings/")["frozen_hours"] == "7"


def test_maintenance_is_offered_a_code(planner, jets):
    page = Visit(planner, "/plant/maintenance/new/")
    assert "end must come after" in page.send(machine="DYE-1", starts_at="+2", ends_at="+1").text
    page = page.send(machine="DYE-1", starts_at="+1", ends_at="+1", another="")
    stop = models.Maintenance.objects.get(code="M-0001")
    assert stop.ends_at - stop.starts_at == timedelta(hours=23, minutes=59)
    assert page["code"] == "M-0002"


def test_queries_do_not_grow_with_the_plant(as_role, time_machine):
    plants.configure(time_zone="America/Bogota")
    time_machine.move_to(timezone.now(), tick=False)  # The forecast is redone each minute.
    client = as_role("admin")
    paths = [section.path for section in SECTIONS] + [
        *("/orders/", "/orders/?sort=risk", "/orders/new/", "/orders/show/A0/", "/orders/edit/A0/"),
        *("/orders/promise/?product=P0&quantity=1", "/plant/", "/plant/times/"),
        *("/plant/products/edit/P0/", "/plant/changeovers/edit/X0/", "/plant/machines/edit/W0-1/"),
        *("/people/", "/people/changes/"),
    ]

    def grow(numbers):
        for n in numbers:
            links = {"calendar": plants.calendar(f"C{n}", "00:00-00:00")}
            machine = plants.machine(f"W{n}-1", changeover_matrix=plants.matrix(f"X{n}"), **links)
            product = plants.product(f"P{n}", plants.step(f"W{n}", 1))
            plants.order(f"A{n}", product, shade=plants.shade(f"S{n}", f"G{n}"))
            route = [plants.step(f"W{n}", 1, number=10, by_shade={f"G{n}": 2})]
            master_data.save_shared_route(plants.PLANNER, models.SharedRoute(code=f"R{n}"), route)
            soon = {"starts_at": timezone.now(), "ends_at": timezone.now() + timedelta(hours=1)}
            plants.edit(models.Maintenance(code=f"M{n}", machine=machine, **soon))
            hours = models.DatedHours(code=f"H{n}", kind="extra", **soon)
            master_data.save_dated_hours(plants.PLANNER, hours, [machine])
            holiday = models.Holiday(day=timezone.localdate() + timedelta(days=n))
            master_data.save_holiday(plants.PLANNER, holiday, [machine])
        plants.publish()

    def queries(path):
        with CaptureQueriesContext(connection) as captured:
            assert client.get(path).status_code == 200
        return len(captured)

    grow(range(2))
    queries("/plant/times/")  # The first visit of a day also reads earlier days.
    few = {path: queries(path) for path in paths}
    grow(range(2, 8))
    assert {path: queries(path) for path in paths} == few
