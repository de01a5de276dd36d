import pytest

from planner.models import Machine, Scenario
from tests import plants
from tests.planner.api.conftest import ORDER, holds, ok, refused

PERIOD = {"starts_at": "2027-03-02T08:00:00-05:00", "ends_at": "2027-03-02T12:00:00-05:00"}
CHANGES = [
    {"what": "new_machine", "like": "JET-1", "code": "JET-3"},
    {"what": "closed_hours", "machines": ["JET-3"], **PERIOD},
    {"what": "new_order", "reference": "D", **ORDER, "due_until": PERIOD["ends_at"]},
]


def test_a_scenario_is_kept_tried_and_applied(erp, run):
    created = ok(erp.post("scenarios/", {"changes": CHANGES}), 201)
    address = f"scenarios/{created['id']}/"
    assert holds(ok(erp.put(address, created)), {"changes": CHANGES, "version": 2})
    refused(erp.get(f"{address}result/"), 409, "conflict")
    assert ok(erp.post(f"{address}try/", {"method": "edd"}))["is_planning"]
    for each in Scenario.objects.get().runs:
        plants.work_off(each)
    result = erp.read(f"{address}result/")
    assert holds(result, {"before": {"orders": 3}, "after": {"orders": 4}})
    assert holds(result["orders"][0], {"order": "D", "before": None})
    assert ok(erp.post(f"{address}apply/"))["applied_by"]
    assert Machine.objects.filter(code="JET-3").exists()


@pytest.mark.parametrize(
    "changes",
    [
        [],
        [{"what": "new_machine", "like": "JET-1"}],
        [{"what": "new_machine", "like": "JET-1", "code": "JET-2"}],
        [{"what": "machine_out", "machine": "JET-9", **PERIOD}],
        [{"what": "extra_hours", "machines": [], **PERIOD}],
        [{"what": "due_date", "order": "A", "due_until": "2027-03-09", "code": "X"}],
    ],
)
def test_bad_changes_are_refused(erp, changes):
    refused(erp.post("scenarios/", {"changes": changes}))
    assert not Scenario.objects.exists()
