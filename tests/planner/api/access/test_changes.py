from datetime import timedelta

from planner.models import Change
from tests.planner.api.conftest import ORDER


def test_an_order_s_history_says_who_changed_what_in_plant_time(erp):
    erp.put("orders/WH/MO/1/", ORDER)
    erp.patch("orders/WH/MO/1/", {"release_at": "2027-03-02"})
    created, edited = erp.read("changes/?type=order&code=WH/MO/1")["results"]
    assert (created["action"], created["edits"]) == ("created", [])
    assert (edited["by"], edited["at"]) == ("erp-planner", "2027-03-01T08:00:00-05:00")
    assert edited["edits"] == [
        {"field": "release_at", "before": "", "after": "2027-03-02T00:00:00-05:00"}
    ]


def test_deletions_can_be_discovered(erp, clock):
    erp.delete("machines/JET-2/")
    clock.shift(timedelta(hours=1))
    erp.delete("shades/NAVY/")
    [change] = erp.read("changes/?action=deleted&changed_since=2027-03-01T08:30")["results"]
    assert (change["type"], change["code"]) == ("shade", "NAVY")


def test_only_admins_read_of_tokens(erp):
    assert Change.objects.filter(subject_type="apitoken").exists()
    assert "apitoken" not in {line["type"] for line in erp.read("changes/")["results"]}
