from planner.models import Order
from tests import plants
from tests.planner.api.conftest import ORDER, bad_fields, refused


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
