import pytest
import time_machine

from frontend.planning.drawings import DUE_LINE, completion_drawing, penalty_curve
from frontend.planning.gantt import gantt_data
from planner.drafts import adjusting
from planner.floor import reporting
from planner.models import Machine
from planner.planning.storage import plan_of
from planner.plans.keys import StepKey
from scheduling import Triangle
from tests import plants
from tests.frontend.schedules import NOW, dye_house

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def _monday_morning():
    with time_machine.travel(NOW, tick=False):
        yield


def test_times_are_the_plants_own_with_no_offset(as_role):
    plants.order("A", dye_house(), due_in=30)
    plants.publish()
    data = as_role("viewer").get("/schedule/gantt/").json()
    dye = data["steps"][0]
    assert data["now"] == dye["begins"] == "2027-03-01T08:00"
    assert dye["end"] == ["2027-03-01T11:00", "2027-03-01T12:00", "2027-03-01T14:00"]
    assert data["orders"][0]["window"] == ["2027-03-01T14:00", "2027-03-02T14:00"]


@pytest.mark.parametrize(
    ("start", "hours", "end"),
    [("2026-03-28 22:00", 7, "2026-03-29T06:00"), ("2026-10-24 22:00", 9, "2026-10-25T06:00")],
)
def test_a_bar_ends_at_the_right_local_time_across_summer_time(start, hours, end):
    plants.configure(time_zone="Europe/Madrid")
    with time_machine.travel(plants.local(start).timestamp(), tick=False):
        plants.machine("JET-1", calendar=plants.calendar("N", "22:00-06:00", days=range(7)))
        plants.order("A", plants.product("JERSEY", plants.step("JET", hours)))
        data = gantt_data(plants.planned())
    assert data["steps"][0].end[1] == data["machines"][0]["downtime"][0][0] == end


def test_a_changeover_is_apart_from_processing():
    cleaning = plants.matrix("CLEAN", entries={("BLACK", "WHITE"): 1.5})
    plants.machine("JET-1", changeover_matrix=cleaning, last_family="BLACK")
    plants.order("A", plants.product("P", plants.step("JET", 4)), shade=plants.shade("WHITE"))
    (bar,) = gantt_data(plants.planned())["steps"]
    assert [time[11:] for time in (bar.begins, bar.changeover_ends, bar.end[1])] == [
        "13:00",
        "14:30",
        "18:30",
    ]
    assert bar.changeover == "1 h 30 min (BLACK → WHITE)"


def test_all_text_that_plotly_shows_is_escaped():
    markup, plain = '<a href="x">&', '&lt;a href="x"&gt;&amp;'
    plants.machine(markup, "JET", changeover_matrix=plants.matrix("M"), last_family="B")
    product = plants.product("P", plants.step("JET", 1, name=markup), name=markup)
    plants.order(markup, product, customer=markup, shade=plants.shade(markup))
    data = gantt_data(plants.planned())
    (order,), (bar,) = data["orders"], data["steps"]
    assert order["label"] == data["machines"][0]["label"] == bar.name == plain
    assert order["about"] == f"{plain} · 100 kg · {plain} · {plain}"
    assert bar.changeover == f"1 h (B → {plain})"
    assert order["reference"] == markup


def test_steps_are_told_apart_by_state():
    jersey = dye_house()
    first, _second = plants.order("A", jersey), plants.order("B", jersey)
    plants.configure(frozen_hours=1)
    jet = plants.planned().steps_of("A")[0].machine
    plants.publish()
    reporting.start(plants.SUPERVISOR, first, 10, Machine.objects.get(code=jet))
    run = plants.plan()
    marks = [bar.marks for bar in gantt_data(plan_of(run))["steps"]]
    assert marks == [("running",), ("frozen",), (), ()]

    run = adjusting.pin(plants.PLANNER, run, StepKey("B", 20), Machine.objects.get(code="DRY-1"))
    run = adjusting.hold(plants.PLANNER, run, StepKey("B", 20), plants.local("2027-03-02 09:00"))
    last = gantt_data(plan_of(run))["steps"][-1]
    assert (last.marks, last.held_until) == (("pinned", "held"), "2027-03-02T09:00")


def test_weekdays_and_months_are_in_the_users_language(as_role):
    plants.order("A", dye_house())
    plants.publish()
    response = as_role("viewer").get("/schedule/gantt/", headers={"Accept-Language": "es"})
    words = response.json()["words"]
    assert (words["weekdays"][0].lower(), words["months"][0].lower()) == ("lun", "ene")


def area(points):
    corners = [tuple(map(float, point.split(","))) for point in points.split()]
    following = corners[1:] + corners[:1]
    return abs(sum(a * d - b * c for (a, b), (c, d) in zip(corners, following, strict=True))) / 2


@pytest.mark.parametrize(
    ("closes", "share"), [(5, 1), (10, 1), (11, 0.875), (12, 0.5), (13, 0.125), (14, 0), (99, 0)]
)
def test_the_late_part_of_a_triangle_is_its_chance_of_being_late(closes, share):
    drawing = completion_drawing(Triangle(10, 12, 14), (0, closes))
    assert area(drawing.late_part) / area(drawing.triangle) == pytest.approx(share, abs=0.01)
    assert float(drawing.closes) == DUE_LINE


def test_drawings_survive_having_no_size():
    assert float(completion_drawing(Triangle.crisp(5), (5, 5)).window_width) == 0
    assert penalty_curve([(0, 0)]).line == "0.00,100.00 100.00,100.00"
    assert penalty_curve([]) is None
