import pytest
import time_machine

from planner.access import pins
from planner.drafts import adjusting, drafts
from planner.models import Machine
from planner.planning.storage import plan_of
from planner.plans.keys import StepKey
from tests import plants
from tests.frontend.schedules import loads_on, newest_run, shared_jets, text_of


@pytest.fixture
def planner(as_role):
    with time_machine.travel("2027-03-01 09:00 -05:00", tick=False):
        plants.configure(time_zone="America/Bogota")
        yield as_role("planner")


def adjust(planner, **fields):
    return planner.post(f"/schedule/adjust/?run={newest_run().pk}", {"step": 10, **fields})


def panel(planner, order):
    asked = {"run": newest_run().pk, "order": order, "step": 10}
    return text_of(planner.get("/schedule/follow/", asked))


def test_the_panel_joins_pins_and_parts_in_one_draft(planner):
    shared_jets()
    assert "Load to join A · JET-1 · Mon 1 Mar 09:00 Join" in panel(planner, "B")
    assert "Load to join" not in panel(planner, "S")
    adjust(planner, order="B", action="join", into="10:A")
    draft = newest_run()
    assert "500 of 600 kg, 83% full A · 250 kg B · 250 kg" in panel(planner, "B")
    assert "Machine JET-1 · 4 h JET-2 · 4 h Place" in panel(planner, "B")
    adjust(planner, order="B", action="pin", machine="JET-2")
    assert "Dye Load pinned JET-2" in panel(planner, "A")
    adjust(planner, order="B", action="part")
    assert (newest_run(), loads_on(plan_of(draft), "JET-2")) == (draft, ["A", "B"])
    assert [step.order for step in pins.of_run(draft)] == ["A"]


def test_a_load_has_its_fill_on_its_first_bar(planner):
    draft = adjusting.join(plants.PLANNER, shared_jets(), StepKey("B", 10), StepKey("A", 10))
    bars = planner.get("/schedule/gantt/", {"run": draft.pk}).json()["steps"]
    assert [(bar.get("joins"), bar.get("fill")) for bar in bars[:2]] == [
        (None, 0.833),
        (True, None),
    ]


def test_a_cleaning_done_ahead_has_a_span_of_its_own(planner):
    plants.machine("JET-1", changeover_ahead=True, clean_after_loads=1, cleaning_hours=3)
    knit = plants.product("P", plants.step("JET", 2))
    plants.order("A", knit)
    plants.order("B", knit, due_in=20, release_at=plants.local("2027-03-01 20:00"))
    plants.publish()
    last = planner.get("/schedule/gantt/").json()["steps"][-1]
    assert (last["cleaned"], last["begins"][11:]) == (True, "20:00")
    assert [moment[11:] for moment in last["changeoverAhead"]] == ["11:00", "14:00"]


@pytest.mark.parametrize(
    ("orders", "heading"),
    [(1, "This plan breaks a rule in 1 place."), (5, "in 5 places. Loads that are too small (5)")],
)
def test_a_draft_names_its_broken_rules_and_what_it_uses(planner, orders, heading):
    plants.machine("JET-1", max_load_kg=600, min_load_kg=300, load_water=1500)
    knit = plants.product("P", plants.step("JET", 2))
    for number in range(orders):
        plants.order(f"O{number}", knit)
    page = text_of(planner.get(f"/schedule/runs/{plants.plan().pk}/"))
    assert f"{heading} The load of order O0 on JET-1 has 100 kg, below the least" in page
    assert (f"Water {1.5 * orders} m³" in page, "Running cost" in page) == (True, True)
    assert "Energy" not in page
    assert "Costs are counted in hours late" in page


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"step": 99}, "has begun or has left"),
        ({"at": "soon"}, "Enter a"),
        ({"machine": "<b>"}, "Select a valid choice"),
        ({"action": "join", "into": "10:<b>"}, "order &lt;b&gt; has begun"),
    ],
)
def test_a_bad_drop_is_refused_in_words(planner, fields, reason):
    run = shared_jets()
    sent = {"order": "A", "step": 10, "action": "move", "machine": "JET-2"} | fields
    assert reason in planner.post("/schedule/drop/", sent).text
    assert newest_run() == run


def test_only_planners_change_a_draft(planner, as_role):
    jet = StepKey("A", 10)
    draft = adjusting.pin(plants.PLANNER, shared_jets(), jet, Machine.objects.get(code="JET-2"))
    page = f"/schedule/runs/{draft.pk}/"
    actions = [f"{page}{verb}/" for verb in ("undo", "redo", "discard", "plan-around")]
    assert all(action in planner.get(page).text for action in actions)
    supervisor = as_role("supervisor")
    assert not any(action in supervisor.get(page).text for action in actions)
    answers = [
        *map(supervisor.post, [*actions, "/schedule/drop/"]),
        supervisor.get("/schedule/targets/"),
    ]
    assert {answer.status_code for answer in answers} == {403}


@pytest.mark.parametrize(("wait", "is_named"), [(1.2, False), (1.5, True)])
def test_the_published_schedule_names_a_wait_that_is_well_over(planner, wait, is_named):
    plants.machine("JET-1"), plants.machine("DRY-1")
    route = plants.step("JET", 2, max_wait_hours=1), plants.step("DRY", 2 + wait)
    knit = plants.product("P", *route)
    plants.order("A", knit), plants.order("B", knit)
    plants.publish()
    assert ("longer than allowed" in text_of(planner.get("/schedule/"))) == is_named


def test_a_draft_with_every_change_undone_is_not_announced(planner):
    draft = adjusting.join(plants.PLANNER, shared_jets(), StepKey("B", 10), StepKey("A", 10))
    assert "changes that are not published" in text_of(planner.get("/schedule/"))
    drafts.undo(plants.PLANNER, draft)
    assert "changes that are not published" not in text_of(planner.get("/schedule/"))
