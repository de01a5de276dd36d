from datetime import timedelta

from planner.hindsight.accuracy import ENOUGH_REPORTS
from planner.models import Order
from tests import plants
from tests.planner.api.conftest import ORDER, bad_fields, ok, refused


def test_readiness_lists_what_blocks_planning(erp):
    check = erp.read("readiness/")
    assert (check["ready"], [item["code"] for item in check["items"]]) == (False, ["no_orders"])
    erp.put("orders/A/", ORDER)
    assert erp.read("readiness/") == {"ready": True, "items": []}


def test_a_promise_gives_dates_and_changes_nothing(erp, run):
    erp.post(f"runs/{run.pk}/publish/")
    schedule = erp.read("schedule/")
    promise = erp.read("promise/?product=JERSEY&quantity=100&shade=NAVY&due_until=2027-03-01")
    rushed, fitted_in = promise["rushed"], promise["fitted_in"]
    assert rushed["completion"]["likely"] == "2027-03-01T13:00:00-05:00"
    assert rushed["late_possibility"] == 0
    assert rushed["delayed"]
    assert fitted_in["cost_to_others"] <= rushed["cost_to_others"]
    assert erp.read("schedule/") == schedule
    assert Order.objects.count() == 3


def test_a_promise_names_bad_fields_and_says_what_cannot_be_planned(erp):
    assert bad_fields(erp.get("promise/?product=SILK")) == ["product", "quantity"]
    assert bad_fields(erp.get("promise/?product=JERSEY&quantity=0")) == ["quantity"]
    plants.product("SILK")
    error = refused(erp.get("promise/?product=SILK&quantity=1"), 409, "conflict")
    assert "no route" in error["message"]


def test_reported_times_lead_to_a_suggestion_that_can_be_accepted(erp, clock):
    step = {"product": "JERSEY", "step": 10}
    refused(erp.post("accuracy/accept/", step), 409, "conflict")
    for lot in range(ENOUGH_REPORTS):
        erp.put(f"orders/{lot}/", ORDER)
        erp.post("reports/", {"kind": "start", "order": lot, "step": 10, "machine": "JET-1"})
        clock.shift(timedelta(hours=8))
        erp.post("reports/", {"kind": "finish", "order": lot, "step": 10})

    [row] = erp.read("accuracy/?product=JERSEY")["steps"]
    assert (row["planned"]["likely"], row["reported"], row["suggested"]["likely"]) == (4, 8, 8)
    assert erp.read("accuracy/?product=SILK")["steps"] == []
    assert ok(erp.post("accuracy/accept/", step))["steps"][0]["fixed_likely"] == 8
    assert erp.read("accuracy/")["steps"][0]["suggested"] is None
