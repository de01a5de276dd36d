"""Edits that reach planned or started work, by whichever way they come."""

import html
import re
from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from frontend.forms.editing import _entries
from planner.floor import reporting, undoing
from planner.models import Machine, Order, Pin, Plant, Product, SharedRoute
from planner.orders import at_stake, lots, many_orders, orders
from planner.planning.progress import progress_of
from planner.plant import master_data
from planner.plant_now import forecast
from planner.spreadsheets.orders.exporting import export_orders
from planner.spreadsheets.plant.importing import preview_plant
from planner.spreadsheets.preview import Options
from tests import plants
from tests.planner.api.conftest import Erp, bad_fields, ok
from tests.planner.spreadsheets import samples
from tests.plants import PLANNER, SUPERVISOR
from tests.stateful.base import stored_rows


@pytest.fixture(autouse=True)
def knit(clock):
    """A is 400 kg of navy, and published. It is scoured, dyed and dried."""
    plants.machine("JET-1", changeover_matrix=plants.matrix("JETS", 0.5))
    plants.machine("JET-2")
    plants.machine("DRY-1")
    plants.shade("WHITE")
    scour = plants.step("JET", 1, name="Scour", changeover_class="SCOUR")
    route = scour, plants.step("JET", 2, name="Dye"), plants.step("DRY", 1, name="Dry")
    knit = plants.product("KNIT", *route, max_lot=500)
    plants.order("A", knit, due_in=48, quantity=400, shade=plants.shade("NAVY"))
    plants.publish()
    return knit


@pytest.fixture
def page(as_role):
    return as_role("planner")


def a():
    return Order.objects.get(reference="A")


def work(through, lot=1):
    for number, machine in [(10, "JET-1"), (20, "JET-1"), (30, "DRY-1")][:through]:
        machine = Machine.objects.get(code=machine)
        reporting.start(SUPERVISOR, a(), number, machine, lot=lot)
        report = reporting.finish(SUPERVISOR, a(), number, lot=lot)
    return report


def sizes():
    return [lot.history.quantity for lot in progress_of(a()).lots]


def text_of(response):
    return html.unescape(response.content.decode())


def send_form(page, path, **changes):
    form = page.get(path).context["form"]
    with timezone.override(Plant.load().zone):
        filled = _entries(form) | {"version": form["version"].value()}
    return page.post(path, filled | changes, follow=True)


def confirm(page, response):
    token = re.search(r'name="confirmed" value="(\w+)"', text_of(response))[1]
    sent = dict(response.wsgi_request.POST.lists()) | {"confirmed": token}
    return page.post(response.wsgi_request.path, sent, follow=True)


def by_form(page, **values):
    return text_of(send_form(page, "/orders/edit/A/", **values))


def by_put(page, **values):
    return str(Erp().put("orders/A/", values).json())


def by_batch(page, **values):
    return str(Erp().post("orders/", [{"reference": "A", **values}]).json())


def by_list(page, **values):
    headers = [{"release_at": "Can start from"}.get(name, name) for name in values]
    content = samples.text(
        ",".join(["Order", *headers]), ",".join(["A", *map(str, values.values())])
    )
    rows = stored_rows()
    preview = samples.preview(content)
    assert stored_rows() == rows
    if preview.faults:
        return str(preview.faults)
    assert samples.store(content, preview.fingerprint).consequences == preview.consequences
    return str(preview.consequences.summary)


every_way = pytest.mark.parametrize("edit", [by_form, by_put, by_batch, by_list])


@every_way
@pytest.mark.parametrize("steps", [2, 3])
def test_dyed_goods_keep_their_quantity_and_shade(page, edit, steps):
    work(steps)
    assert "200 kg short" in edit(page, quantity=600)
    assert "Add a make-up lot" in text_of(page.get("/orders/show/A/"))
    lots.make_up(PLANNER, a())
    assert (sizes(), a().status) == ([400, 200], "open")
    assert "100 kg too much" in edit(page, quantity=300)
    assert sizes() == [400]
    assert a().status == ("done" if steps == 3 else "open")
    assert "redo step 20 Dye" in edit(page, shade="WHITE")
    assert a().shade.code == "NAVY"


def test_a_shade_may_change_before_dyeing_and_for_a_re_dye():
    work(1)
    plants.edit(a(), shade=plants.shade("WHITE"))
    reporting.start(SUPERVISOR, a(), 20, Machine.objects.get(code="JET-1"))
    with pytest.raises(ValidationError):
        plants.edit(a(), shade=plants.shade("NAVY"))
    reporting.finish(SUPERVISOR, a(), 20)
    reporting.redo(SUPERVISOR, a(), 20)
    plants.edit(a(), shade=plants.shade("NAVY"))
    assert [s.family for s in forecast().steps if s.number == 20] == ["WHITE", "NAVY"]


