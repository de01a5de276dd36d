import pytest

from tests import plants
from tests.planner.api.conftest import ORDER, bad_fields, holds, ok, refused

LATER = {"orders": ["A", "B"], "change": "move_due", "days": 30}


@pytest.fixture
def erp(erp):
    ok(erp.post("orders/", [ORDER | {"reference": reference} for reference in "AB"]))
    return erp


def test_a_dry_run_shows_what_is_then_stored_once(erp):
    erp.delete("orders/B/")
    shown = ok(erp.post("order-changes/", LATER | {"dry_run": True}))
    moved = {"reference": "A", "due_until": "2027-04-04T23:59:00-05:00"}
    assert holds(shown, {"stored": False, "changed": [moved], "unchanged": ["B"]})
    confirmed = LATER | {"fingerprint": shown["fingerprint"]}
    assert ok(erp.post("order-changes/", confirmed))["changed"] == [erp.read("orders/A/")]
    refused(erp.post("order-changes/", confirmed), 409, "conflict")
    assert holds(erp.read("orders/A/"), moved)


def test_a_due_time_keeps_its_hour_across_summer_time(erp):
    plants.configure(time_zone="Europe/Madrid")
    erp.put("orders/A/", ORDER)
    erp.post("order-changes/", LATER)
    assert erp.read("orders/A/")["due_until"] == "2027-04-04T23:59:00+02:00"


@pytest.mark.parametrize(
    ("body", "field"),
    [
        (LATER | {"orders": ["A", "Z"]}, "orders"),
        (LATER | {"weight": 2}, "weight"),
        ({"orders": ["A"], "change": "hold"}, "hold_reason"),
    ],
)
def test_a_bad_field_is_named_and_nothing_changes(erp, body, field):
    assert bad_fields(erp.post("order-changes/", body)) == [field]
    assert erp.column("orders/", "version") == [1, 1]


def test_closing_takes_the_time_and_a_put_keeps_it(erp):
    when = {"finished_at": "2027-02-28T14:00:00-05:00"}
    assert bad_fields(erp.patch("orders/A/", when)) == ["finished_at"]
    ok(erp.patch("orders/A/", when | {"status": "done"}))
    assert holds(ok(erp.put("orders/A/", ORDER | {"note": "Sent"})), when)
    closed = ok(erp.post("order-changes/", {"orders": ["B"], "change": "close"}))
    assert holds(closed["changed"], [{"status": "done", "finished_at": None}])
    assert holds(ok(erp.patch("orders/B/", when)), when)
