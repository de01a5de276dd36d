import pytest

from planner.floor import reporting
from planner.models import Machine, Order
from tests import plants
from tests.planner.api.conftest import ORDER, bad_fields, holds, ok, refused

A = {"order": "WH/1"}


@pytest.fixture
def erp(erp):
    ok(erp.put("orders/WH/1/", ORDER), 201)
    return erp


def dye(reference="WH/1", **details):
    order, jet = Order.objects.get(reference=reference), Machine.objects.get(code="JET-1")
    reporting.finish(plants.SUPERVISOR, order, 10, jet, **details)


def states(answer):
    return [(step["step"], step["state"]) for step in answer["lots"][0]["steps"]]


def test_lots_are_split_and_put_back(erp):
    answer = ok(erp.post("lots/split/", A | {"quantity": 40}))
    assert holds(answer["lots"], [{"lot": 1, "quantity": 60}, {"lot": 2, "quantity": 40}])
    assert bad_fields(erp.post("lots/split/", A | {"quantity": 60})) == ["quantity"]
    assert bad_fields(erp.post("lots/remove/", A | {"lot": 3})) == ["lot"]
    assert holds(ok(erp.post("lots/remove/", A | {"lot": 2}))["lots"], [{"quantity": 100}])


def test_scrap_is_listed_and_made_up(erp):
    erp.put("orders/B/", ORDER)
    refused(erp.post("lots/make-up/", A), 409, "conflict")
    dye(scrap=30, reason="Streaks")
    answer = erp.read("lots/?order=WH/1")
    assert holds(answer, {"quantity": 70, "scrap": 30, "shortfall": 30})
    dyeing = {"scrap": 30, "scrap_reason": "Streaks", "finished_at": "2027-03-01T08:00:00-05:00"}
    assert holds(answer["lots"][0]["steps"][0], dyeing)
    assert erp.column("orders/?short=true&status=open", "reference") == ["WH/1"]
    assert erp.column("orders/?short=false", "reference") == ["B"]
    assert ok(erp.post("lots/make-up/", A))["shortfall"] == 0


def test_steps_are_added_skipped_and_restored(erp):
    wash = A | {"work_center": "JET", "after": 10}
    assert bad_fields(erp.post("lots/add-step/", wash)) == ["fixed_likely"]
    ok(erp.post("lots/add-step/", wash | {"fixed_likely": 2}))
    dye()
    answer = ok(erp.post("lots/skip-step/", A | {"step": 20}))
    assert states(answer) == [(10, "done"), (15, "ahead"), (20, "skipped")]
    assert states(ok(erp.post("lots/restore-step/", A | {"step": 20})))[-1] == (20, "ahead")


def test_a_hold_stays_until_it_is_sent_blank(erp):
    ok(erp.patch("orders/WH/1/", {"hold_reason": "Lab approval"}))
    assert ok(erp.put("orders/WH/1/", ORDER))["hold_reason"] == "Lab approval"
    assert erp.column("orders/?on_hold=true", "reference") == ["WH/1"]
    batch = [ORDER | {"reference": "WH/1", "hold_reason": None}]
    assert [ok(erp.post("orders/", batch))["updated"] for _ in range(2)] == [1, 0]
    assert erp.column("orders/?on_hold=true", "reference") == []


def test_closing_lifts_a_hold_and_a_closed_order_takes_none(erp):
    held = ok(erp.put("orders/B/", ORDER | {"hold_reason": "No fabric"}), 201)
    assert ok(erp.put("orders/B/", held | {"status": "cancelled"}))["hold_reason"] == ""
    refused(erp.patch("orders/B/", {"hold_reason": "No fabric"}), 409, "conflict")


def test_lots_that_a_new_route_leaves_behind_are_brought_along(erp):
    erp.put("orders/B/", ORDER)
    dye(), dye("B")
    dyeing, drying = erp.read("products/JERSEY/")["steps"]
    saved = ok(erp.patch("products/JERSEY/", {"steps": [dyeing, drying | {"name": "Tumble"}]}))
    behind = {"lot": 1, "steps_now": [{"name": "DRY"}], "steps_then": [{"name": "Tumble"}]}
    assert holds(saved["lots_behind"], [behind, behind])
    assert erp.read("route-changes/?product=JERSEY")["lots"] == saved["lots_behind"]
    assert erp.column("products/", "lots_behind") == [saved["lots_behind"]]
    assert ok(erp.post("route-changes/", {"lots": [A]})) == {"brought_along": 1}
    assert holds(erp.read("route-changes/")["lots"], [{"order": "B"}])
    assert ok(erp.post("route-changes/", {"product": "JERSEY"})) == {"brought_along": 1}
