import os
import subprocess
import sys
from datetime import timedelta
from io import StringIO
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

import planner
from planner.access import credentials
from planner.access.actors import COMMAND_LINE
from planner.models import ApiToken
from tests.planner.api.conftest import NOW, Erp, ok, refused


def new_token(*arguments):
    call_command("token", *arguments, stdout=(printed := StringIO()))
    return printed.getvalue().strip()


def ask_with(header):
    return Erp(role=None).get("orders/", authorization=header)


def test_the_command_makes_a_token_that_works_and_is_stored_hashed(db):
    secret = new_token("Odoo", "--role", "viewer")
    ok(ask_with(f"Bearer {secret}"))
    stored = ApiToken.objects.values().get()
    assert (stored["name"], stored["role"]) == ("Odoo", "viewer")
    assert secret not in str(stored)


def test_on_a_fresh_data_folder_it_prints_the_token_and_nothing_else(tmp_path):
    done = subprocess.run(
        [sys.executable, "manage.py", "token", "erp", "--role", "planner"],
        cwd=Path(planner.__file__).parent.parent,
        env=os.environ
        | {
            "TENTER_DATA": str(tmp_path / "new"),
            "DATABASE_URL": "",
            "DJANGO_SETTINGS_MODULE": "planner.settings",
        },
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    [token] = done.stdout.split()
    assert token.startswith("tnt_")


@pytest.mark.parametrize("arguments", [[" "], ["x" * 200], ["erp", "--days", "0"]])
def test_the_command_refuses_bad_arguments(db, arguments):
    with pytest.raises(CommandError):
        new_token(*arguments)
    assert not ApiToken.objects.exists()


def test_a_token_expires(db, clock):
    header = f"bearer {new_token('erp', '--days', '2')}"
    ok(ask_with(header))
    clock.move_to(NOW + timedelta(days=2))
    refused(ask_with(header), 401, "unauthenticated")


def test_a_revoked_token_stops_at_once(erp):
    ok(erp.get("orders/"))
    credentials.revoke(COMMAND_LINE, erp.token)
    assert "revoked" in refused(erp.get("orders/"), 401, "unauthenticated")["message"]


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer tnt_wrong", "Bearer é", "Token {}"])
def test_anything_else_is_told_how_to_authenticate(erp, header):
    response = ask_with(header.format(erp.secret))
    refused(response, 401, "unauthenticated")
    assert response["WWW-Authenticate"] == "Bearer"


def test_being_signed_in_opens_only_the_description(as_role):
    browser = as_role("admin")
    refused(browser.get("/api/v1/orders/"), 401, "unauthenticated")
    assert "paths" in ok(browser.get("/api/v1/schema/"))
