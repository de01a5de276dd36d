"""A browser is a person's or a wall screen's, never both, and a token is never a person."""

import pytest
from django.conf import settings
from django.core.exceptions import ValidationError

from planner.access import accounts, credentials
from planner.access.actors import COMMAND_LINE, Actor
from planner.models import Change, Order, Publication, Report, Run, WallLink
from tests import plants
from tests.conftest import PASSWORD
from tests.frontend.visiting import Visit
from tests.planner.api.conftest import NOW, ORDER, Erp, build_plant, ok


@pytest.fixture
def link(db):
    link = WallLink(name="Hall")
    link.path = f"/wall/{credentials.issue(COMMAND_LINE, link)}/"
    return link


def is_let_in(client, path):
    return client.get(path).status_code == 200


def test_a_wall_link_signs_the_person_out_and_revoking_it_ends_the_screen(as_role, link):
    browser, elsewhere = as_role("admin"), as_role("admin")
    browser.get(link.path)
    assert is_let_in(browser, "/floor/")
    assert not is_let_in(browser, "/people/")
    assert is_let_in(elsewhere, "/people/")
    assert browser.session.get_expiry_age() > settings.SESSION_COOKIE_AGE
    credentials.revoke(COMMAND_LINE, link)
    assert not is_let_in(browser, "/floor/")


def test_a_stored_session_of_both_a_person_and_a_screen_becomes_the_screens(as_role, link):
    browser = as_role("admin")
    session = browser.session
    session["wall_link"] = link.digest
    session.save()
    assert not is_let_in(browser, "/people/")
    assert is_let_in(browser, "/floor/")
    credentials.revoke(COMMAND_LINE, link)
    assert not is_let_in(browser, "/floor/")


def test_a_dead_wall_link_signs_nobody_out(as_role):
    browser = as_role("admin")
    assert browser.get("/wall/mistyped/").status_code == 404
    assert is_let_in(browser, "/people/")


def test_signing_in_on_a_screen_gives_an_ordinary_session(client, cast, link, time_machine):
    client.get(link.path)
    client.post("/sign-in/", {"username": "admin", "password": "wrong"})
    assert is_let_in(client, "/floor/")
    client.post("/sign-in/", {"username": "admin", "password": PASSWORD})
    assert is_let_in(client, "/people/")
    assert client.session.get_expiry_age() == settings.SESSION_COOKIE_AGE
    time_machine.move_to(client.session.get_expiry_date().timestamp() + 1)
    assert not is_let_in(client, "/floor/")


def test_a_reactivated_person_signs_in_again(as_role, cast, link, client):
    own, colleague = as_role("planner"), as_role("viewer")
    client.get(link.path)
    for active in (False, True):
        accounts.set_access(COMMAND_LINE, cast["planner"], "planner", active=active)
    assert not is_let_in(own, "/orders/")
    assert is_let_in(colleague, "/orders/")
    assert is_let_in(client, "/floor/")
    own.post("/sign-in/", {"username": "planner", "password": PASSWORD})
    accounts.set_access(COMMAND_LINE, cast["planner"], "viewer", active=True)
    assert is_let_in(own, "/orders/")


def test_a_token_named_like_a_person_is_marked_wherever_it_acts(as_role, time_machine):
    time_machine.move_to(NOW)
    build_plant()
    accounts.create(Actor("admin", "admin"), "erp-planner", PASSWORD, "planner")
    erp = Erp()
    ok(erp.put("orders/A/", ORDER), 201)
    run = plants.work_off(Run.objects.get(pk=ok(erp.post("runs/", {"method": "edd"}), 201)["id"]))
    ok(erp.post(f"runs/{run.pk}/publish/"))
    ok(erp.post("reports/", {"kind": "start", "order": "A", "step": 10, "machine": "JET-1"}), 201)
    assert {
        Order.objects.get().updated_by,
        run.created_by,
        Publication.objects.get().published_by,
        Report.objects.get().reported_by,
        Change.objects.first().by,
    } == {"erp-planner (token)"}
    for path in ("/floor/", "/people/changes/", "/orders/show/A/"):
        assert "erp-planner (token)" in Visit(as_role("admin"), path).text, path
    page = Visit(as_role("admin"), "/people/new/")
    page = page.send(username="erp (token)", password=PASSWORD, password_again=PASSWORD)
    assert "Enter a valid username" in page.text


def test_a_person_cannot_take_the_name_under_which_a_token_has_acted(db):
    Erp()
    with pytest.raises(ValidationError, match="An API token has this name"):
        accounts.create(COMMAND_LINE, "ERP-planner", PASSWORD, "planner")