def test_times_by_shade_tell_dyeing_from_a_wash_on_the_same_machine(knit):
    wash = plants.step("JET", 1, name="Wash", number=10)
    route = wash, plants.step("JET", 2, by_shade={"NAVY": 3}, number=20)
    master_data.save_product(PLANNER, knit, route)
    work(1)
    plants.edit(a(), shade=plants.shade("WHITE"))
    assert a().shade.code == "WHITE"


def test_an_order_that_is_marked_as_done_changes_only_once_it_is_reopened():
    orders.close(PLANNER, a())
    assert bad_fields(Erp().put("orders/A/", {"shade": "WHITE"})) == ["shade"]
    plants.edit(a(), quantity=600)
    assert sizes() == [400]
    orders.reopen(PLANNER, a())
    assert sizes() == [300, 300]


@every_way
def test_raised_orders_and_make_ups_keep_to_the_largest_lot_and_stay_planned(page, edit):
    assert "from 400 to 500 + 500 kg" in edit(page, quantity=1000)
    work(1)
    edit(page, quantity=1100)
    assert sizes() == [500, 300, 300]
    lots.make_up(PLANNER, a(), 1000)
    assert sizes() == [500, 300, 300, 500, 500]
    assert {step.key.lot for step in forecast().steps_of("A")} == {1, 2, 3, 4, 5}
    progress = progress_of(a())
    assert not lots.can_remove(progress, progress.lot(3))


def test_a_raised_order_that_fits_no_shift_is_split_at_once():
    days = plants.calendar("DAYS", "06:00-14:00")
    plants.machine("PAD-1", calendar=days, may_pause=False)
    plants.order("B", plants.product("WOVEN", plants.step("PAD", rate=1)), quantity=400)
    plants.publish()
    plants.edit(Order.objects.get(reference="B"), quantity=600)
    assert [step.quantity for step in forecast().steps_of("B")] == [300, 300]


def test_a_plan_splits_the_waiting_lots_of_a_begun_order_to_a_new_largest_lot(knit):
    lots.split(PLANNER, a(), 300)
    work(1)
    plants.edit(knit, max_lot=200)
    plants.plan()
    assert sizes() == [100, 150, 150]


@pytest.mark.parametrize("way", ["waiting", "begun", "raised"])
def test_a_new_lot_keeps_the_pin_and_the_hold(way):
    until, jet = timezone.now() + timedelta(hours=30), Machine.objects.get(code="JET-2")
    Pin.objects.create(order=a(), step_number=20, machine=jet, hold_until=until)
    plants.publish()
    if way == "begun":
        work(1)
    plants.edit(a(), quantity=800) if way == "raised" else lots.split(PLANNER, a(), 100)
    dyeing = [step for step in forecast().steps_of("A") if step.number == 20]
    assert [(step.machine, step.begins >= 30) for step in dyeing] == [("JET-2", True)] * 2


@every_way
def test_a_start_date_holds_the_next_step_of_a_begun_order(page, edit):
    work(1)
    said = edit(page, release_at="2027-03-20 08:00")
    assert "holds its next step" in said
    assert "after its due date" in said
    assert plants.find(forecast(), "A", 20).begins > 400
    plants.edit(a(), release_at=None)
    assert plants.find(forecast(), "A", 20).begins < 24


def test_a_bulk_change_shows_its_consequences_before_and_after(page):
    plants.edit(a(), release_at=a().due_until - timedelta(hours=1))
    rows, edit = stored_rows(), many_orders.Edit("move_due", days=-1)
    preview = many_orders.preview(PLANNER, ["A"], edit)
    assert stored_rows() == rows
    asked = page.post("/orders/change/", {"kind": "move_due", "order": "A", "days": "-1"})
    assert "after its due date" in text_of(asked)
    answer = ok(Erp().post("order-changes/", {"orders": ["A"], "change": "move_due", "days": -1}))
    assert [remark["text"] for remark in answer["remarks"]] == preview.consequences.summary != []


def test_reopening_a_finished_order_gets_a_notice_that_can_be_sent_back():
    work(3)
    erp = Erp()
    answer = ok(erp.put("orders/A/", {"status": "open"}))
    assert [remark["kind"] for remark in answer["remarks"]] == ["no_work"]
    assert "remarks" not in ok(erp.put("orders/A/", answer))


