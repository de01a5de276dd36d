"""An order's own times and machines, through files, the API and the form."""

import pytest
from django.utils import translation

from planner.models import Machine, Order, Product
from planner.spreadsheets.orders.exporting import export_orders
from tests import plants
from tests.planner.api.conftest import Erp, ok, refused
from tests.planner.spreadsheets.samples import (
    HEADER,
    complaints,
    preview,
    read,
    store,
    text,
    workbook,
)

ORDER = {"product": "TWILL", "quantity": 50, "due_until": "2027-03-04"}
OWN = [{"step": 10, "hours": [1.5, 2, 3], "machines": ["JET-2"]}, {"step": 20, "hours": [1, 1, 1]}]


@pytest.fixture(autouse=True)
def twill(mill):
    plants.machine("JET-2", "JET", "SMALL")
    plants.machine("DRY-1")
    return plants.product("TWILL", plants.step("JET", 2, name="Dye"), plants.step("DRY", 1))


def own_steps(reference="A"):
    return Order.objects.get(reference=reference).own_steps


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("Hours", 2.5, [2.5] * 3),
        ("Minutes", 90, [1.5] * 3),
        ("Horas", "1,5 / 2 / 3", [1.5, 2, 3]),
        ("Hours", "2:30", [2.5] * 3),
        ("Minutos paso 10", "30", [0.5] * 3),
    ],
)
def test_a_plain_column_serves_a_route_of_one_step(header, cell, hours):
    rows = [
        [*HEADER.split(","), header, "Machines"],
        ["A", "JERSEY", 5, "2027-03-04", cell, "small"],
    ]
    store(workbook({"Orders": rows}))
    assert own_steps() == [{"step": 10, "hours": hours, "machines": ["SMALL"]}]
    step = plants.find(plants.planned(), "A")
    assert (step.machine, list(step.processing)) == ("JET-2", hours)


def test_a_column_names_its_step_by_number_name_or_work_center():
    header = f"{HEADER},Dye hours,Machines (10),Minutes DRY,Hours (setup),Planned hours"
    store(text(header, "A,TWILL,5,2027-03-04,1.5/2/3,JET-2,60,7,8"))
    assert own_steps() == OWN


def test_a_column_can_be_mapped_to_a_step_by_hand():
    store(text(f"{HEADER},Cycle", "A,TWILL,5,2027-03-04,60"), columns={"Cycle": "minutes:20"})
    assert own_steps() == OWN[1:]


def test_a_plain_column_is_passed_over_for_longer_routes_and_the_preview_says_so():
    content = text(f"{HEADER},Hours", "A,TWILL,5,2027-03-04,9")
    assert "own_steps" not in read(content)[0]
    assert "“Hours” is not read for products with several steps" in preview(content).notes[0]


@pytest.mark.parametrize(
    ("header", "cell", "complaint"),
    [
        ("Machines 10", "JET-9", "Machines 10, “JET-9”: There is no machine or work center JET-9"),
        ("Machines 10", "DRY-1", "DRY-1 cannot do step 10 Dye"),
        ("Hours 30", "2", "Hours 30, “2”: This order's route has no step 30"),
        ("Hours 10", "3/2/1", "Times must rise"),
        ("Hours 10", "-1", "above zero"),
        ("Hours 10,Minutes 10", "2,30", "Another column gives this"),
    ],
)
def test_what_the_plant_cannot_follow_is_refused_by_name(header, cell, complaint):
    assert complaint in complaints(text(f"{HEADER},{header}", f"A,TWILL,5,2027-03-04,{cell}"))


def test_a_file_changes_only_what_it_has_columns_for(twill):
    plants.order("A", twill, own_steps=OWN)
    store(text(HEADER, "A,TWILL,7,2027-03-04"))
    assert own_steps() == OWN
    (line,) = store(text("Order,Hours 10", "A,")).lines
    assert own_steps() == [{"step": 10, "machines": ["JET-2"]}, OWN[1]]
    assert [each.label for each in line.differences] == ["Own time and machines, step 10"]


