import msgspec
import pytest

from planner.errors import Conflict
from planner.floor import reporting
from planner.models import Machine
from planner.plans import formats
from planner.plans.plan import Plan
from tests import plants


@pytest.fixture
def plan(clock):
    """With finished, running and planned steps, a rest and a late release."""
    for code in ("JET-1", "DRY-1"):
        plants.machine(code)
    knit = plants.product(
        "KNIT", plants.step("JET", (3, 4, 6), rest_hours=2), plants.step("DRY", 5)
    )
    first, second, _third = (plants.order(reference, knit) for reference in "ABC")
    plants.order("D", knit, release_at=plants.local("2027-03-02 09:00"))
    jet = Machine.objects.get(code="JET-1")
    reporting.finish(plants.SUPERVISOR, first, 10, jet)
    reporting.start(plants.SUPERVISOR, second, 10, jet)
    return plants.planned()


def test_a_plan_of_format_1_learns_what_its_steps_waited_for(plan):
    document = msgspec.json.decode(msgspec.json.encode(plan)) | {"format": 1}
    waits = [(s.pop("lot_ready", 0), s.pop("machine_free", 0)) for s in document["steps"]]

    assert {(2, 0), (0, 4), (24, 8)} <= set(waits)
    assert formats.decode(msgspec.json.encode(document).decode(), Plan) == plan


def test_a_plan_of_a_later_release_is_refused_plainly(plan):
    later = msgspec.structs.replace(plan, format=formats.FORMAT + 1)

    with pytest.raises(Conflict, match="later release"):
        formats.decode(msgspec.json.encode(later).decode(), Plan)
