from datetime import timedelta

from planner.hindsight.accuracy import ENOUGH_REPORTS
from tests.planner.api.conftest import ORDER, ok, refused


def test_reported_times_lead_to_a_suggestion_that_can_be_accepted(erp, clock):
    step = {"product": "JERSEY", "step": 10}
    refused(erp.post("accuracy/accept/", step), 409, "conflict")
    for lot in range(ENOUGH_REPORTS):
        erp.put(f"orders/{lot}/", ORDER)
        erp.post("reports/", {"kind": "start", "order": lot, "step": 10, "machine": "JET-1"})
        clock.shift(timedelta(hours=8))
        erp.post("reports/", {"kind": "finish", "order": lot, "step": 10})

    [row] = erp.read("accuracy/?product=JERSEY")["steps"]
    assert (row["planned"]["likely"], row["reported"], row["suggested"]["likely"]) == (4, 8, 8)
    assert erp.read("accuracy/?product=SILK")["steps"] == []
    assert ok(erp.post("accuracy/accept/", step))["steps"][0]["fixed_likely"] == 8
    assert erp.read("accuracy/")["steps"][0]["suggested"] is None
