"""An edit to one lot of a shared load leaves the others, and what was decided of them, alone."""

from datetime import timedelta

import pytest
from django.utils import timezone

from planner.drafts import adjusting, drafts
from planner.errors import Conflict
from planner.floor import reporting, undoing
from planner.models import Publication
from planner.orders import orders
from planner.planning.storage import plan_of
from planner.plant_now import forecast
from tests import dye_house, plants
from tests.dye_house import LOAD, loads, order, start
from tests.plants import PLANNER, SUPERVISOR


@pytest.fixture(autouse=True)
def _one_load(db, time_machine):
    dye_house.build(time_machine)
    assert loads(forecast(), "JET-1") == ["ABC"]


@pytest.mark.parametrize(
    "edit",
    [
        lambda: plants.edit(order(), shade=plants.shade("PLUM")),
        lambda: orders.hold(PLANNER, order(), "Lab"),
    ],
    ids=["another shade", "on hold"],
)
def test_a_drafts_hold_stays_on_the_lots_that_the_chosen_one_leaves(edit):
    until = timezone.now() + timedelta(days=2)
    draft = adjusting.hold(PLANNER, Publication.current().run, LOAD[0], until, in_place=True)
    edit()
    plan = plan_of(drafts.bring_up_to_date(PLANNER, draft))
    assert [plan.clock.moment(plants.find(plan, each).not_before) for each in "BC"] == [until] * 2


def test_a_lot_that_outgrows_its_load_does_not_part_the_others():
    plants.edit(order("B"), quantity=dye_house.machine().max_load_kg)
    assert loads(forecast(), "JET-1") == ["AC", "B"]


def test_a_repeat_cannot_be_undone_while_its_order_has_another_shade():
    start()
    report, *_others = reporting.redo_load(SUPERVISOR, LOAD)
    dyed = order().shade
    plants.edit(order(), shade=plants.shade("PLUM"))
    with pytest.raises(Conflict, match=f"Change it back to {dyed}"):
        undoing.undo(SUPERVISOR, report)
    plants.edit(order(), shade=dyed)
    undoing.undo(SUPERVISOR, report)
    assert [step.state for step in forecast().queue("JET-1")] == ["running"] * 3
