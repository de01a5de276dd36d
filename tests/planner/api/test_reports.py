from datetime import timedelta

import pytest

from tests.planner.api.conftest import ORDER, bad_fields, ok, refused

DYE = {"order": "WH/MO/1", "step": 10}
START = {"kind": "start", "machine": "JET-1"} | DYE


@pytest.fixture
def erp(erp):
    erp.put("orders/WH/MO/1/", ORDER)
    return erp


def test_finishing_the_last_step_closes_the_order_and_undo_reopens_it(erp):
    started = ok(erp.post("reports/", START | {"at": "2027-03-01T03:00"}), 201)
    assert (started["at"], started["reported_by"]) == ("2027-03-01T03:00:00-05:00", "erp-planner")
    assert ok(erp.post("reports/", {"kind": "finish"} | DYE), 201)["measured_hours"] == 5
    last = ok(erp.post("reports/", START | {"kind": "finish", "step": 20, "machine": "DRY-1"}), 201)
    assert erp.read("orders/WH/MO/1/")["status"] == "done"

    refused(erp.post(f"reports/{started['id']}/undo/"), 409, "conflict")
    assert ok(erp.post(f"reports/{last['id']}/undo/"))["undone_by"] == "erp-planner"
    assert erp.read("orders/WH/MO/1/")["status"] == "open"


def test_a_redye_a_breakdown_and_a_repair(erp):
    machine = {"machine": "JET-2"}
    down = {"kind": "breakdown", "until": "2027-03-01T12:00"} | machine
    for report in (START, {"kind": "redo"} | DYE, down, {"kind": "repair"} | machine, START):
        ok(erp.post("reports/", report), 201)
    assert erp.column("reports/?machine=JET-2", "kind") == ["breakdown", "repair"]
    assert erp.column("reports/?order=WH/MO/1&kind=redo", "step") == [10]


@pytest.mark.parametrize(
    ("report", "fields"),
    [
        ({"kind": "start"}, ["order", "step", "machine"]),
        ({"kind": "finish"} | DYE, ["machine"]),
        ({"kind": "breakdown", "machine": "JET-1", "step": 10}, ["step", "until"]),
        (START | {"order": "WH/MO/2"}, ["order"]),
        (START | {"at": "2027-03-02"}, ["at"]),
        (START | {"kind": "pause"}, ["kind"]),
    ],
)
def test_bad_fields_are_named(erp, report, fields):
    assert bad_fields(erp.post("reports/", report)) == fields


def test_a_step_out_of_turn_is_refused(erp):
    response = erp.post("reports/", START | {"step": 20, "machine": "DRY-1"})
    assert "next step" in refused(response, 409, "conflict")["message"]


def test_an_undo_counts_as_a_change(erp, clock):
    report = ok(erp.post("reports/", START), 201)["id"]
    clock.shift(timedelta(hours=1))
    assert erp.column("reports/?changed_since=2027-03-01T08:30", "id") == []
    erp.post(f"reports/{report}/undo/")
    assert erp.column("reports/?changed_since=2027-03-01T08:30", "id") == [report]
    assert erp.read(f"reports/{report}/")["undone_at"] == "2027-03-01T09:00:00-05:00"
