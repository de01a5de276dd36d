from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from io import StringIO

import pytest
import time_machine
from django.core.exceptions import PermissionDenied
from django.core.management import call_command
from django.db import connection
from django.template.loader import render_to_string
from django.test import Client
from django.utils import timezone

from planner import limits
from planner.access import accounts, credentials
from planner.access.actors import COMMAND_LINE, Actor
from planner.errors import Conflict
from planner.models import ApiToken, Change, User, WallLink, WorkCenter
from tests import plants
from tests.conftest import PASSWORD
from tests.frontend.visiting import Visit

NEW = "a-brand-new-password"
NEW_TWICE = {"password": NEW, "password_again": NEW}


def sign_in(username, password=PASSWORD, path="/sign-in/"):
    return Visit(Client(), path).send(username=username, password=password)


def lock_out(username):
    for _attempt in range(limits.MAX_SIGN_IN_FAILURES):
        page = sign_in(username, "wrong")
    return page


def at_once(*actions):
    """What each action raised, if anything."""

    def run(action):
        try:
            action()
        finally:
            connection.close()

    with ThreadPoolExecutor() as pool:
        return [done.exception() for done in [pool.submit(run, action) for action in actions]]


def test_the_first_account_is_made_once(client, db):
    path = accounts.first_account_path()
    assert "printed in the terminal" in Visit(client, "/").text
    assert path not in client.get("/sign-in/").content.decode()
    assert client.get("/welcome/guess/").status_code == 404
    stale = Visit(Client(), path)

    weak = Visit(client, path).send(username="ana", password="12345678", password_again="12345678")
    assert "too common" in weak.text
    assert weak.send(NEW_TWICE).path == "/plant/"

    assert accounts.first_account_path() is None
    assert stale.send(NEW_TWICE, username="eve").response.status_code == 404
    assert list(User.objects.values_list("username", "role")) == [("ana", "admin")]


def test_of_two_first_accounts_at_once_one_wins(transactional_db):
    faults = at_once(*(lambda name=name: accounts.create_first_admin(name, NEW) for name in "ab"))
    assert {type(fault) for fault in faults} == {type(None), Conflict}
    assert User.objects.count() == 1


@pytest.mark.parametrize(
    ("role", "start"),
    [("viewer", "/schedule/"), ("supervisor", "/floor/"), ("planner", "/orders/")],
)
def test_each_role_starts_on_its_own_page(cast, role, start):
    plants.order("A", plants.product("JERSEY"))
    assert sign_in(role).path == start


def test_signing_in_and_out(cast):
    assert "password is wrong" in sign_in("viewer", "wrong").text
    assert sign_in("viewer\0").response.status_code == 200
    assert sign_in("admin", path="/sign-in/?next=//elsewhere.invalid/").path == "/plant/"
    page = sign_in("viewer", path="/plant/shades/")
    assert page.path == "/plant/shades/"
    assert page.post("/sign-out/").path == "/sign-in/"
    assert page.client.get("/orders/").status_code == 302


def test_wrong_passwords_pause_one_person_for_a_while(cast):
    page = lock_out("planner")
    assert page.response.status_code == 429
    assert f"Try again in {limits.LOCKOUT_MINUTES} min" in page.text
    assert sign_in("planner").response.status_code == 429
    assert sign_in("admin").path == "/plant/"
    with time_machine.travel(timezone.now() + timedelta(minutes=limits.LOCKOUT_MINUTES + 1)):
        assert sign_in("planner").path == "/plant/"


def test_the_only_admin_gets_back_in_from_the_terminal(cast, monkeypatch):
    lock_out("admin")
    monkeypatch.setattr("getpass.getpass", lambda prompt: NEW)
    call_command("changepassword", "admin", stdout=StringIO())
    call_command("axes_reset_username", "admin", stdout=StringIO())
    assert sign_in("admin", NEW).path == "/plant/"


def test_changing_ones_password(as_role):
    page, elsewhere = Visit(as_role("viewer"), "/account/"), as_role("viewer")
    assert "not your current password" in page.send(NEW_TWICE, current_password="wrong").text
    assert "differ" in page.send(NEW_TWICE, current_password=PASSWORD, password_again="x").text
    assert "Your password is changed" in page.send(NEW_TWICE, current_password=PASSWORD).text
    assert elsewhere.get("/account/").status_code == 302


def test_the_chosen_language_beats_the_browsers(as_role):
    client = as_role("viewer")
    client.post("/account/", {"language": "es"})
    assert b'<html lang="es">' in client.get("/account/", HTTP_ACCEPT_LANGUAGE="en").content
    client.post("/account/", {"language": ""})
    assert b'<html lang="en">' in client.get("/account/", HTTP_ACCEPT_LANGUAGE="en").content


def test_error_pages_explain_themselves(as_role, client):
    assert "needs the role Admin" in Visit(as_role("viewer"), "/people/").text
    assert "There is no such page" in Visit(client, "/nothing/").text
    assert b"could not accept" in client.get("/sign-in/", HTTP_HOST="a b").content
    assert b"form has expired" in Client(enforce_csrf_checks=True).post("/sign-in/").content
    assert "went wrong" in render_to_string("500.html")


