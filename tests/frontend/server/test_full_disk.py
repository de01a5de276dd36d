"""A database that cannot grow: SQLite at its page limit, or PostgreSQL raising its own error."""

from contextlib import contextmanager

import pytest
from django.db import connection

from planner.models import Shade
from planner.runtime import disk_space
from tests.planner.api.conftest import Erp

pytestmark = pytest.mark.django_db(transaction=True)
TABLES = ("planner_shade", "planner_change", "django_session")
REFUSAL = """CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS
    $$ BEGIN RAISE disk_full USING MESSAGE = 'could not extend file'; END $$"""


@contextmanager
def full_disk():
    run = connection.cursor().execute
    if connection.vendor == "sqlite":
        run("CREATE TABLE ballast (bytes)")
        run("PRAGMA max_page_count=1")  # It stops at the present size.
        # So that no write fits into a page that is there already.
        action = "BEGIN INSERT INTO ballast VALUES (zeroblob(100000000)); END"
        mend = ["PRAGMA max_page_count=1000000000", "DROP TABLE ballast"]
    else:
        run(REFUSAL)
        action, mend = "EXECUTE FUNCTION no_room()", ["DROP FUNCTION no_room CASCADE"]
    for table in TABLES:
        for write in ("INSERT", "UPDATE"):
            run(f"CREATE TRIGGER full_{table}_{write} BEFORE {write} ON {table} {action}")
            mend += [f"DROP TRIGGER full_{table}_{write}"] * (connection.vendor == "sqlite")
    try:
        yield
    finally:
        for statement in mend:
            run(statement)
        assert disk_space.database_has_room()


def test_the_api_and_healthz_say_so_until_there_is_room(client):
    erp = Erp()

    with full_disk():
        answer = erp.put("shades/NAVY/", {"name": "Navy"})
        health = client.get("/healthz")
        assert erp.get("shades/").status_code == 200

    assert (answer.status_code, answer.json()["code"]) == (503, "disk_full")
    assert (health.status_code, health.text) == (503, "disk full\n")
    assert not Shade.objects.exists()
    assert client.get("/healthz").text == "ok\n"


def test_a_form_and_a_tap_say_so(as_role):
    admin, token = as_role("admin"), {"name": "erp", "role": "planner"}

    with full_disk():
        page = admin.post("/people/tokens/", token)
        tap = admin.post("/people/tokens/", token, headers={"HX-Request": "true"})
        reloaded = admin.get("/people/")

    assert page.status_code == 503
    assert "The disk is full" in page.text
    assert "in a moment" not in page.text
    assert tap["HX-Refresh"] == "true"
    assert "disk is full" in reloaded.text


def test_a_session_that_cannot_be_saved_is_not_blamed_on_the_visitor(as_role, settings):
    admin, settings.SESSION_SAVE_EVERY_REQUEST = as_role("admin"), True

    with full_disk():
        assert "The disk is full" in admin.get("/people/").text


def test_healthz_sees_sqlites_disk_fill_before_any_write_fails(client, monkeypatch):
    monkeypatch.setattr(disk_space, "LEAST_FREE_BYTES", 2**70)

    expected = "disk full\n" if connection.vendor == "sqlite" else "ok\n"
    assert client.get("/healthz").text == expected
