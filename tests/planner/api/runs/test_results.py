import pytest

from scheduling import evaluate, problem_from_dict, schedule_from_dict
from tests import plants
from tests.planner.api.conftest import ok, refused


def test_the_problem_and_solution_files_give_the_run_s_penalty(erp, run):
    problem = problem_from_dict(erp.read(f"runs/{run.pk}/problem/"))
    schedule = schedule_from_dict(erp.read(f"runs/{run.pk}/solution/"))
    assert evaluate(problem, schedule).penalty == pytest.approx(run.penalty)


@pytest.mark.parametrize("part", ["solution", "timetable", "difference", "orders/A"])
def test_a_run_that_is_not_done_has_a_problem_but_no_result(erp, run, part):
    waiting = ok(erp.post("runs/"), 201)["id"]
    assert len(erp.read(f"runs/{waiting}/problem/")["jobs"]) == 3
    assert "queued" in refused(erp.get(f"runs/{waiting}/{part}/"), 409, "conflict")["message"]


def test_a_plan_is_given_in_the_plant_s_present_zone(erp, run):
    assert erp.read(f"runs/{run.pk}/timetable/")["as_of"] == "2027-03-01T08:00:00-05:00"
    plants.configure(time_zone="Europe/Madrid")
    assert erp.read(f"runs/{run.pk}/timetable/")["as_of"] == "2027-03-01T14:00:00+01:00"


def test_a_draft_explains_an_order(erp, run):
    assert erp.read(f"runs/{run.pk}/orders/C/")["hours"]["queue"] == 4


def test_the_difference_is_against_the_published_schedule_or_another_run(erp, run, jersey):
    refused(erp.get(f"runs/{run.pk}/difference/"), 404, "not_found")
    erp.post(f"runs/{run.pk}/publish/")
    plants.order("RUSH", jersey, due_in=1)
    rushed = plants.plan()

    change = erp.read(f"runs/{rushed.pk}/difference/")
    assert (change["added"], change["removed"], change["earlier"]) == (["RUSH"], [], [])
    assert change["later"][0]["order"] == "B"
    assert change["later"][0]["before"] == "2027-03-01T14:00:00-05:00"
    assert change["moved"][0]["machine_before"] != change["moved"][0]["machine_after"]
    assert erp.read(f"runs/{run.pk}/difference/?against={rushed.pk}")["removed"] == ["RUSH"]
