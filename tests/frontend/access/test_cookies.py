from django.conf import settings
from django.contrib.sessions.models import Session
from django.test import Client

from planner.access import credentials
from planner.access.actors import COMMAND_LINE
from planner.models import WallLink


def as_before_the_upgrade(client):
    browser = Client()
    browser.cookies["sessionid"] = client.cookies[settings.SESSION_COOKIE_NAME].value
    return browser


def test_every_cookie_is_named_for_the_installation(as_role):
    admin = as_role("admin")
    admin.get("/people/new/")
    credentials.issue(COMMAND_LINE, link := WallLink(name="Hall"))
    admin.post(f"/people/screens/{link.pk}/revoke/")

    purposes = {name.removeprefix(f"tenter-{settings.INSTALLATION}-") for name in admin.cookies}
    assert purposes == {"session", "csrf", "messages"}


def test_a_wall_screen_stays_on_through_the_upgrade(client, db):
    client.get(f"/wall/{credentials.issue(COMMAND_LINE, WallLink(name='Hall'))}/")
    screen = as_before_the_upgrade(client)

    assert screen.get("/floor/").status_code == 200
    del screen.cookies["sessionid"]
    assert screen.get("/floor/").status_code == 200


def test_a_person_stays_signed_in_under_a_key_that_no_old_backup_holds(as_role):
    browser = as_before_the_upgrade(as_role("planner"))

    assert browser.get("/orders/").status_code == 200
    assert Session.objects.get().session_key != browser.cookies["sessionid"].value


def test_another_programs_session_is_left_alone(client, db):
    client.cookies["sessionid"] = "of-another-program"

    assert "sessionid" not in client.get("/orders/").cookies
