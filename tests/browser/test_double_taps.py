from datetime import UTC, datetime, timedelta

import pytest
from django.conf import settings
from django.utils import timezone
from playwright.sync_api import expect

from planner.floor import catching_up, reporting
from planner.models import Lot, Machine, Order, Report
from planner.plans.keys import StepKey
from tests.plants import SUPERVISOR, configure, machine, order, product, publish, step

pytestmark = pytest.mark.browser
PHONE = {"viewport": {"width": 390, "height": 700}, "has_touch": True}
LOT = "/floor/order/?reference=A"


@pytest.fixture
def queue(transactional_db):
    machine("JET-1")
    knit = product("P", step("JET", 2, name="Dye"))
    for due_in, reference in enumerate("ABC"):
        order(reference, knit, due_in=due_in)
    publish()


@pytest.fixture
def phone(open_page, queue):
    yield open_page("supervisor", **PHONE)
    expected = ("htmx:", "ERR_", "403")
    open_page.faults[:] = [f for f in open_page.faults if not any(e in f for e in expected)]


def start(reference):
    reporting.start(
        SUPERVISOR, Order.objects.get(reference=reference), 10, Machine.objects.get(code="JET-1")
    )


def kinds():
    return list(Report.objects.order_by("id").values_list("kind", flat=True))


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def middle(locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def hold_the_guard(page):
    """Make the second for which a new button is guarded last until `end_the_guard`."""
    page.add_init_script("""
        const later = setTimeout;
        window.held = [];
        window.setTimeout = (act, ms) => (ms === 1000 ? held.push(act) : later(act, ms));
        performance.now = () => 0;
    """)


def end_the_guard(page):
    page.evaluate("held.forEach((act) => act())")


@pytest.mark.parametrize("path", ["/floor/", LOT])
def test_a_double_tap_on_start_does_not_finish(phone, path):
    hold_the_guard(phone)
    phone.goto(path)
    place = middle(phone.locator("button.primary[value=start]"))
    phone.mouse.click(*place)
    expect(phone.locator("button.primary[value=finish]")).to_be_visible()
    phone.mouse.click(*place)
    assert kinds() == ["start"]
    end_the_guard(phone)
    phone.locator("button.primary[value=finish]").click()
    assert kinds() == ["start", "finish"]


def test_a_double_tap_on_finish_does_not_start_the_next_lot(phone):
    start("A")
    hold_the_guard(phone)
    phone.goto("/floor/")
    place = middle(button(phone, "Finish A"))
    phone.mouse.click(*place)
    phone.mouse.click(*place)
    assert kinds() == ["start", "finish"]


def test_a_refresh_does_not_slip_another_button_under_the_finger(phone):
    hold_the_guard(phone)
    phone.goto("/floor/")
    place = middle(button(phone, "Start A"))
    start("A")
    phone.evaluate("refresh()")
    expect(button(phone, "Finish A")).to_be_visible()
    phone.mouse.click(*place)
    assert kinds() == ["start"]


def test_a_tap_on_another_machine_counts_though_its_card_has_moved(open_page, queue):
    machine("KIER-1")
    order("K", product("Q", step("KIER", 1)))
    publish()
    start("A")
    page = open_page("supervisor", viewport={"width": 390, "height": 1600})
    hold_the_guard(page)
    page.goto("/floor/")
    places = [middle(button(page, name)) for name in ("Finish A", "Start K")]
    page.mouse.click(*places[0])
    assert middle(button(page, "Start K")) != places[1]
    page.mouse.click(*places[1])
    expect(button(page, "Finish K")).to_be_visible()
    assert kinds() == ["start", "finish", "start"]


def test_a_tap_whose_answer_was_lost_is_repeated_without_harm(phone):
    phone.goto("/floor/")
    phone.route("**/floor/report/*", lambda route: (route.fetch(), route.abort()), times=1)
    button(phone, "Start A").tap()
    button(phone, "Start A").tap()
    expect(button(phone, "Finish A")).to_be_visible()
    expect(phone.locator("#feedback")).not_to_contain_text("was not stored")
    assert kinds() == ["start"]


@pytest.mark.parametrize("path", ["/floor/", LOT])
def test_a_tap_works_after_signing_in_again_in_another_tab(phone, live_server, path):
    phone.goto(path)
    renewed = {"name": settings.CSRF_COOKIE_NAME, "value": "n" * 32, "url": live_server.url}
    phone.context.add_cookies([renewed])
    phone.locator("button.primary[value=start]").tap()
    assert kinds() == ["start"]


def test_a_tap_without_its_cookie_says_to_reload(phone):
    phone.goto("/floor/")
    phone.context.clear_cookies(name=settings.CSRF_COOKIE_NAME)
    button(phone, "Start A").tap()
    expect(phone.get_by_text("Reload it and try again")).to_be_in_viewport()
    expect(phone.get_by_text("No contact with the server")).to_be_hidden()


def test_a_lots_page_shows_what_went_wrong_and_keeps_the_scrap(phone):
    start("A")
    phone.goto(LOT)
    phone.get_by_text("Good quantity, scrap or a reason").tap()
    scrap = phone.get_by_label("Scrap", exact=True)
    scrap.fill("lots")
    button(phone, "Finish").tap()
    expect(phone.locator(".errorlist")).to_be_in_viewport()
    expect(scrap).to_have_value("lots")

    scrap.fill("5")
    phone.context.set_offline(True)
    button(phone, "Finish").tap()
    expect(phone.get_by_text("The server did not answer")).to_be_in_viewport()
    phone.context.set_offline(False)
    button(phone, "Finish").tap()
    assert Report.objects.get(kind="finish").scrap == 5


def test_a_split_whose_answer_was_lost_is_done_and_said_once(phone):
    phone.goto(f"{LOT}&split=1")
    phone.locator("#part_quantity").fill("10")
    phone.route("**/floor/order/*", lambda route: (route.fetch(), route.abort()), times=1)
    button(phone, "Split off").tap()
    button(phone, "Split off").tap()
    expect(phone.get_by_text("That part is now lot")).to_have_count(1)
    assert Lot.objects.filter(order__reference="A").count() == 2


def test_unticks_stay_with_their_steps_after_going_back(open_page, queue, time_machine):
    time_machine.move_to(timezone.now() + timedelta(days=1))
    page = open_page("supervisor")
    page.goto("/floor/catch-up/")
    page.get_by_role("checkbox", name="B Dye").uncheck()
    page.get_by_role("link", name="Back to the floor").click()
    catching_up.catch_up(SUPERVISOR, {StepKey("A", 10, 1)})
    page.go_back()
    expect(page.get_by_role("checkbox")).to_have_count(2)
    expect(page.get_by_role("checkbox", name="B Dye")).not_to_be_checked()
    expect(page.get_by_role("checkbox", name="C Dye")).to_be_checked()


def test_the_board_asks_which_of_two_times_is_meant(open_page, transactional_db, time_machine):
    time_machine.move_to(datetime(2027, 10, 31, 6, tzinfo=UTC))
    configure(time_zone="Europe/Madrid")
    machine("JET-1")
    order("A", product("P", step("JET", 2)))
    publish()
    page = open_page("supervisor", **PHONE)
    page.goto("/floor/")
    page.get_by_text("Breakdown", exact=True).tap()
    page.get_by_label("When, if not now").fill("2027-10-31T03:30")
    expect(page.get_by_role("radio")).to_have_count(0)
    page.get_by_label("When, if not now").fill("2027-10-31T02:30")
    page.get_by_label("The second, after the clocks go back").check()
    button(page, "1 h").tap()
    assert Report.objects.get().at == datetime(2027, 10, 31, 1, 30, tzinfo=UTC)
