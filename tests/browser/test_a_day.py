"""A planner in Auckland's time zone and a supervisor on a phone run a plant in Madrid."""

from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from planner.models import Publication
from planner.plant_now import forecast
from tests import plants
from tests.browser.addresses import PUBLISHED_SCHEDULE

pytestmark = pytest.mark.browser


def plan_and_publish(page):
    page.goto("/orders/")
    page.get_by_role("button", name="Plan", exact=True).click()
    page.locator("#gantt-chart[data-drawn]").wait_for()
    page.get_by_role("button", name="Publish", exact=True).click()
    expect(page).to_have_url(PUBLISHED_SCHEDULE)


def enter_order(page, reference, due_in):
    due = timezone.localtime(timezone.now() + due_in, plants.configure().zone)
    page.goto("/orders/new/")
    entry = {"reference": reference, "product": "KNIT", "quantity": "300"}
    for name, value in (entry | {"due_until": f"{due:%Y-%m-%d %H:%M}"}).items():
        page.fill(f"[name={name}]", value)
    page.keyboard.press("Enter")


def test_plan_publish_start_breakdown_rush_order_replan_publish(open_page, worker):
    plants.configure(time_zone="Europe/Madrid", earliness_weight=0, frozen_hours=1)
    plants.machine("JET-1")
    plants.machine("JET-2", time_factor=2.5)
    knit = plants.product("KNIT", plants.step("JET", (3, 4, 5), name="Dye"))
    plants.order("FIRST", knit, due_in=6)
    plants.order("SECOND", knit, due_in=12)
    office = open_page("planner", viewport={"width": 1400, "height": 900})
    phone = open_page("supervisor", viewport={"width": 390, "height": 800})

    plan_and_publish(office)
    phone.goto("/floor/")
    jet = phone.locator("[data-machine=JET-1]")
    jet.get_by_role("button", name="Start FIRST").click()
    phone.locator("#feedback").get_by_role("button", name="Undo").click()
    jet.get_by_role("button", name="Start FIRST").click()
    expect(jet).to_contain_text("Running")
    plan = forecast()
    expect(jet).to_contain_text(f"Ends about {plants.span(plan, 'FIRST')[1]}")

    jet.get_by_text("Breakdown or re-dye").click()
    jet.get_by_role("button", name="24 h").click()
    expect(jet).to_contain_text("Down until")
    office.goto("/risk/")
    expect(office.get_by_role("row", name="FIRST")).to_contain_text("Late")

    enter_order(office, "RUSH", timedelta(hours=11))
    plan_and_publish(office)
    assert Publication.objects.count() == 2
    assert plants.find(forecast(), "FIRST").state == "running"
    phone.reload()
    expect(phone.locator("[data-machine=JET-2] .ticket").first).to_contain_text("RUSH")
    expect(jet.get_by_role("button", name="Finish FIRST")).to_be_visible()
