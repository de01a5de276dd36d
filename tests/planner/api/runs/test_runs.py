import pytest

from planner.models import Run
from planner.runs import presence
from scheduling import METHODS
from tests import plants
from tests.planner.api.conftest import ORDER, bad_fields, ok, refused


@pytest.fixture
def erp(erp):
    erp.put("orders/A/", ORDER | {"due_until": "2027-03-01T09:00"})
    return erp


def test_a_run_is_started_and_followed(erp):
    started = ok(erp.post("runs/", {"method": "edd", "seconds": 2}), 201)
    assert (started["status"], started["settings"]["seconds"]) == ("queued", 2)
    assert "No worker" in erp.read(f"runs/{started['id']}/")["progress"]["waiting_reason"]

    presence.announce("test")
    plants.work_off(Run.objects.get())
    done = erp.read(f"runs/{started['id']}/")
    assert (done["status"], done["is_published"], done["out_of_date"]) == ("done", False, [])
    assert (done["progress"]["fraction"], done["progress"]["waiting_reason"]) == (1, "")
    assert done["penalty"] == done["summary"]["penalty"] == pytest.approx(13 / 3)


def test_with_no_body_it_is_a_search(erp):
    assert ok(erp.post("runs/"), 201)["method"] == "search"


def test_the_genetic_algorithm_can_be_adjusted(erp):
    run = ok(erp.post("runs/", {"method": "ga", "genetic": {"population": 10}}), 201)
    assert run["settings"]["genetic"]["population"] == 10
    assert run["settings"]["genetic"]["generations"] == 2000


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"method": "manual"}, "method"),
        ({"seconds": 0}, "seconds"),
        ({"seconds": 1e9}, "seconds"),
        ({"seed": -1}, "seed"),
        ({"workers": 10**30}, "workers"),
        ({"minutes": 1}, "minutes"),
        ({"genetic": {"mutation_rate": 2}}, "genetic.mutation_rate"),
        ({"genetic": {"population": 10**6}}, "genetic.population"),
    ],
)
def test_bad_settings_are_named(erp, body, field):
    assert bad_fields(erp.post("runs/", body)) == [field]
    assert not Run.objects.exists()


def test_with_no_open_order_there_is_nothing_to_plan(erp):
    erp.delete("orders/A/")
    assert "no open order" in refused(erp.post("runs/"), 409, "conflict")["message"]


@pytest.mark.parametrize("verb", ["cancel", "stop"])
def test_a_waiting_run_can_be_ended_twice(erp, verb):
    run = ok(erp.post("runs/"), 201)["id"]
    for _ in range(2):
        assert ok(erp.post(f"runs/{run}/{verb}/"))["status"] == "cancelled"


def test_a_finished_run_cannot_be_cancelled(erp):
    refused(erp.post(f"runs/{plants.plan().pk}/cancel/"), 409, "conflict")


def test_runs_are_listed_newest_first(erp):
    first, second, third = plants.publish().pk, plants.plan("spt").pk, plants.plan().pk
    assert erp.column("runs/?limit=2", "id") == [third, second, first]
    assert erp.column("runs/?method=edd&status=done", "is_published") == [False, True]


def test_a_comparison_runs_every_method_and_gives_the_savings(erp):
    started = ok(erp.post("comparisons/", {"seconds": 1}), 201)
    assert {run["method"] for run in started["runs"]} | {"exact"} == set(METHODS)
    for method, penalty in (("edd", 10), ("spt", 40)):
        Run.objects.filter(method=method).update(status="done", penalty=penalty)
    comparison = erp.read(f"comparisons/{started['id']}/")
    savings = {run["method"]: run["saving"] for run in comparison["runs"]}
    assert (savings["edd"], savings["spt"], savings["ga"]) == (0, 0.75, None)
    assert not comparison["finished"]
