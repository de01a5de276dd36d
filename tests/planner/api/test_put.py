"""One rule for PUT, PATCH and batches: what is left out stays, and what is empty is cleared."""

import pytest

from tests import plants
from tests.planner.api.conftest import ORDER, bad_fields, holds, ok

STEP = {"number": 10, "work_center": "JET", "fixed_likely": 1}
ENTERED = {
    "weight": 3,
    "note": "Call first",
    "customer": "Acme",
    "shade": "NAVY",
    "release_at": "2027-03-02T00:00:00-05:00",
    "due_from": "2027-03-03T00:00:00-05:00",
    "hold_reason": "Lab dip",
    "own_steps": [{"step": 10, "hours": {"low": 2, "likely": 3, "high": 4}, "machines": ["JET-2"]}],
}
CLEARED = {
    "weight": 1,
    "note": "",
    "customer": "",
    "shade": None,
    "release_at": None,
    "due_from": "2027-03-04T23:59:00-05:00",
    "hold_reason": "",
    "own_steps": [],
}


@pytest.fixture(params=["PUT", "PATCH", "batch"])
def resend(request, erp):
    """Send order A again, after a planner has entered all that one can."""
    ok(erp.put("orders/A/", ORDER | ENTERED), 201)

    def send(body):
        if request.param == "batch":
            ok(erp.post("orders/", [{"reference": "A"} | body]))
        else:
            ok(erp.send(request.param, "orders/A/", body))
        return erp.read("orders/A/")

    return send


def test_an_order_that_is_sent_again_keeps_what_planners_entered(resend, erp):
    before = erp.read("orders/A/")
    assert resend(ORDER) == resend({}) == before
    assert holds(resend({"quantity": 200}), ENTERED | {"quantity": 200})


@pytest.mark.parametrize("empty", [None, ""])
def test_an_empty_field_is_cleared_and_the_others_stay(resend, empty):
    expected = dict(ENTERED)
    for name, cleared in CLEARED.items():
        expected[name] = cleared
        assert holds(resend({name: empty}), expected), name


def test_an_own_step_keeps_the_machines_that_it_leaves_out(resend):
    [own] = resend({"own_steps": [{"step": 10, "hours": 5}]})["own_steps"]
    assert (own["hours"]["likely"], own["machines"]) == (5, ["JET-2"])
    [own] = resend({"own_steps": [{"step": 10, "machines": []}]})["own_steps"]
    assert (own["hours"]["likely"], own["machines"]) == (5, [])


def test_a_window_follows_the_due_date_if_it_is_the_default_or_would_be_impossible(resend):
    assert resend({"due_until": "2027-03-09"})["due_from"] == ENTERED["due_from"]
    assert resend({"due_until": "2027-03-02"})["due_from"] == "2027-02-24T00:00:00-05:00"
    resend({"due_from": None})
    assert resend({"due_until": "2027-03-20"})["due_from"] == "2027-03-19T23:59:00-05:00"


def test_a_default_shade_follows_the_product_and_a_chosen_one_stays(resend):
    for code in ("RED", "BLUE"):
        plants.product(code, plants.step("JET", 1), default_shade=plants.shade(code))
    assert resend({"product": "RED"})["shade"] == "NAVY"
    assert resend({"shade": None})["shade"] == "RED"
    assert resend({"product": "BLUE"})["shade"] == "BLUE"


def test_a_new_order_needs_its_fields_and_none_of_them_can_be_cleared(erp):
    needed = ["product", "quantity", "due_until"]
    assert bad_fields(erp.put("orders/A/", {})) == needed
    assert bad_fields(erp.post("orders/", [{"reference": "A"}])) == needed
    erp.put("orders/A/", ORDER)
    assert bad_fields(erp.put("orders/A/", dict.fromkeys(needed))) == needed


@pytest.mark.parametrize(
    ("address", "field", "default"),
    [("plant/", "frozen_hours", 4), ("machines/JET-1/", "time_factor", 1)],
)
def test_master_data_follows_the_same_rule(erp, address, field, default):
    erp.patch(address, {"name": "Named", field: 7})
    assert holds(ok(erp.put(address, {})), {"name": "Named", field: 7})
    assert holds(ok(erp.put(address, {"name": None, field: None})), {"name": "", field: default})


def test_a_list_stays_until_it_is_sent(erp):
    address = "holidays/2027-05-01/"
    erp.put(address, {"name": "May Day", "spared_machines": ["JET-1"]})
    assert holds(ok(erp.put(address, {})), {"name": "May Day", "spared_machines": ["JET-1"]})
    assert ok(erp.put(address, {"spared_machines": None}))["spared_machines"] == []


@pytest.mark.parametrize("method", ["PUT", "PATCH"])
def test_rows_keep_the_fields_that_they_leave_out(erp, method):
    own_times = {"machine": "JET-2", "fixed_likely": 1}
    full = {"name": "Dye", "rest_hours": 3, "exceptions": [own_times | {"ruled_out": True}]}
    ok(erp.put("products/P/", {"steps": [STEP | full]}), 201)

    sent = [STEP | {"number": 5}, {"number": "10", "exceptions": [own_times]}]
    new, kept = ok(erp.send(method, "products/P/", {"steps": sent}))["steps"]
    assert new["rest_hours"] == 0
    assert holds(kept, {"name": "Dye", "rest_hours": 3, "exceptions": [{"ruled_out": True}]})


@pytest.mark.parametrize(
    ("number", "times", "expected"),
    [
        (10, {"fixed_likely": 5}, [3, 5, 6]),
        (10, {"fixed_likely": 8}, [3, 8, 8]),
        (10, {"fixed_low": None, "fixed_high": None}, [4, 4, 4]),
        (15, {"fixed_likely": 2, "fixed_high": 3}, [2, 2, 3]),
    ],
)
def test_a_missing_bound_is_the_stored_one_or_the_likely_time(erp, number, times, expected):
    step = {"number": number, "work_center": "JET"} | times
    [stored] = ok(erp.put("products/JERSEY/", {"steps": [step]}))["steps"]
    assert [stored[f"fixed_{corner}"] for corner in plants.CORNERS] == expected


@pytest.mark.parametrize("steps", [7, [7], [None], [[]], ["x"], [STEP | {"number": []}]])
def test_malformed_steps_are_refused(erp, steps):
    [field] = bad_fields(erp.put("products/JERSEY/", {"steps": steps}))
    assert field.startswith("steps")
