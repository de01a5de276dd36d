import pytest
from playwright.sync_api import expect

from planner.access import COMMAND_LINE
from planner.actions import credentials, reporting
from planner.demo import load_demo
from planner.models import Report, WallLink
from tests.plants import SUPERVISOR, machine, order, product, publish, step

pytestmark = pytest.mark.browser
PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True}


def test_the_board_refreshes_itself_and_shows_when_it_has_lost_contact(open_page):
    jet = machine("JET-1")
    lot = order("A", product("P", step("JET", 2)))
    publish()
    page = open_page("supervisor", **PHONE)
    page.clock.install()
    page.goto("/floor/")
    warning = page.get_by_text("No contact with the server")

    page.context.set_offline(True)
    page.clock.run_for(16_000)
    expect(warning).to_be_visible()
    page.get_by_role("button", name="Start A").tap()
    expect(page.get_by_text("did not confirm that report")).to_be_visible()
    assert not Report.objects.exists()

    reporting.start(SUPERVISOR, lot, 10, jet)
    page.context.set_offline(False)
    page.clock.run_for(16_000)
    expect(page.get_by_role("button", name="Finish A")).to_be_visible()
    expect(warning).to_be_hidden()
    open_page.faults[:] = [
        f for f in open_page.faults if "htmx:" not in f and "ERR_INTERNET" not in f
    ]


def test_a_wall_screen_shows_all_machines_at_once_until_its_link_is_revoked(open_page):
    load_demo()
    link = WallLink(name="Hall")
    page = open_page(viewport={"width": 1920, "height": 1080})
    page.clock.install()
    page.goto(f"/wall/{credentials.issue(COMMAND_LINE, link)}/")
    expect(page.locator(".station")).to_have_count(19)
    expect(page.locator(".station").last).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("button")).to_have_count(0)

    credentials.revoke(COMMAND_LINE, link)
    page.clock.run_for(16_000)
    page.wait_for_url("**/sign-in/")
