import re
from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from planner.orders import orders
from planner.planning.storage import plan_of
from tests import plants
from tests.browser.settling import settle
from tests.frontend.schedules import dye_house, newest_run

pytestmark = pytest.mark.browser
DESKTOP = {"viewport": {"width": 1400, "height": 1000}}


def chart_of(page):
    chart = page.locator("#gantt-chart[data-drawn]")
    chart.wait_for()
    settle(page)
    return chart


def time_range(page):
    return chart_of(page).evaluate("chart => chart.layout.xaxis.range")


def point_at(page, label):
    """Labels let the mouse through to their bars."""
    box = chart_of(page).locator(".textpoint", has_text=label).first.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.locator(".hovertext")).to_contain_text(label)


def test_from_an_order_to_the_gantt_chart_and_the_dashboard(open_page, worker):
    dye_house()
    page = open_page("planner", **DESKTOP)
    page.goto("/orders/new/")
    due = timezone.now() + timedelta(days=2)
    entry = {"reference": "WH/MO/7", "product": "JERSEY", "quantity": "300"}
    for name, value in (entry | {"due_until": f"{due:%Y-%m-%d} 14:00"}).items():
        page.fill(f"[name={name}]", value)
    page.keyboard.press("Enter")

    page.get_by_role("link", name="Schedule", exact=True).click()
    page.get_by_role("button", name="Plan", exact=True).click()
    point_at(page, "WH/MO/7")
    plan = plan_of(newest_run())
    local = plan.clock.moment(plan.steps[0].begins)
    expect(page.locator(".hovertext")).to_contain_text(f"{local:%a} {local.day} {local:%b %H:%M}")

    page.get_by_role("button", name="Publish", exact=True).click()
    page.get_by_role("button", name="By order").click()
    expect(chart_of(page).locator(".ytick")).to_have_text(["WH/MO/7"])
    page.get_by_role("link", name="Risk", exact=True).click()
    expect(page.get_by_role("row", name="WH/MO/7")).to_contain_text("On time")


def test_a_step_is_moved_from_its_bar_and_the_view_is_kept(open_page, transactional_db):
    jersey = dye_house()
    plants.order("ORDER-A", jersey, due_in=6)
    plants.order("ORDER-B", jersey, due_in=12)
    plants.publish()
    page = open_page("planner", **DESKTOP)
    page.goto("/schedule/")
    whole = time_range(page)
    page.get_by_role("button", name="Colour by risk").click()
    page.get_by_role("button", name="Day", exact=True).click()
    expect(page.get_by_role("button", name="Day", exact=True, pressed=True)).to_be_visible()
    day = time_range(page)
    assert day != whole

    point_at(page, "ORDER-A")
    page.mouse.down()
    page.mouse.up()
    page.get_by_label("Do not start before").fill("1 Jan 2020 08:00")
    page.keyboard.press("Enter")
    expect(page.locator("#gantt-panel")).to_contain_text("Choose a time in the future.")
    expect(page.get_by_label("Do not start before")).to_be_focused()
    page.get_by_label("Machine", exact=True).select_option("JET-2")
    page.get_by_label("Place in the queue").select_option("10:ORDER-B")
    page.get_by_role("button", name="Move", exact=True).click()

    expect(page.locator(".headline")).to_contain_text("up from")
    assert plants.queue(plan_of(newest_run()), "JET-2") == ["ORDER-A", "ORDER-B"]
    assert time_range(page) == day
    expect(page.get_by_role("button", name="Colour by risk", pressed=True)).to_be_visible()
    expect(page.locator("#gantt-panel tr[aria-current]")).to_contain_text("JET-2")


def test_the_keyboard_follows_an_order_and_pins_a_step(open_page, transactional_db):
    plants.machine("2", "JET")  # Plotly would take these for numbers.
    plants.machine("10", "JET")
    plants.order("<b>7</b>", plants.product("JERSEY", plants.step("JET", 9, name="Dye")))
    plants.publish()
    page = open_page("planner", **DESKTOP)
    page.goto("/schedule/")
    expect(chart_of(page).locator(".ytick")).to_have_text(["10", "2"])
    point_at(page, "<b>7</b>")

    page.get_by_label("Follow an order", exact=True).press_sequentially("7")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="<b>7</b>")).to_be_focused()
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("heading", name="Change the step")).to_be_focused()
    for key in ("Tab", "Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page).to_have_url(re.compile("/runs/"))
    expect(page.locator("#gantt-panel tr[aria-current]")).to_contain_text("Pinned")


def test_a_schedule_with_no_work_left_still_draws(open_page, transactional_db):
    order = plants.order("A", dye_house())
    plants.publish()
    orders.cancel(plants.PLANNER, order)
    page = open_page("viewer")
    page.goto("/schedule/")
    expect(chart_of(page).locator(".ytick")).to_have_count(3)
    page.get_by_role("button", name="By order").click()
    expect(chart_of(page).locator(".ytick")).to_have_count(0)
