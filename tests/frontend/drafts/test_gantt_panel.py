import json

import pytest
import time_machine

from planner.access import pins
from planner.floor import reporting
from planner.models import Machine, Order, Pin, Publication, Run
from planner.orders import lots
from planner.planning.storage import plan_of
from tests import plants
from tests.frontend.schedules import NOW, dye_house, newest_run, text_of


@pytest.fixture
def planner(as_role):
    """A is dyed on JET-1 and dried first; B:2 is dyed on JET-2 and dried second."""
    with time_machine.travel(NOW, tick=False):
        jersey = dye_house()
        plants.order("A", jersey, due_in=6)
        plants.order("B:2", jersey, due_in=12)
        plants.publish()
        yield as_role("planner")


def adjust(planner, order, step, **fields):
    fields = {"order": order, "step": step, **fields}
    return planner.post("/schedule/adjust/", fields, headers={"HX-Request": "true"})


def queue(machine):
    return plants.queue(plan_of(newest_run()), machine)


def test_the_panel_offers_the_machines_that_can_do_the_step_and_their_queues(planner):
    asked = {"order": "A", "step": 10, "machine": "JET-2"}
    page = text_of(planner.get("/schedule/follow/", asked))
    assert "Dye JET-1 Mon 1 Mar 08:00 Dry DRY-1 Mon 1 Mar 12:00" in page
    assert "Machine JET-1 · 4 h JET-2 · 4 h Place" in page
    assert "Before B:2 · Mon 1 Mar 08:00 Last" in page
    assert "No order with this number" in text_of(planner.get("/schedule/follow/?order=C"))


def test_a_move_opens_a_draft_that_shows_its_effect(planner):
    published = Publication.current()
    response = adjust(planner, "A", 20, action="move", machine="DRY-1", place="last")
    assert queue("DRY-1") == ["B:2", "A"]
    assert Publication.current() == published
    page = text_of(planner.get(json.loads(response["HX-Trigger"])["adjusted"]["url"]))
    assert "Penalty 2.3 up from 0.4" in page


def test_a_step_moves_before_another(planner):
    adjust(planner, "A", 10, action="move", machine="JET-2", place="10:B:2")
    assert queue("JET-2") == ["A", "B:2"]


def test_pin_hold_and_free(planner):
    adjust(planner, "A", 10, action="pin", machine="JET-2")
    adjust(planner, "A", 10, action="hold", hold_until="2027-03-02T09:00")
    (pin,) = pins.of_run(newest_run()).values()
    assert (pin.machine, pin.hold_until) == ("JET-2", plants.local("2027-03-02 09:00"))
    panel = planner.get("/schedule/follow/", {"run": newest_run().pk, "order": "A", "step": 10})
    assert "Dye Pinned Held JET-2 Tue 2 Mar 09:00" in text_of(panel)
    assert "Free this step" in text_of(panel)
    adjust(planner, "A", 10, action="free")
    assert not pins.of_run(newest_run())


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"action": "move", "machine": "DRY-1"}, "DRY-1 cannot do this step."),
        ({"action": "move", "machine": "NONE"}, "Select a valid choice."),
        ({"action": "pin", "machine": ""}, "This field is required."),
        ({"action": "move", "place": "20:A"}, "is not in the queue of JET-1"),
        ({"action": "move", "place": "soon"}, "Enter a valid value."),
        ({"action": "hold"}, "This field is required."),
        ({"action": "hold", "hold_until": "2027-02-01T09:00"}, "Choose a time in the future."),
        ({"action": "hold", "hold_until": "0001-01-01T00:00"}, "the year 2000"),
        ({"action": "hold", "hold_until": "9999-12-31T23:59"}, "the year 2000"),
    ],
)
def test_an_impossible_change_is_refused_with_the_reason(planner, fields, reason):
    assert reason in text_of(adjust(planner, "A", 10, **fields))
    assert (Run.objects.count(), Pin.objects.count()) == (1, 0)


def test_a_step_that_has_begun_since_is_refused(planner):
    order, jet = Order.objects.get(reference="A"), Machine.objects.get(code="JET-1")
    reporting.start(plants.SUPERVISOR, order, 10, jet)
    assert "has begun" in text_of(adjust(planner, "A", 10, action="move", machine="JET-2"))


def test_lots_are_named_and_moved_one_by_one(planner):
    lots.split(plants.PLANNER, Order.objects.get(reference="A"), 40)
    panel = text_of(planner.get("/schedule/follow/", {"order": "A", "step": "20.2"}))
    assert "Lot 1 · 60 kg Dye" in panel
    assert "Lot 2 · 40 kg Dye" in panel
    assert "Change the step “Dry” of lot 2" in panel
    assert "Before A, lot 1 ·" in panel
    bars = planner.get("/schedule/gantt/").json()["steps"]
    assert {(bar["id"], bar.get("aboutLot")) for bar in bars if bar["name"] == "Dye"} == {
        ("10", None),
        ("10", "Lot 1 · 60 kg"),
        ("10.2", "Lot 2 · 40 kg"),
    }
    adjust(planner, "A", "20.2", action="move", machine="DRY-1", place="last")
    assert plan_of(newest_run()).queue("DRY-1")[-1].key == ("A", 20, 2)
    adjust(planner, "A", "20", action="move", machine="DRY-1", place="20.2:A")
    dried = [step.lot for step in plan_of(newest_run()).queue("DRY-1") if step.order == "A"]
    assert dried == [1, 2]
    for lot in ("10", "10.2"):
        adjust(planner, "A", lot, action="move", machine="JET-2")
    assert "A, lot " in text_of(planner.get("/schedule/compare/", {"after": newest_run().pk}))
