"""A client written for 0.1.0 never clears a field that came later."""

import pytest

from planner import models
from planner.api import later_fields
from tests.planner.api.conftest import bad_fields, holds, ok
from tests.planner.api.test_plant import STEP

LATER = {"frozen_hours", "time_factor", "rest_hours", "ruled_out"}


@pytest.fixture
def as_if_later(monkeypatch):
    """Treat a few plain fields, at every depth, as if 0.1.0 had lacked them."""
    original = later_fields.original_fields
    monkeypatch.setattr(later_fields, "original_fields", lambda model: original(model) - LATER)


def test_the_first_migration_says_which_fields_are_original():
    assert later_fields.original_fields(models.Holiday) == {
        *("id", "version", "updated_at", "updated_by", "day", "name")
    }
    assert {"number", "exceptions"} < later_fields.original_fields(models.RouteStep)
    assert later_fields.original_fields(models.DatedHours) == set()


def test_a_holiday_keeps_its_spared_machines_until_they_are_sent(erp):
    address = "holidays/2027-05-01/"
    erp.put(address, {"name": "May Day", "spared_machines": ["JET-1"]})
    assert holds(ok(erp.put(address, {})), {"name": "", "spared_machines": ["JET-1"]})
    assert ok(erp.put(address, {"spared_machines": []}))["spared_machines"] == []


@pytest.mark.parametrize(
    ("address", "least", "later"),
    [("plant/", {"time_zone": "UTC"}, "frozen_hours"), ("machines/JET-1/", {}, "time_factor")],
)
def test_put_resets_an_original_field_and_keeps_a_later_one(
    erp, as_if_later, address, least, later
):
    erp.patch(address, {"name": "Named", later: 7})
    assert holds(ok(erp.put(address, least)), {"name": "", later: 7})
    assert ok(erp.put(address, least | {later: 2}))[later] == 2


@pytest.mark.parametrize("method", ["PUT", "PATCH"])
def test_steps_keep_their_later_fields_by_number(erp, as_if_later, method):
    own_times = {"machine": "JET-2", "fixed_low": 1, "fixed_likely": 1, "fixed_high": 1}
    full = {"name": "Dye", "rest_hours": 3, "exceptions": [own_times | {"ruled_out": True}]}
    ok(erp.put("products/P/", {"steps": [STEP | full]}), 201)

    sent = [STEP | {"number": 5}, STEP | {"number": "10", "exceptions": [own_times]}]
    new, kept = ok(erp.send(method, "products/P/", {"steps": sent}))["steps"]
    assert new["rest_hours"] == 0
    assert holds(kept, {"name": "", "rest_hours": 3, "exceptions": [{"ruled_out": True}]})


@pytest.mark.parametrize("steps", [7, [7], [None], [[]], ["x"], [STEP | {"number": []}]])
def test_malformed_steps_are_still_refused(erp, steps):
    [field] = bad_fields(erp.put("products/JERSEY/", {"steps": steps}))
    assert field.startswith("steps")
