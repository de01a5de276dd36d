import pytest

from planner.models import Order
from planner.orders import lots
from tests import plants
from tests.planner.api.conftest import bad_fields, ok, refused

DYE_C = {"order": "C", "step": 10}


def queue(erp, run, machine):
    return erp.read(f"runs/{run}/timetable/?machine={machine}")["steps"]


@pytest.mark.parametrize(
    ("place", "orders"), [({"before": {"order": "B", "step": 10}}, "CB"), ({"last": True}, "BC")]
)
def test_a_move_gives_a_new_draft_with_its_effect(erp, run, place, orders):
    draft = ok(erp.post(f"runs/{run.pk}/move/", DYE_C | {"machine": "JET-2"} | place), 201)
    assert (draft["status"], draft["method"], draft["parent"]) == ("done", "manual", run.pk)
    assert draft["summary_before"]["penalty"] == pytest.approx(run.penalty)
    assert [step["order"] for step in queue(erp, draft["id"], "JET-2")] == list(orders)
    assert [step["order"] for step in queue(erp, run.pk, "JET-2")] == ["B"]


def test_an_impossible_move_is_refused_with_the_reason(erp, run):
    response = erp.post(f"runs/{run.pk}/move/", DYE_C | {"machine": "DRY-1"})
    assert "JET-1, JET-2" in refused(response, 409, "conflict")["message"]


@pytest.mark.parametrize(
    ("verb", "body", "field"),
    [
        ("move", {"machine": "JET-2", "before": {"order": "Z", "step": 10}}, "before.order"),
        ("move", {"machine": "JET-2", "before": DYE_C, "last": True}, "last"),
        ("pin", {"machine": "JET-9"}, "machine"),
        ("hold", {"hold_until": "2027-02-01"}, "hold_until"),
        ("hold", {"hold_until": "2150-01-01"}, "hold_until"),
    ],
)
def test_a_bad_field_is_named(erp, run, verb, body, field):
    assert bad_fields(erp.post(f"runs/{run.pk}/{verb}/", DYE_C | body)) == [field]


def test_pin_hold_and_free(erp, run):
    pinned = ok(erp.post(f"runs/{run.pk}/pin/", DYE_C | {"machine": "JET-2"}), 201)["id"]
    until = {"hold_until": "2027-03-02T06:00:00-05:00"}
    held = ok(erp.post(f"runs/{pinned}/hold/", DYE_C | until), 201)["id"]
    step = next(step for step in queue(erp, held, "JET-2") if step["order"] == "C")
    assert step["pinned"]
    assert step["starts_at"] == step["held_until"] == until["hold_until"]
    assert erp.read("pins/")["count"] == 0
    ok(erp.post(f"runs/{held}/publish/"))
    [pin] = erp.read("pins/?order=C")["results"]
    assert pin == DYE_C | until | {"id": pin["id"], "lot": 1, "machine": "JET-2", "load": None}

    freed = ok(erp.post(f"runs/{held}/free/", DYE_C), 201)["id"]
    ok(erp.post(f"runs/{freed}/publish/"))
    assert erp.read("pins/")["count"] == 0


def test_a_pin_can_be_lifted_with_no_new_draft(erp, run):
    draft = ok(erp.post(f"runs/{run.pk}/pin/", DYE_C | {"machine": "JET-2"}), 201)["id"]
    ok(erp.post(f"runs/{draft}/publish/"))
    [pin] = erp.column("pins/", "id")
    assert erp.delete(f"pins/{pin}/").status_code == 204
    assert (erp.read("pins/")["count"], erp.read("runs/")["count"]) == (0, 2)


def test_each_lot_is_adjusted_by_itself(erp, run):
    lots.split(plants.PLANNER, Order.objects.get(reference="C"), 40)
    both = ok(erp.post(f"runs/{run.pk}/pin/", DYE_C | {"machine": "JET-1"}), 201)["id"]
    draft = ok(erp.post(f"runs/{both}/pin/", DYE_C | {"lot": 2, "machine": "JET-2"}), 201)["id"]
    steps = erp.read(f"runs/{draft}/orders/C/")["steps"]
    dyeing = [(s["lot"], s["quantity"], s["machine"]) for s in steps if s["step"] == 10]
    assert dyeing == [(1, 60, "JET-1"), (2, 40, "JET-2")]
    ok(erp.post(f"runs/{draft}/publish/", {"accept_out_of_date": True}))
    erp.delete(f"pins/{erp.column('pins/', 'id')[1]}/")
    assert erp.column("pins/", "lot") == [1]
