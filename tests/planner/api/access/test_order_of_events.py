"""Versions and the order of events hold through deletions, restores and a clock that steps back."""

from datetime import timedelta
from urllib.parse import quote

import pytest
from django.core.management import call_command

from planner.access import accounts
from planner.access.actors import COMMAND_LINE
from planner.server import backups
from tests import plants
from tests.planner.api.conftest import ORDER, Erp, ok, refused

BACK = -timedelta(minutes=10)
START = {"kind": "start", "order": "A", "step": 10, "machine": "JET-1"}


def last_stamp(erp, rows, field="updated_at"):
    return quote(max(erp.column(rows, field)))


def test_a_cancellation_after_the_clock_steps_back_is_seen(erp, run, clock):
    orders, changes = last_stamp(erp, "orders/"), last_stamp(erp, "changes/", "at")
    clock.shift(BACK)
    erp.delete("orders/A/")

    assert erp.column(f"orders/?changed_since={orders}", "status")[-1] == "cancelled"
    assert erp.column(f"changes/?changed_since={changes}", "action")[-1] == "cancelled"
    error = refused(erp.post(f"runs/{run.pk}/publish/"), 409, "out_of_date")
    assert "A has been cancelled" in error["message"]


def test_taps_keep_their_order_when_the_clock_steps_back(erp, run, clock):
    ok(erp.post("reports/", START), 201)
    since = last_stamp(erp, "reports/")
    clock.shift(BACK)
    ok(erp.post("reports/", START | {"kind": "finish"}), 201)
    assert erp.column(f"reports/?changed_since={since}", "kind") == ["start", "finish"]


def test_an_undo_after_the_clock_steps_back_outdates_a_draft(erp, run, clock):
    report = ok(erp.post("reports/", START), 201)
    draft = plants.plan()
    clock.shift(BACK)
    erp.post(f"reports/{report['id']}/undo/")
    assert len(erp.read(f"runs/{draft.pk}/")["out_of_date"]) == 1
    assert erp.column("changes/?type=report", "action") == ["created", "undone"]


def test_a_code_that_is_made_again_gets_a_version_that_it_never_had(erp):
    seen = [erp.put("shades/RED/", {"name": name})["ETag"] for name in ("Red", "Ruby")]
    assert seen == ['"1"', '"2"']
    erp.delete("shades/RED/")
    assert erp.put("shades/RED/", {})["ETag"] not in seen


def test_only_admins_read_the_changes_to_people_and_tokens(erp):
    accounts.create(COMMAND_LINE, "ana", "tenter-hooks-and-pins", "planner")
    private = {"user", "apitoken"}
    assert private.isdisjoint(erp.column("changes/", "type"))
    assert private <= set(Erp("admin").column("changes/", "type"))


@pytest.mark.django_db(transaction=True)
def test_after_a_restore_no_version_repeats_and_the_erp_hears_what_went(erp, tmp_path, clock):
    addresses = ["orders/SAME/", "orders/EDITED/", "orders/GONE/", "shades/BRIEF/", "shades/NAVY/"]
    for address in addresses[:2]:
        erp.put(address, ORDER)
    saved = backups.back_up(tmp_path)
    clock.shift(timedelta(hours=1))
    erp.put("orders/EDITED/", {"quantity": 7})
    erp.put("orders/GONE/", ORDER)
    erp.put("shades/BRIEF/", {})
    seen = {address: erp.read(address)["version"] for address in addresses}
    erp.delete("shades/BRIEF/")
    erp.delete("shades/NAVY/")
    since = last_stamp(erp, "changes/", "at")
    clock.shift(timedelta(minutes=1))

    backups.restore(saved, replace=True)
    news = erp.read(f"changes/?changed_since={since}")["results"]
    assert {(row["action"], row["type"], row["code"]) for row in news} == {
        ("restored", "plant", "Tenter"),
        ("restored", "order", "EDITED"),
        ("restored", "shade", "NAVY"),
        ("deleted", "order", "GONE"),
        ("deleted", "shade", "BRIEF"),
    }
    assert erp.column(f"orders/?changed_since={since}", "quantity") == [100]
    assert erp.read("orders/SAME/")["version"] == seen["orders/SAME/"]
    for address in addresses:
        body = ORDER | {"note": "Later"} if address.startswith("orders") else {"name": "Later"}
        assert erp.put(address, body).json()["version"] > seen[address]


@pytest.mark.django_db(transaction=True)
def test_versions_of_data_that_was_lost_are_not_used_again(erp, tmp_path, clock):
    erp.put("orders/A/", ORDER)
    saved = backups.back_up(tmp_path)
    lost = ok(erp.put("orders/A/", {"quantity": 7}))["version"]
    call_command("flush", interactive=False)
    clock.shift(timedelta(hours=1))

    backups.restore(saved)
    erp = Erp()
    assert ok(erp.put("orders/A/", {"quantity": 8}))["version"] > lost
    assert ok(erp.put("orders/NEW/", ORDER), 201)["version"] == 1
