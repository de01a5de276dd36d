from datetime import timedelta

import pytest

from tests import plants
from tests.planner.api.conftest import ORDER, bad_fields, holds, ok, refused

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
        (START | {"kind": "split"}, ["kind"]),
        (START | {"lot": 2}, ["lot"]),
        (START | {"scrap": 0, "reason": "Wet"}, ["scrap", "reason"]),
        (START | {"kind": "finish", "scrap": 101}, ["scrap"]),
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


def test_an_answer_can_be_sent_back(erp):
    started = ok(erp.post("reports/", START), 201)
    erp.post(f"reports/{started['id']}/undo/")
    assert holds(ok(erp.post("reports/", started), 201), {"lot": 1, "assumed": False})


def test_a_lot_is_split_and_each_part_is_reported_with_its_scrap(erp):
    ok(erp.post("lots/split/", {"order": "WH/MO/1", "quantity": 40}))
    ok(erp.post("reports/", START | {"lot": 2}), 201)
    finish = {"kind": "finish", "lot": 2, "scrap": 5, "reason": "Creases"} | DYE
    assert holds(ok(erp.post("reports/", finish), 201), finish | {"quantity": 40})
    dry = START | {"step": 20, "machine": "DRY-1"}
    assert holds(ok(erp.post("reports/", dry), 201), {"lot": 2, "quantity": 35})


def test_the_rest_comes_off_its_machine_unfinished(erp):
    erp.post("reports/", START)
    ok(erp.post("lots/move-rest/", {"order": "WH/MO/1", "quantity": 30}))
    moved = ok(erp.post("reports/", START | {"machine": "JET-2"}), 201)
    assert holds(moved, {"lot": 2, "quantity": 30})
    assert erp.column("reports/?kind=split", "new_lot") == [2]


def test_a_breakdown_that_goes_on_begins_where_the_last_was_to_end(erp, clock):
    down = {"kind": "breakdown", "machine": "JET-1", "until": "2027-03-01T09:00", "reason": "Pump"}
    assert ok(erp.post("reports/", down), 201)["reason"] == "Pump"
    clock.shift(timedelta(hours=3))
    still = down | {"until": "2027-03-01T15:00", "still_down": True}
    assert ok(erp.post("reports/", still), 201)["at"] == "2027-03-01T09:00:00-05:00"


def test_a_load_is_reported_and_undone_as_one(erp):
    erp.put("orders/B/", ORDER)
    other = {"order": "B", "step": 10}
    start = {"kind": "start", "machine": "JET-1", "lots": [DYE, other]}
    refused(
        erp.post("reports/loads/", start | {"lots": [DYE, other | {"step": 20}]}), 409, "conflict"
    )
    assert len({report["load"] for report in ok(erp.post("reports/loads/", start), 201)}) == 1
    finish = {"kind": "finish", "lots": [DYE, other | {"good": 90}]}
    finished = ok(erp.post("reports/loads/", finish), 201)
    assert [report["good"] for report in finished] == [None, 90]
    erp.post(f"reports/{finished[0]['id']}/undo/")
    assert [bool(at) for at in erp.column("reports/", "undone_at")] == [False, False, True, True]


@pytest.mark.parametrize(
    ("load", "fields"),
    [
        ({"kind": "start", "lots": [DYE | {"scrap": 1}]}, ["machine", "lots[0].scrap"]),
        ({"kind": "repair", "lots": [DYE]}, ["kind"]),
        ({"kind": "finish", "lots": []}, ["lots"]),
        ({"kind": "start", "machine": "JET-1", "lots": [DYE, DYE]}, ["lots"]),
    ],
)
def test_bad_fields_of_a_load_are_named(erp, load, fields):
    assert bad_fields(erp.post("reports/loads/", load)) == fields


def test_catching_up_takes_exceptions_and_is_undone_as_a_whole(erp, clock):
    erp.put("orders/B/", ORDER)
    plants.publish()
    clock.shift(timedelta(days=6))
    assert [step["overdue"] for step in erp.read("unreported/")["steps"]] == [True] * 4
    done = ok(erp.post("catch-ups/", {"exceptions": [DYE]}))
    assert holds(done, {"assumed": [{"order": "B"}] * 2, "held_back": [DYE | {"step": 20}]})
    assert erp.column(f"reports/?catch_up={done['id']}", "assumed") == [True] * 4
    assert erp.post(f"catch-ups/{done['id']}/undo/").status_code == 204
    assert len(erp.read("unreported/")["steps"]) == 4
    assert ok(erp.post("catch-ups/", {"steps": []}))["id"] is None
