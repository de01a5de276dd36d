"""Groups, shared routes, rules of loads and templates on the plant's pages."""

import re

import pytest

from frontend.access.tags import part_details
from planner import models
from planner.floor import reporting
from planner.models import Changeover, Machine, Product, SharedRoute, StepShade
from planner.planning import readiness
from planner.plant import master_data, plant_templates
from planner.plant.template_figures import TEMPLATES
from tests import plants
from tests.frontend.visiting import Visit

KNITS = "/plant/shared-routes/edit/KNITS/"
JERSEY = "/plant/products/edit/JERSEY/"


@pytest.fixture
def planner(as_role):
    return as_role("planner")


@pytest.fixture
def knits(db):
    plants.machine("DYE-1"), plants.shade("ECRU", "LIGHT"), plants.shade("NAVY", "DARK")
    route = SharedRoute(code="KNITS")
    step = plants.step("DYE", 4, number=10, by_shade={"NAVY": 9, "LIGHT": 3})
    master_data.save_shared_route(plants.PLANNER, route, [step])
    return route


def box(page, label):
    """The name of the input with this label."""
    return re.search(f'for="id_([^"]+)">{label}<', page.response.text)[1]


def shade_times():
    return list(StepShade.objects.values_list("shade", "fixed_likely"))


def open_folds(page):
    return re.findall(r'class="fold" open>\s*<summary>(.*?)<', page.response.text)


def logged():
    return list(part_details(models.Change.objects.first()))


def test_a_shade_needs_a_code_and_a_group_and_takes_its_colour(planner):
    Visit(planner, "/plant/shade-groups/new/").send(code="DARK", colour="#112233")
    page = Visit(planner, "/plant/shades/new/").send(code="NAVY", group="DARK")
    assert "#112233" in page.response.text
    path = "/plant/shades/edit/NAVY/"
    assert "#112233" not in Visit(planner, path).send(colour="#445566").response.text
    assert "#112233" in Visit(planner, path).send(group_colour="on").response.text


def test_two_thousand_shades_in_three_depths_are_a_small_grid(planner):
    groups = [
        plants.shade_group(code, position=n) for n, code in enumerate(["PALE", "MID", "DEEP"])
    ]
    shades = (models.Shade(code=f"S{n}", group=groups[n % 3]) for n in range(2000))
    models.Shade.objects.bulk_create(shades)
    page = Visit(planner, "/plant/changeovers/new/").send(code="JET", default_likely="2")
    assert sum("//" in name for name in page.boxes) == 9
    page = page.send({"DEEP//PALE": "X", "DEEP//MID": "x 3/4/5", "MID//PALE": "3"}, exception="s1")

    assert page.response.context["form"].families == ["PALE", "MID", "DEEP", "S1"]
    assert re.search('name="S1//PALE"[^>]* placeholder="3"', page.response.text)
    assert (page["DEEP//PALE"], page["DEEP//MID"]) == ("x", "x 3/4/5")
    page.send({"S1//PALE": "1.5/2/6"}, default_likely="3")
    assert set(Changeover.objects.values_list("previous", "following", "high", "forbidden")) == {
        *(("DEEP", "PALE", 0, True), ("DEEP", "MID", 5, True)),
        *(("MID", "PALE", 3, False), ("S1", "PALE", 6, False)),
    }
    assert logged() == [("S1 → PALE", "", "1.5/2/6")]
    matrix = models.ChangeoverMatrix.objects.get()
    assert (matrix.default_low, matrix.default_high, matrix.same_shade_hours) == (3, 3, 0)


def test_many_shades_with_no_groups_get_advice_in_place_of_a_grid(planner):
    models.Shade.objects.bulk_create(models.Shade(code=f"S{n}") for n in range(250))
    page = Visit(planner, "/plant/changeovers/new/").send(code="JET", default_likely="2")
    assert "Put them in groups" in page.text


def test_times_by_shade_are_kept_edited_and_logged(planner, knits):
    Visit(planner, KNITS).send(name="Knits")
    assert (shade_times(), logged()) == ([("NAVY", 9), ("LIGHT", 3)], [])

    page = Visit(planner, KNITS)
    other = {"step-10-another_shade": "ecru"}
    assert "Enter both a shade and its time" in page.send(other).text
    assert "not in the list" in page.send({"step-10-another_shade": "TEAL"}).text
    times = {box(page, "Hours per load for DARK"): "8", box(page, "Hours per load for NAVY"): ""}
    page.send(times | other | {"step-10-fixed_another": "2", "step-10-max_wait_hours": "8"})
    assert shade_times() == [("LIGHT", 3), ("DARK", 8), ("ECRU", 2)]
    assert ("Step 10 · NAVY · Hours per load, likely", "9", "") in logged()
    assert ("Step 10 · Longest wait afterwards (hours)", "", "8") in logged()


def test_a_deleted_shade_leaves_the_routes_that_timed_it(planner, knits):
    master_data.delete(plants.PLANNER, models.Shade.objects.get(code="NAVY"))
    assert shade_times() == [("LIGHT", 3)]
    assert "is saved" in Visit(planner, KNITS).send().text


