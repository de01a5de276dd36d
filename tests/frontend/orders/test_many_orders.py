"""Changing many orders at once, and exporting what the list shows."""

import pytest
import time_machine

from planner.models import Change, Order
from planner.orders import orders
from tests import plants
from tests.frontend.schedules import NOW, dye_house
from tests.frontend.visiting import Visit

CHANGE = "/orders/change/"


@pytest.fixture
def planner(as_role):
    with time_machine.travel(NOW, tick=False):
        jersey = dye_house()
        for reference, customer in (("A", "Acme"), ("B", "Acme"), ("C", "Other")):
            plants.order(reference, jersey, due_in=24, customer=customer)
        yield as_role("planner")


def begin(planner, kind, query="", **chosen):
    path = CHANGE + query
    return Visit(planner, path, planner.post(path, {"kind": kind, **chosen}, follow=True))


def confirm(page, **changes):
    return page.send(fingerprint=page.response.context["preview"].fingerprint, **changes)


def column(field):
    return list(Order.objects.order_by("reference").values_list(field, flat=True))


def test_ticked_due_dates_move_with_their_windows_once(planner):
    page = begin(planner, "move_due", order=["A", "C"]).send(days="-1")
    assert "A Acme Tue 2 Mar 08:00 Mon 1 Mar 08:00" in page.text
    assert not Change.objects.filter(action="edited", subject_type="order").exists()
    assert "2 orders are changed." in confirm(page).text
    assert "Nothing was changed." not in confirm(page).text
    assert "Nothing was changed." in confirm(page, csrfmiddlewaretoken="another page's").text
    monday, tuesday = plants.local("2027-03-01 08:00"), plants.local("2027-03-02 08:00")
    assert column("due_until") == [monday, tuesday, monday]
    assert column("due_from")[0] == plants.local("2027-02-28 08:00")


def test_a_value_typed_after_the_preview_is_previewed_first(planner):
    page = confirm(begin(planner, "set_weight", order="A").send(weight="2"), weight="3")
    assert column("weight") == [1, 1, 1]
    confirm(page)
    assert column("weight") == [3, 1, 1]


def test_all_that_a_filter_finds_are_held_released_and_closed(planner):
    page = begin(planner, "hold", "?q=acme", all="").send(hold_reason="Credit check")
    plants.order("D", Order.objects.first().product, customer="Acme")
    assert confirm(page).path == "/orders/?q=acme"
    assert column("hold_reason") == ["Credit check", "Credit check", "", ""]
    page = begin(planner, "release", order=["B", "C"])
    assert "are no longer open: C" in page.text
    confirm(page)
    confirm(begin(planner, "close", "?outlook=hold", all="").send(finished_at="2027-02-27"))
    confirm(begin(planner, "cancel", order=["A", "B"]))
    assert column("status") == ["done", "cancelled", "open", "open"]
    assert "Finished on Status A" in Visit(planner, "/orders/?status=done").text
    assert "Sat 27 Feb 23:59" in Visit(planner, "/orders/?status=done").text


@pytest.mark.parametrize(
    ("kind", "value", "complaint"),
    [
        ("move_due", {"days": "9" * 30}, "too far away"),
        ("move_due", {"days": "1830"}, "A: Enter a date from the year 2000"),
        ("set_due", {"due_until": ""}, "required"),
        ("set_weight", {"weight": "0"}, "zero"),
        ("close", {"finished_at": "+1"}, "a time that has passed"),
    ],
)
def test_a_bad_value_is_named(planner, kind, value, complaint):
    page = begin(planner, kind, order="A").send(value)
    assert complaint in page.text
    assert "would change" not in page.text


def test_with_no_order_ticked_the_list_says_so(planner):
    assert "Tick at least one order" in begin(planner, "cancel").text


def test_marking_as_done_asks_when(planner):
    page = Visit(planner, "/orders/close/A/").send(finished_at="2027-02-28 14:00")
    assert "Finished on Sun 28 Feb 14:00" in page.text


def test_exports_follow_the_lists_filters(planner):
    for order in Order.objects.exclude(reference="A"):
        orders.close(plants.PLANNER, order)

    def exported(query):
        (link,) = [link for link in Visit(planner, f"/orders/?{query}").links if ".csv" in link]
        return [line[1] for line in planner.get(link).text.splitlines()[1:]]

    assert exported("") == ["A"]
    assert exported("status=done&sort=-reference") == ["C", "B"]
    assert exported("status=all&q=acme") == ["A", "B"]
