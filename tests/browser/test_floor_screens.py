import re
from datetime import timedelta

import pytest
from barcode.charsets.code128 import CODES
from django.utils import timezone
from playwright.sync_api import expect

from planner.access import credentials
from planner.access.actors import COMMAND_LINE
from planner.demo.loading import load_demo
from planner.floor import reporting
from planner.models import Order, Plant, Report, WallLink
from planner.orders import lots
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


@pytest.fixture
def two_running(transactional_db):
    knit = product("P", step("JET", 2, name="Dye"), step("DRY", 1))
    machine("DRY-1")
    running = [(order(name, knit), machine(f"JET-{name}")) for name in "AB"]
    publish()
    for lot, jet in running:
        reporting.start(SUPERVISOR, lot, 10, jet)


def hold_back_reports(page):
    """Slow the network to a halt for reports; the test lets each through when it likes."""
    held = []
    page.route("**/floor/report/*", lambda route: held.append(route))
    return held


def tap_without_waiting(page, name):
    with page.expect_request("**/floor/report/*"):
        page.get_by_role("button", name=name).dispatch_event("click")


def finished():
    return sorted(Report.objects.filter(kind="finish").values_list("order__reference", flat=True))


def test_taps_on_a_slow_network_are_all_stored_whichever_answer_comes_first(open_page, two_running):
    page = open_page("supervisor", **PHONE)
    page.clock.install()
    page.goto("/floor/")
    held = hold_back_reports(page)
    tap_without_waiting(page, "Finish A")
    tap_without_waiting(page, "Finish B")
    page.clock.run_for(16_000)  # A refresh falls due.

    first, second = held
    before_second = first.fetch()
    second.continue_()
    expect(page.locator("#feedback")).to_contain_text("B: Dye finished")
    first.fulfill(response=before_second)
    expect(page.locator("#feedback")).to_contain_text("A: Dye finished")
    expect(page.get_by_role("button", name="Finish")).to_have_count(0)
    assert finished() == ["A", "B"]


def test_a_tap_that_is_lost_is_named_until_it_is_dismissed(open_page, two_running):
    page = open_page("supervisor", **PHONE)
    page.goto("/floor/")
    held = hold_back_reports(page)
    tap_without_waiting(page, "Finish A")
    tap_without_waiting(page, "Finish B")
    page.clock.install()  # A round trip, after which both requests are held.
    held[0].abort()
    held[1].continue_()
    expect(page.get_by_role("button", name="Finish B")).to_have_count(0)
    assert finished() == ["B"]

    page.reload()
    expect(page.locator("#feedback .error")).to_contain_text("JET-A: Finish A")
    page.get_by_role("button", name="Dismiss").tap()
    page.reload()
    expect(page.locator("#feedback .error")).to_have_count(0)
    open_page.faults[:] = [f for f in open_page.faults if "htmx:" not in f and "ERR_" not in f]


def test_two_days_of_thirty_orders_are_caught_up_in_five_taps(open_page, time_machine):
    time_machine.move_to(timezone.now() - timedelta(days=2))
    for code in ("JET-1", "JET-2", "JET-3", "DRY-1"):
        machine(code)
    knit = product("P", step("JET", 3, name="Dye"), step("DRY", 1, name="Dry"))
    for number in range(30):
        order(f"O-{number:02}", knit, due_in=number)
    publish()
    time_machine.shift(timedelta(days=2))
    page = open_page("supervisor", **PHONE)

    page.goto("/account/")
    page.get_by_role("link", name="Floor").tap()
    page.locator("#unreported").get_by_role("link", name="Catch up").tap()
    page.get_by_role("checkbox", name="O-29 Dye").tap()
    expect(page.get_by_role("checkbox", name="O-29 Dry")).not_to_be_checked()
    page.get_by_role("button", name="Take as planned").tap()
    expect(page.get_by_text("58 steps are taken as planned")).to_be_visible()
    assert [str(left) for left in Order.objects.filter(status="open")] == ["O-29"]

    page.get_by_role("button", name="Undo").tap()
    assert Order.objects.filter(status="open").count() == 30


def decode_bars(path):
    """Read Code 128's pairs of digits from the drawn bars, as a scanner would."""
    bars = [int(place) for place in re.findall(r"M(\d+)", path)]
    modules = "".join("01"[place in bars] for place in range(bars[0], bars[-1] + 1))
    start, *pairs, check = (CODES.index(s) for s in re.findall(".{11}", modules[:-13]))
    assert (start + sum(place * pair for place, pair in enumerate(pairs, 1))) % 103 == check
    return "".join(f"{pair:02}" for pair in pairs)


def test_scanning_a_route_card_opens_its_lots_next_action(open_page):
    machine("JET-1")
    dyed = order("Añil/042", product("P", step("JET", 2, name="Dye")))
    lots.split(SUPERVISOR, dyed, 40)
    publish()
    page = open_page("supervisor")
    page.goto("/floor/cards/?order=Añil/042&lot=2")
    scanned = decode_bars(page.locator(".route-card path").get_attribute("d"))

    page.goto("/floor/")
    page.keyboard.type(f"{scanned}\n")
    expect(page.get_by_role("heading", level=1)).to_have_text("Añil/042, lot 2")
    page.get_by_role("button", name="Start", exact=True).click()
    page.keyboard.type(f"{scanned}\n")
    page.get_by_role("button", name="Finish", exact=True).click()
    assert list(Report.objects.values_list("kind", "lot")) == [("start", 2), ("finish", 2)]


def test_a_refused_breakdown_keeps_its_form_and_an_overdue_one_is_asked_about(
    open_page, two_running
):
    page = open_page("supervisor", **PHONE)
    page.goto("/floor/")
    dryer = page.locator("[data-machine=DRY-1]")
    dryer.get_by_text("Breakdown", exact=True).tap()
    began = timezone.localtime(timezone.now() - timedelta(hours=3), Plant.load().zone)
    dryer.get_by_label("When, if not now").fill(f"{began:%Y-%m-%dT%H:%M}")
    dryer.get_by_role("button", name="Report", exact=True).tap()
    expect(page.locator("#feedback")).to_contain_text("The report on DRY-1 was not stored")
    page.get_by_role("button", name="Dismiss").tap()
    dryer.get_by_role("button", name="1 h", exact=True).tap()
    dryer.get_by_role("button", name="Yes, since then").tap()
    expect(dryer).not_to_contain_text("Is it running?")
    down, repair = Report.objects.filter(order=None)
    assert repair.at == down.until == down.at + timedelta(hours=1)