def test_a_product_follows_a_shared_route_or_has_its_own(planner, knits):
    Visit(planner, "/plant/products/new/").send(code="JERSEY", shared_route="KNITS")
    Visit(planner, JERSEY).send(name="Jersey")
    jersey = Product.objects.get(shared_route=knits, steps=None)

    Visit(planner, JERSEY).send({"step-10-name": "Own"}, shared_route="")
    [own] = master_data.route_of(jersey)
    assert (own.step.name, len(own.shade_times), knits.steps.get().name) == ("Own", 2, "")
    assert logged() == [("Step 10 added", "", "Own")]

    Visit(planner, JERSEY).send(shared_route="KNITS")
    assert Product.objects.get(shared_route=knits, steps=None)


def test_a_product_with_both_keeps_both_when_saved_untouched(planner, knits):
    plants.product("JERSEY", plants.step("DYE", 1), shared_route=knits)
    Visit(planner, JERSEY).send()
    assert Product.objects.get(shared_route=knits).steps.count() == 1


def test_saving_a_shared_route_offers_to_bring_started_lots_along(planner, knits):
    order = plants.order("A", plants.product("JERSEY", shared_route=knits))
    reporting.start(plants.SUPERVISOR, order, 10, Machine.objects.get())
    assert Visit(planner, KNITS).send().path == "/plant/shared-routes/"
    added = {"step-x-number": "20", "step-x-work_center": "DYE", "step-x-fixed_likely": "1"}
    assert "Bring the ticked lots along" in Visit(planner, KNITS).send(added).text


def test_rules_of_loads_are_folded_away_until_used_or_at_fault(planner, knits):
    path = "/plant/machines/edit/DYE-1/"
    page = Visit(planner, path)
    assert open_folds(page) == open_folds(Visit(planner, "/plant/settings/")) == []
    assert open_folds(page.send(clean_after_loads="9")) == ["Cleaning and changeovers"]
    page.send(load_water="9,000")
    assert open_folds(Visit(planner, path)) == ["Water and energy"]
    assert Machine.objects.get().load_water == 9000


def test_the_log_has_changes_of_shifts_and_lists(planner, knits):
    plants.calendar("DAYS", "06:00-14:00"), plants.work_center("WASH")
    Visit(planner, "/plant/shifts/edit/DAYS/").send(day0="6-22", day4="")
    assert logged() == [
        ("Monday", "06:00-14:00", "06:00-22:00"),
        ("Friday", "06:00-14:00", "Closed"),
    ]
    Visit(planner, "/plant/machines/edit/DYE-1/").send(work_centers=["DYE", "WASH"])
    assert logged() == [("Work centers", "DYE", "DYE, WASH")]


def test_the_log_counts_the_cells_that_it_does_not_list(db):
    cells = [Changeover(previous="A", following=f"{n}", **plants.triangle(1)) for n in range(203)]
    master_data.save_matrix(plants.PLANNER, plants.matrix("JET"), cells)
    assert (len(logged()), logged()[-1]) == (201, ("Further changes", "", "3"))


def test_a_template_leads_straight_to_the_orders(planner):
    page = Visit(planner, "/plant/start/")
    page = page.send(time_zone="Europe/Madrid", early_days="3", template="knit")
    assert page.response.context["guide"].next.path == "/orders/import/"
    assert models.Plant.load().default_window_hours == 72
    assert set(Machine.objects.exclude(max_load_kg=None).values_list("may_pause")) == {(False,)}

    again = Visit(planner, "/plant/start/")
    assert "template" not in again.boxes
    assert "set up already" in again.send(template="yarn", early_days="9").text
    assert models.Plant.load().default_window_hours == 72


@pytest.mark.parametrize("name", TEMPLATES)
def test_every_route_of_a_template_is_planned_as_it_comes(db, name):
    plant_templates.start_from(plants.PLANNER, name)
    for route in SharedRoute.objects.all():
        product = plants.product(route.code, shared_route=route)
        for group in ("WHITE", "DARK"):
            plants.order(f"{route} {group}", product, shade=plants.shade(f"{group}-1", group))
    assert readiness.check() == []
    assert len(plants.planned().outcomes) == models.Order.objects.count()


def test_the_knit_template_limits_wet_waits_and_small_loads(db):
    plant_templates.start_from(plants.PLANNER, "knit")
    jets = Machine.objects.filter(code__startswith="JET").order_by("code")
    assert [jet.min_load_kg for jet in jets] == [None, 150, 300, 450]
    dyeing = models.RouteStep.objects.filter(work_center__code="DYE")
    assert {step.max_wait_hours for step in dyeing} == {12}


def test_a_shade_on_a_matrix_of_classes_asks_for_a_class(db):
    plant_templates.start_from(plants.PLANNER, "knit")
    plants.order("A", plants.product("P", plants.step("STENTER", 1)), shade=plants.shade("INK"))
    [notice] = plants.planned().notices
    assert notice.kind == "default_changeover"
    assert notice.text.endswith("give each step on its machines a class.")


def test_the_shades_page_points_to_the_imports(planner):
    assert "Many shades?" in planner.get("/plant/shades/").text
