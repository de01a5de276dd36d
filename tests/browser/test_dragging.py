import pytest
from playwright.sync_api import expect

from planner.access import pins
from planner.models import Pin, Run
from planner.planning.storage import plan_of
from tests import plants
from tests.browser.settling import settle
from tests.browser.test_gantt import DESKTOP, chart_of, time_range
from tests.frontend.schedules import dye_house, loads_on, newest_run, shared_jets

pytestmark = pytest.mark.browser


def middle(locator):
    box = locator.first.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def bar(page, label):
    """Return the middle of the earliest bar with this label."""
    return middle(chart_of(page).locator(".textpoint").get_by_text(label, exact=True))


def row(page, machine):
    return middle(chart_of(page).locator(".ytick", has_text=machine))[1]


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)


def let_go(page):
    page.mouse.up()
    settle(page)


def holds():
    return [pin.hold_until for pin in pins.of_run(newest_run()).values() if pin.hold_until]


def loads(machine):
    return loads_on(plan_of(newest_run()), machine)


def test_a_string_of_drags_is_one_draft_that_can_be_undone_and_dropped(open_page, transactional_db):
    jersey = dye_house()
    plants.order("A", jersey, due_in=6)
    plants.order("B", jersey, due_in=12)
    published = plants.publish()
    page = open_page("planner", **DESKTOP)
    page.goto("/schedule/")
    page.get_by_role("button", name="Day", exact=True).click()
    view, (x, y) = time_range(page), bar(page, "A")

    drag(page, (x, y), (x, row(page, "DRY-1")))
    expect(page.locator("#gantt-drag .allowed")).to_have_count(2)
    expect(page.locator("#gantt-drag .tip")).to_contain_text("DRY-1 cannot do this step")
    let_go(page)
    expect(page.locator("#gantt-refusal")).to_contain_text("These can: JET-1, JET-2")

    drag(page, (x, y), (x + 200, row(page, "JET-2")))
    expect(page.locator("#gantt-drag .tip")).to_contain_text(":")
    tip = page.locator("#gantt-drag .tip").inner_text()
    let_go(page)
    plan = plan_of(newest_run())
    assert tip.endswith(f"{plan.clock.moment(plants.find(plan, 'A').begins):%H:%M}")
    expect(page.locator(".changes")).to_contain_text("Moved: A. Expected hours late +")
    assert (loads("JET-2"), loads("DRY-1"), time_range(page)) == (["B", "A"], ["B", "A"], view)

    x, y = bar(page, "A")
    drag(page, (x, y), (x + 300, y))
    let_go(page)
    assert (len(holds()), Pin.objects.count()) == (1, 0)
    page.get_by_role("button", name="Undo").click()
    assert (holds(), bar(page, "A")[0]) == ([], pytest.approx(x))
    page.keyboard.press("Control+z")
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()
    assert loads("JET-1") == ["A"]
    for _ in range(2):
        page.get_by_role("button", name="Redo").click()
    assert (Run.objects.count(), len(holds())) == (2, 1)

    page.get_by_role("button", name=f"Back to run {published.pk}").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text(f"Run {published.pk}")
    assert (Pin.objects.count(), time_range(page)) == (0, view)


def test_a_bar_dropped_on_a_load_joins_it_and_is_planned_around(open_page, worker, monkeypatch):
    monkeypatch.setattr("planner.runs.request.RunRequest.seconds_for", lambda *_: 0.2)
    shared_jets()
    page = open_page("planner", **DESKTOP)
    page.goto("/schedule/")

    drag(page, bar(page, "S · 42% full"), bar(page, "A · 42% full"))
    let_go(page)
    expect(page.locator("#gantt-refusal")).to_contain_text("S and A have different shades")
    drag(page, bar(page, "B · 42% full"), bar(page, "A · 42% full"))
    expect(page.locator("#gantt-drag .joinable")).to_have_count(1)
    let_go(page)
    page.mouse.move(*bar(page, "A + B · 83% full"), steps=3)
    expect(page.locator(".hovertext")).to_contain_text("2 lots · Dye")
    page.mouse.click(*bar(page, "A + B · 83% full"))
    expect(page.locator("#gantt-panel .load")).to_contain_text("500 of 600 kg, 83% full")

    page.get_by_role("button", name="Plan around my changes").click()
    expect(page.get_by_role("link", name="Planned around the changes")).to_be_visible()
    assert "AB" in loads("JET-1")


def test_the_background_pans_and_a_viewer_moves_nothing(open_page, transactional_db):
    plants.order("A", dye_house(), due_in=6)
    plants.publish()
    for role, machine in (("planner", "JET-2"), ("viewer", "JET-1")):
        page = open_page(role, **DESKTOP)
        page.goto("/schedule/")
        view, x, y = time_range(page), bar(page, "A")[0], row(page, machine)
        drag(page, (x, y), (x + 200, y))
        let_go(page)
        assert time_range(page)[0] < view[0]
    assert Run.objects.count() == 1
