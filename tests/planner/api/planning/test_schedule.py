import pytest

from tests import plants
from tests.planner.api.conftest import ORDER, ok, refused


@pytest.fixture
def published(erp, run):
    return ok(erp.post(f"runs/{run.pk}/publish/"))


def test_there_is_no_schedule_until_one_is_published(erp, run):
    assert "published" in refused(erp.get("schedule/"), 404, "not_found")["message"]


def test_the_schedule_gives_each_order_s_range_and_risk_worst_first(erp, run, published):
    schedule = erp.read("schedule/")
    assert (schedule["run"], schedule["published_by"]) == (run.pk, "erp-planner")
    assert schedule["published_at"] == "2027-03-01T08:00:00-05:00"
    worst, *others = schedule["orders"]
    assert worst["reference"] == "C"
    assert worst["completion"] == {
        "low": "2027-03-01T15:00:00-05:00",
        "likely": "2027-03-01T17:00:00-05:00",
        "high": "2027-03-01T21:00:00-05:00",
    }
    assert worst["late_possibility"] == pytest.approx(3 * 3 / (6 * 4))
    assert [order["late_possibility"] for order in others] == [0, 0]
    assert (0.6 < worst["late_chance"] < 0.8, worst["at_risk"]) == (True, True)
    ready, completion = worst["ready"], worst["completion"]
    assert completion["low"] < ready["p10"] < ready["p50"] < completion["high"] < ready["p90"]
    assert len(schedule["steps"]) == 6


@pytest.mark.parametrize(
    ("query", "machines", "orders"),
    [("machine=JET-2", {"JET-2"}, {"B"}), ("work_center=JET", {"JET-1", "JET-2"}, set("ABC"))],
)
def test_it_can_be_narrowed_to_machines(erp, published, query, machines, orders):
    schedule = erp.read(f"schedule/?{query}")
    assert {step["machine"] for step in schedule["steps"]} == machines
    assert {order["reference"] for order in schedule["orders"]} == orders


def test_it_says_why_an_order_is_at_risk(erp, published):
    outlook = erp.read("schedule/orders/C/")
    assert {cause: hours for cause, hours in outlook["hours"].items() if hours} == {
        "queue": 4,
        "processing": 5,
    }
    assert outlook["waits"] == [{"machine": "JET-1", "behind": "A", "hours": 4}]
    assert [step["step"] for step in outlook["steps"]] == [10, 20]


def test_it_follows_the_floor_with_no_new_run(erp, published):
    erp.post("reports/", {"kind": "breakdown", "machine": "JET-2", "until": "2027-03-01T18:00"})
    order = erp.read("schedule/orders/B/")["order"]
    assert order["completion"]["likely"] == "2027-03-01T23:00:00-05:00"
    assert order["late_possibility"] == 1


def test_an_order_that_is_not_in_it_is_not_found(erp, published):
    erp.put("orders/WH/MO/1/", ORDER)
    assert "WH/MO/1" in refused(erp.get("schedule/orders/WH/MO/1/"), 404, "not_found")["message"]


def test_publishing_twice_changes_nothing_and_earlier_schedules_stay(erp, run, published):
    assert ok(erp.post(f"runs/{run.pk}/publish/")) == published
    later = plants.publish()
    publications = erp.read("publications/")["results"]
    assert [(p["run"], p["is_current"]) for p in publications] == [
        (later.pk, True),
        (run.pk, False),
    ]


def test_a_result_that_is_out_of_date_says_why_before_it_can_be_published(erp, run):
    erp.patch("orders/A/", {"quantity": 5})
    erp.delete("orders/B/")
    reasons = erp.read(f"runs/{run.pk}/")["out_of_date"]
    assert [reason["code"] for reason in reasons] == ["order_changed", "order_cancelled"]
    error = refused(erp.post(f"runs/{run.pk}/publish/"), 409, "out_of_date")
    assert [fault["reference"] for fault in error["errors"]] == ["A", "B"]
    ok(erp.post(f"runs/{run.pk}/publish/", {"accept_out_of_date": True}))


def test_only_a_run_that_is_done_can_be_published(erp, run):
    waiting = ok(erp.post("runs/"), 201)["id"]
    refused(erp.post(f"runs/{waiting}/publish/"), 409, "conflict")
