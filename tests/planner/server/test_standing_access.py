"""A restore turns back the plant, and leaves access as it is."""

import pytest
from django.core.management import call_command

from planner.access import accounts, credentials
from planner.access.actors import COMMAND_LINE
from planner.models import ApiToken, User, WallLink, WorkCenter
from planner.server import backups
from tests.conftest import PASSWORD

pytestmark = pytest.mark.django_db(transaction=True)


def issue(name, **link):
    token = credentials.issue(COMMAND_LINE, ApiToken(name=name, role="planner"))
    return {ApiToken: token, WallLink: credentials.issue(COMMAND_LINE, WallLink(name=name, **link))}


def working(secrets):
    return [bool(credentials.find_valid(kind, secret)) for kind, secret in secrets.items()]


def active():
    return dict(User.objects.filter(is_active=True).values_list("username", "role"))


def test_what_was_taken_away_since_stays_away(cast, as_role):
    revoked, deleted, untouched = issue("revoked"), issue("deleted"), issue("untouched")
    backup = backups.back_up()
    for kind in (ApiToken, WallLink):
        credentials.revoke(COMMAND_LINE, kind.objects.get(name="revoked"))
        kind.objects.get(name="deleted").delete()
    accounts.set_access(COMMAND_LINE, cast["supervisor"], "supervisor", active=False)
    accounts.set_access(COMMAND_LINE, cast["planner"], "viewer", active=True)
    accounts.change_password(COMMAND_LINE, cast["admin"], "a-password-of-today")
    cast["viewer"].delete()
    browser = as_role("admin")

    backups.restore(backup, replace=True)

    assert working(revoked) == working(deleted) == [False, False]
    assert working(untouched) == [True, True]
    assert active() == {"planner": "viewer", "admin": "admin"}
    assert User.objects.get(username="admin").check_password("a-password-of-today")
    assert browser.get("/people/").status_code == 200


def test_who_was_let_in_since_is_not_locked_out(cast, client):
    backup = backups.back_up()
    successor = accounts.create(COMMAND_LINE, "successor", PASSWORD, "admin")
    accounts.set_access(COMMAND_LINE, cast["admin"], "admin", active=False)
    later = issue("later", work_center=WorkCenter.objects.create(code="NEW"))
    client.force_login(successor, "django.contrib.auth.backends.ModelBackend")

    backups.restore(backup, replace=True)

    assert client.get("/people/").status_code == 200
    assert "admin" not in active()
    assert working(later) == [True, True]
    assert WallLink.objects.get().work_center is None


@pytest.fixture
def from_elsewhere(cast):
    secrets, backup = issue("there"), backups.back_up()
    call_command("flush", interactive=False)
    return backup, secrets


def test_an_empty_installation_takes_access_from_the_backup(from_elsewhere):
    backup, secrets = from_elsewhere

    backups.restore(backup)

    assert (len(active()), working(secrets)) == (4, [True, True])


def test_strangers_come_back_switched_off_even_if_they_have_todays_ids(from_elsewhere, cast):
    backup, secrets = from_elsewhere
    User.objects.create_user("owner", id=cast["viewer"].pk, role="admin")

    backups.restore(backup, replace=True)

    assert (active(), working(secrets)) == ({"owner": "admin"}, [False, False])
    assert User.objects.count() == 5


def test_without_an_admin_here_the_backups_people_can_sign_in(from_elsewhere):
    backup, secrets = from_elsewhere
    own = issue("here")

    backups.restore(backup, replace=True)

    assert active()["admin"] == "admin"
    assert (working(own), working(secrets)) == ([True, True], [False, False])
