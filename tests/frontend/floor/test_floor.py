from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from planner.access import credentials
from planner.access.actors import COMMAND_LINE
from planner.drafts import adjusting
from planner.models import Product, Report, WallLink
from planner.planning import publishing
from planner.plans.keys import StepKey
from tests.plants import PLANNER, machine, matrix, order, product, publish, shade, step, work_center

HTMX = {"HX-Request": "true"}
START = {"kind": "start", "steps": "10:1:WH/1", "machine": "JET-1"}


@pytest.fixture
def run(db):
    cleaning = matrix("M", entries={("BLACK", "WHITE"): 2.5})
    machine("JET-1", changeover_matrix=cleaning, last_family="BLACK")
    machine("DRY-1")
    knit = product("P", step("JET", 2, name="Dye", rest_hours=3), step("DRY", 1, name="Dry"))
    order("WH/1", knit, shade=shade("WHITE"))
    return publish()


def test_an_empty_floor_says_what_it_waits_for(as_role):
    for path in ("/floor/", "/floor/print/"):
        assert "No schedule is published yet" in as_role("viewer").get(path).text


def test_the_board_shows_changeovers_holds_and_what_a_step_waits_for(run, as_role):
    until = timezone.now() + timedelta(hours=5)
    publishing.publish(PLANNER, adjusting.hold(PLANNER, run, StepKey("WH/1", 10), until))
    viewer = as_role("viewer")
    jets = viewer.get("/floor/?center=JET").text
    assert "Changeover 2 h 30 min: BLACK → WHITE" in jets
    assert "Do not start before" in jets
    assert "DRY-1" not in jets
    assert "Waits for Dye on JET-1" in viewer.get("/floor/?center=DRY").text
    assert "BLACK → WHITE, 2 h 30 min" in viewer.get("/floor/print/").text


def test_a_rest_shows_as_do_not_start_before(run, as_role):
    supervisor = as_role("supervisor")
    assert "Do not start before" not in supervisor.get("/floor/").text
    supervisor.post("/floor/report/", START | {"kind": "finish"})
    assert "Do not start before" in supervisor.get("/floor/?center=DRY").text


def test_a_report_answers_with_the_board_and_can_be_undone(run, as_role):
    supervisor = as_role("supervisor")
    answer = supervisor.post("/floor/report/", START, headers=HTMX).text
    assert "WH/1: Dye started on JET-1." in answer
    assert "Ends about" in answer
    again = supervisor.post("/floor/report/", START, headers=HTMX).text
    assert "Step 10 Dye of order WH/1 is running on JET-1." in again
    undone = supervisor.post(f"/floor/undo/{Report.objects.get().pk}/", headers=HTMX).text
    assert "undone by supervisor" in undone
    assert "Ends about" not in undone


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"kind": "start"},
        START | {"steps": "10:1:a\0"},
        START | {"at": "tomorrow"},
        {"kind": "breakdown", "machine": "JET-1"},
        {"kind": "breakdown", "machine": "JET-1", "hours": "nan"},
        {"kind": "breakdown", "machine": "JET-1", "until": "9999-12-31T23:59"},
    ],
)
def test_a_bad_report_gets_a_message_and_is_not_stored(run, as_role, fields):
    answer = as_role("supervisor").post("/floor/report/", fields, headers=HTMX)
    assert 'class="notice error"' in answer.text
    assert not Report.objects.exists()


def test_any_order_can_be_found_and_reported_on(run, as_role):
    order("RUSH-7", Product.objects.get())
    supervisor = as_role("supervisor")
    assert "Next: Dye" in supervisor.get("/floor/order/?reference=sh-7").text
    page = supervisor.post(
        "/floor/report/?reference=RUSH-7", START | {"steps": "10:1:RUSH-7"}, follow=True
    )
    assert "Dye is running on JET-1" in page.text
    assert "No open order" in supervisor.get("/floor/order/?reference=none").text


def test_viewers_cannot_report(run, as_role):
    viewer = as_role("viewer")
    assert "/floor/report/" not in viewer.get("/floor/").text
    assert viewer.post("/floor/report/", START).status_code == 403


def test_a_wall_link_shows_the_floor_and_nothing_else_until_revoked(run, client):
    link = WallLink(name="Dyehouse", work_center=work_center("JET"))
    path = f"/wall/{credentials.issue(COMMAND_LINE, link)}/"
    page = client.get(path, follow=True)
    assert page.redirect_chain == [("/floor/?wall=1&center=JET", 302)]
    assert "WH/1" in page.text
    assert client.get("/orders/").status_code == 302
    assert client.post("/floor/report/", START).status_code == 302
    credentials.revoke(COMMAND_LINE, link)
    assert client.get("/floor/").status_code == 302
    assert client.get(path).status_code == 404
    assert not Report.objects.exists()


@pytest.mark.parametrize("path", ["/floor/", "/floor/print/"])
def test_queries_do_not_grow_with_the_orders(run, as_role, time_machine, path):
    time_machine.move_to(timezone.now(), tick=False)
    supervisor, counts = as_role("supervisor"), []
    for batch in range(2):
        for number in range(5):
            lot = order(f"O{batch}{number}", Product.objects.get())
            supervisor.post(
                "/floor/report/", START | {"kind": "finish", "steps": f"10:1:{lot.reference}"}
            )
        publish()
        with CaptureQueriesContext(connection) as queries:
            supervisor.get(path)
        counts.append(len(queries))
    assert counts[0] == counts[1]