def test_a_hold_outlasts_a_finish_that_is_undone_and_a_cancellation():
    work(2)
    reporting.start(SUPERVISOR, a(), 30, Machine.objects.get(code="DRY-1"))
    orders.hold(PLANNER, a(), "Lab")
    undoing.undo(SUPERVISOR, reporting.finish(SUPERVISOR, a(), 30))
    assert a().hold_reason == "Lab"
    erp = Erp()
    cancelled = ok(erp.delete("orders/A/"))
    assert cancelled["hold_reason"] == ""
    assert ok(erp.put("orders/A/", cancelled | {"status": "open"}))["hold_reason"] == "Lab"


def test_the_question_before_deleting_a_machine_names_the_orders_that_drop_out(page, knit):
    for number in range(8):
        plants.order(f"N{number}", knit, due_in=50)
    rows = stored_rows()
    asked = page.post("/plant/machines/delete/DRY-1/", {"version": 1})
    assert all(name in text_of(asked) for name in ["Order A", *(f"N{n}" for n in range(8))])
    assert stored_rows()[Machine] == rows[Machine]
    assert len(ok(Erp().delete("machines/DRY-1/?dry_run=true"))["remarks"]) == 9
    plants.order("LATER", knit)
    asked = confirm(page, asked)
    assert Machine.objects.filter(code="DRY-1").exists()
    confirm(page, asked)
    assert not Machine.objects.filter(code="DRY-1").exists()


def test_so_does_that_before_retiring_one_that_an_order_names(page):
    plants.edit(a(), own_steps=[{"step": 20, "machines": ["JET-2"]}])
    asked = send_form(page, "/plant/machines/edit/JET-2/", retired="on")
    assert "Order A cannot be planned" in text_of(asked)
    assert not Machine.objects.get(code="JET-2").retired
    confirm(page, asked)
    assert Machine.objects.get(code="JET-2").retired


def test_the_api_names_the_orders_that_an_edit_of_the_plant_drops():
    answer = ok(Erp().patch("machines/DRY-1/", {"retired": True}))
    assert [(each["kind"], each["order"]) for each in answer["remarks"]] == [("unplannable", "A")]


def test_a_workbooks_preview_names_the_steps_that_go_and_the_lots_left_behind(knit):
    shared = SharedRoute(code="STANDARD")
    master_data.save_shared_route(PLANNER, shared, master_data.route_of(knit))
    knit.shared_route = shared
    master_data.save_product(PLANNER, knit, [])
    work(1)
    header = ["Product", "Step number", "Work center", "Step name", "Hours per load, likely"]
    content = samples.workbook({"Routes": [header, ["KNIT", 25, "DRY", "Brush", 1]]})
    assert preview_plant(PLANNER, content, Options()).consequences.summary == [
        "Product KNIT loses these steps: 10 Scour, 20 Dye, 30 Dry.",
        "Order A: It has begun, and keeps the older route.",
    ]


def test_a_workbooks_preview_has_the_refusal_about_a_unit(monkeypatch):
    monkeypatch.setattr(at_stake, "MOST_WAITING", 0)
    content = samples.workbook({"Products": [["Code", "Unit"], ["KNIT", "m"]]})
    [fault] = preview_plant(PLANNER, content, Options()).faults
    assert fault.message == "Open orders are counted in the present unit."


@pytest.mark.parametrize("days", [20, -1])
@pytest.mark.parametrize("way", ["form", "export"])
def test_a_changed_due_date_takes_its_window_along(page, way, days):
    length = timedelta(hours=5)
    old = plants.edit(a(), due_from=a().due_until - length).due_until
    new = old + timedelta(days=days)
    before, after = (f"{due.astimezone(Plant.load().zone):%Y-%m-%d %H:%M}" for due in (old, new))
    if way == "form":
        by_form(page, due_until=after)
    else:
        content = export_orders("csv").content.replace(before.encode(), after.encode())
        samples.store(content)
        assert samples.store(content).counts["unchanged"] == 1
    assert (a().due_from, a().due_until) == (new - length, new)


def test_a_copied_machine_keeps_its_exceptions(page, knit):
    route = master_data.route_of(knit)
    route[1].exceptions.append(
        master_data.StepMachine(machine=Machine.objects.get(code="JET-2"), ruled_out=True)
    )
    master_data.save_product(PLANNER, knit, route)
    send_form(page, "/plant/machines/copy/JET-2/", code="JET-3")
    exceptions = master_data.route_of(Product.objects.get())[1].exceptions
    assert [(e.machine.code, e.ruled_out) for e in exceptions] == [("JET-2", True), ("JET-3", True)]