def test_adding_a_person(as_role):
    page = Visit(as_role("admin"), "/people/new/")
    assert "has this username already" in page.send(NEW_TWICE, username="PLANNER").text
    assert "valid username" in page.send(NEW_TWICE, username="a b").text
    assert "luz Supervisor" in page.send(NEW_TWICE, username="luz", role="supervisor").text
    assert sign_in("luz", NEW).path == "/floor/"


def test_changing_a_role_is_logged(as_role, cast):
    client = as_role("admin")
    Visit(client, "/people/").post(f"/people/{cast['viewer'].pk}/", role="planner", active="on")
    log = Visit(client, "/people/changes/?q=viewer").text
    assert "admin User viewer Edited Role: Viewer → Planner" in log


def test_a_role_changed_meanwhile_is_not_overwritten_unseen(as_role, cast):
    person = cast["planner"]
    stale = Visit(as_role("admin"), f"/people/{person.pk}/")
    accounts.set_access(Actor("luz", "admin"), person, "planner", active=False)

    refused = stale.send(role="supervisor")

    assert "luz changed planner while you were editing it" in refused.text
    assert (refused["role"], "active" in refused.boxes) == ("planner", False)
    accounts.change_password(COMMAND_LINE, person, NEW)  # No change of access.
    assert (
        "planner is saved"
        in refused.post(refused.path, role="viewer", version=refused["version"]).text
    )
    assert User.objects.filter(pk=person.pk, role="viewer", is_active=False).exists()


@pytest.mark.parametrize("change", [{"role": "planner", "active": "on"}, {"role": "admin"}])
def test_the_last_active_admin_stays(as_role, cast, change):
    User.objects.create_user("gone", role="admin", is_active=False)
    page = Visit(as_role("admin"), "/people/").post(f"/people/{cast['admin'].pk}/", **change)
    assert "There must be an active admin" in page.text
    assert User.objects.filter(role="admin", is_active=True).exists()


def test_two_admins_cannot_demote_each_other_at_once(transactional_db):
    admins = [User.objects.create_user(name, role="admin") for name in "ab"]
    at_once(
        *(lambda u=u: accounts.set_access(COMMAND_LINE, u, "viewer", active=True) for u in admins)
    )
    assert User.objects.filter(role="admin").count() == 1


def test_a_new_password_from_an_admin_lifts_a_lockout(as_role, cast):
    lock_out("planner")
    Visit(as_role("admin"), "/people/").post(f"/people/{cast['planner'].pk}/", **NEW_TWICE)
    assert sign_in("planner", NEW).path == "/plant/"
    assert Change.objects.get().fields == {"password": ["", ""]}


def test_only_an_admin_sets_anothers_password(cast):
    with pytest.raises(PermissionDenied):
        accounts.change_password(Actor("planner", "planner"), cast["admin"], NEW)


def test_a_token_is_shown_once_and_can_be_revoked(as_role):
    page = Visit(as_role("admin"), "/people/tokens/")
    assert "in the future" in page.send(name="ERP", expires_at="2020-01-01").text
    issued = page.send(name="ERP", role="supervisor", expires_at="+30").response
    secret = issued.context["secret"]
    assert secret in issued.content.decode()
    assert "no-store" in issued["Cache-Control"]
    assert secret not in page.client.get(page.path).content.decode()

    token = credentials.find_valid(ApiToken, secret)
    assert (token.role, token.expires_at > timezone.now()) == ("supervisor", True)
    assert "Revoked" in page.post(f"/people/tokens/{token.pk}/revoke/").text
    assert credentials.find_valid(ApiToken, secret) is None


def test_a_wall_link_opens_the_floor_until_it_is_revoked(as_role, client):
    plants.machine("DYE-1")
    page = Visit(as_role("admin"), "/people/screens/").send(name="Dye house", work_center="DYE")
    link = page.response.context["secret"]
    assert link.startswith("http://testserver/wall/")
    assert Visit(client, link).path.startswith("/floor/")
    page.post(f"/people/screens/{WallLink.objects.get().pk}/revoke/")
    assert client.get("/floor/").status_code == 302


@pytest.mark.parametrize(("path", "kind"), [("tokens", ApiToken), ("screens", WallLink)])
def test_reloading_the_page_with_a_new_secret_issues_no_other(as_role, path, kind):
    form = Visit(as_role("admin"), f"/people/{path}/")
    secret = form.send(name="Office").response.context["secret"]

    reloaded = form.send(name="Office")

    assert "Office was created already" in reloaded.text
    assert secret not in reloaded.response.text
    assert kind.objects.count() == 1
    assert reloaded.send(name="Office").response.context["secret"] != secret


def test_credentials_are_in_the_change_log_without_their_secrets(as_role):
    client, token = as_role("admin"), ApiToken(name="ERP", role="planner")
    secret = credentials.issue(Actor("luz", "admin"), token)
    center = WorkCenter.objects.create(code="DYE")
    credentials.issue(Actor("luz", "admin"), WallLink(name="Hall", work_center=center))
    for _twice in range(2):
        client.post(f"/people/tokens/{token.pk}/revoke/")

    log = Visit(client, "/people/changes/").text

    assert "luz API token ERP Created Role: Planner" in log
    assert "luz Wall screen link Hall Created Work center: DYE" in log
    assert log.count("admin API token ERP Revoked") == 1
    stored = str(list(Change.objects.values()))
    assert secret not in stored
    assert token.digest not in stored