@pytest.mark.parametrize(("kind", "language"), [("xlsx", "en"), ("csv", "es")])
def test_an_export_brings_them_back(twill, kind, language):
    store(text(f"{HEADER},Minutes,Machines", 'B,JERSEY,5,2027-03-04,80,"JET-1, SMALL"'))
    plants.order("A", twill, due_in=48, own_steps=OWN)
    before = own_steps("A"), own_steps("B")
    with translation.override(language):
        content = export_orders(kind).content
    assert preview(content).counts["unchanged"] == 2
    Order.objects.update(own_steps=[])
    store(content)
    assert (own_steps("A"), own_steps("B")) == before


def test_the_api_takes_the_likely_time_alone_and_keeps_what_is_left_out():
    erp, hours = Erp(), {"low": 1.5, "likely": 2, "high": 3}
    sent = [{"step": 20, "hours": 1}, {"step": 10, "hours": hours, "machines": ["JET-2"]}]
    answer = erp.put("orders/A/", ORDER | {"own_steps": sent}).json()
    assert answer["own_steps"][0] == sent[1]
    assert ok(erp.put("orders/A/", answer))["version"] == 1
    ok(erp.put("orders/A/", ORDER | {"quantity": 60}))
    ok(erp.post("orders/", [ORDER | {"reference": "A"}]))
    ok(erp.patch("orders/A/", {"note": "rush"}))
    assert own_steps() == OWN
    assert ok(erp.patch("orders/A/", {"own_steps": []}))["own_steps"] == []


@pytest.mark.parametrize(
    ("own", "complaint"),
    [
        ([{"step": 10, "machines": ["JET-9"]}], "JET-9"),
        ([{"step": 15, "hours": 1}], "no step 15"),
        ([{"step": 10, "hours": 0}], "above zero"),
        ([{"step": 10, "hours": 1}] * 2, "each step once"),
    ],
)
def test_the_api_refuses_by_name(own, complaint):
    assert complaint in refused(Erp().put("orders/A/", ORDER | {"own_steps": own}))["message"]


def test_a_machine_that_has_gone_does_not_block_other_changes_but_a_new_product_must_fit(twill):
    plants.order("A", twill, own_steps=OWN)
    Machine.objects.get(code="JET-2").delete()
    ok(Erp().patch("orders/A/", {"quantity": 9}))
    assert "no step 20" in str(refused(Erp().patch("orders/A/", {"product": "JERSEY"})))


def test_the_form_takes_them_and_the_order_shows_them(as_role):
    planner, typed = as_role("planner"), ORDER | {"reference": "A"}
    assert '<details class="more" open>' not in planner.get("/orders/new/").text
    row = {"own-0-step": "", "own-0-hours": "2", "own-0-machines": "jet-2"}
    assert (
        "Name one of these steps: 10 Dye, 20 DRY." in planner.post("/orders/new/", typed | row).text
    )
    planner.post("/orders/new/", typed | row | {"own-0-step": "dye"})
    planner.post("/orders/edit/A/", typed | {"version": 1, "quantity": 70})
    assert own_steps() == [{"step": 10, "hours": [2, 2, 2], "machines": ["JET-2"]}]

    assert 'value="20 DRY"' in planner.get("/orders/edit/A/").text
    row |= {"own-0-step": "10 Dye", "own-0-hours": "2/3/5"}
    page = planner.post("/orders/edit/A/", typed | row | {"version": 2}, follow=True).text
    assert "<dd>2 / 3 / 5 h · JET-2</dd>" in page
    assert "step 10: <del>2 h · JET-2</del> → 2 / 3 / 5 h · JET-2" in page


def test_an_order_above_the_largest_lot_is_stored_in_equal_lots():
    jersey = plants.edit(Product.objects.get(code="JERSEY"), max_lot=500)
    order = plants.order("A", jersey, quantity=1200)
    for quantity, lots in [(1200, [400] * 3), (1500, [500] * 3), (1600, [400] * 4), (90, [90])]:
        plants.edit(order, quantity=quantity)
        assert list(order.lots.values_list("quantity", flat=True)) == lots
