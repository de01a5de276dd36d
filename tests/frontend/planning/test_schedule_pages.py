import re
import uuid

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext

from planner.models import Publication, Run, Share, Status
from planner.orders import orders
from planner.planning import publishing
from planner.runs import presence
from planner.runs.control import start_comparison, start_run
from planner.runs.request import RunRequest
from tests import plants
from tests.frontend.schedules import NOW, dye_house, newest_run, text_of


@pytest.fixture
def jersey(db):
    with time_machine.travel(NOW, tick=False):
        yield dye_house()


@pytest.fixture
def order(jersey):
    return plants.order("A", jersey)


@pytest.fixture
def planner(jersey, as_role):
    return as_role("planner")


@pytest.mark.parametrize("path", ["/schedule/", "/risk/"])
def test_before_any_plan_the_page_says_what_to_do_first(planner, jersey, path):
    assert "There is no open order." in text_of(planner.get(path))
    plants.order("A", jersey)
    assert "Press Plan" in text_of(planner.get(path))


@pytest.mark.parametrize("path", ["/schedule/", "/risk/"])
def test_before_any_publication_the_latest_draft_is_shown_as_one(planner, order, path):
    plants.plan()
    latest = plants.plan()
    response = planner.get(path)
    assert "This is a draft." in text_of(response)
    assert f".xlsx?run={latest.pk}" in response.text


def test_the_schedule_says_what_it_does_not_show(planner, jersey, order):
    plants.publish()
    presence.announce("worker")
    assert not re.search(
        "draft|not in this|under way|No worker", text_of(planner.get("/schedule/"))
    )
    plants.order("B", jersey)
    plants.plan()
    start_run(plants.PLANNER)
    page = text_of(planner.get("/schedule/"))
    assert "1 open order is not in this schedule." in page
    assert "There is a newer draft" in page
    assert "A new plan is under way." in page


def test_plan_needs_no_field_and_says_why_it_waits(planner, order):
    page = text_of(planner.post("/schedule/plan/", follow=True))
    assert (newest_run().method, newest_run().created_by) == ("search", "planner")
    assert "No worker is running." in page
    assert "No worker is running" in text_of(planner.get("/schedule/"))


def test_plan_with_nothing_to_plan_returns_to_the_schedule(planner):
    response = planner.post("/schedule/plan/", follow=True)
    assert response.redirect_chain == [("/schedule/", 302)]
    assert "There is no open order to plan." in text_of(response)


def test_advanced_choices_reach_the_run(planner, order):
    choices = {"method": "ga", "seconds": "2,5", "seed": 7, "workers": 2, "mutation_rate": "0"}
    planner.post("/schedule/plan/", choices, headers={"Accept-Language": "es"})
    settings = newest_run().settings
    assert (settings["seconds"], settings["seed"], settings["workers"]) == (2.5, 7, 2)
    assert (settings["genetic"]["mutation_rate"], settings["genetic"]["population"]) == (0, 50)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("method", "manual"),
        ("seconds", "nan"),
        ("seconds", "0"),
        ("seed", "-1"),
        ("workers", "99"),
        ("population", "1"),
        ("population", "5000"),
        ("generations", "0"),
        ("elitism_rate", "1.5"),
    ],
)
def test_a_bad_choice_is_refused_on_its_field(planner, order, field, value):
    response = planner.post("/schedule/plan/", {field: value})
    assert list(response.context["form"].errors) == [field]
    assert not Run.objects.exists()


def test_progress_shows_the_curve_and_reloads_the_page_at_the_end(planner, order):
    run = start_run(plants.PLANNER, RunRequest("edd"))
    Share.objects.update(fraction=0.4, curve=[[0.5, 80.0], [2.0, 12.5]])
    response = planner.get(f"/schedule/runs/{run.pk}/progress/")
    assert "Best penalty so far 12.5" in text_of(response)
    assert 'value="40"' in response.text
    plants.work_off(run)
    assert planner.get(f"/schedule/runs/{run.pk}/progress/")["HX-Refresh"] == "true"


@pytest.mark.parametrize(("button", "asks_to_keep"), [("cancel", False), ("stop", True)])
def test_a_run_can_be_ended(planner, order, button, asks_to_keep):
    run = start_run(plants.PLANNER)
    page = text_of(planner.post(f"/schedule/runs/{run.pk}/{button}/", follow=True))
    assert "This run was cancelled" in page
    assert newest_run().stop_requested == asks_to_keep


@pytest.mark.parametrize(
    ("fields", "sentence"),
    [
        ({"status": Status.FAILED, "failure": "crashed"}, "The worker stopped every time"),
        ({"kept_published": True}, "keeps the published sequences"),
        ({"method": "exact", "optimal": True, "bound": 6.0}, "Proved optimal"),
        ({"method": "exact", "bound": 4.5}, "no schedule has a penalty below 4.5"),
    ],
)
def test_a_result_says_how_it_ended(planner, order, fields, sentence):
    run = plants.plan()
    Run.objects.update(**fields)
    assert sentence in text_of(planner.get(f"/schedule/runs/{run.pk}/"))


def test_a_result_names_orders_that_could_not_be_planned(planner, order):
    plants.order("B", plants.product("BARE"))
    page = text_of(planner.get(f"/schedule/runs/{plants.plan().pk}/"))
    assert "Order B cannot be planned: product BARE has no route." in page


def test_a_draft_shows_its_changes_and_is_published(planner, jersey, order):
    plants.publish()
    plants.order("RUSH", jersey, due_in=-1)
    draft = plants.plan()
    page = text_of(planner.get(f"/schedule/runs/{draft.pk}/"))
    assert "1 order added 1 order later 0 orders earlier" in page
    assert "Orders at risk 2 of 2 up from 1 of 1" in page
    changes = text_of(planner.get(f"/schedule/compare/?after={draft.pk}"))
    assert "Orders added: RUSH" in changes
    assert "A 2 h Mon 1 Mar 16:00" in changes

    page = text_of(planner.post(f"/schedule/runs/{draft.pk}/publish/", follow=True))
    assert Publication.current().run == draft
    assert "Published Mon 1 Mar 08:00 by planner" in page


def test_an_out_of_date_draft_needs_publish_anyway(planner, order):
    draft = plants.plan()
    orders.cancel(plants.PLANNER, order)
    page = text_of(planner.post(f"/schedule/runs/{draft.pk}/publish/", follow=True))
    assert "Order A has been cancelled." in page
    assert "Publish anyway" in page
    assert Publication.current() is None
    page = text_of(planner.post(f"/schedule/runs/{draft.pk}/publish/", {"anyway": ""}, follow=True))
    assert Publication.current().run == draft
    assert "0 of 0" in page


def test_history_keeps_every_publication_and_any_two_runs_compare(planner, order):
    first, second, draft = plants.publish(), plants.publish("spt"), plants.plan("cr")
    page = text_of(planner.get("/schedule/runs/"))
    assert f"Run {draft.pk} Draft Critical ratio" in page
    assert f"Run {second.pk} Current" in page
    assert f"Run {first.pk} Published earlier" in page
    assert page.count("Mon 1 Mar 08:00 · planner") == 5
    assert "Draft" not in text_of(planner.get("/schedule/runs/?published"))
    compared = planner.get("/schedule/compare/", {"before": draft.pk, "after": first.pk})
    assert "no step moves" in text_of(compared)


def test_methods_fill_in_with_the_savings_of_the_papers_tables(planner, order):
    path = planner.post("/schedule/plan/", {"compare": ""}).url
    assert "hx-trigger" in planner.get(path).text
    paper = {"ga": (442.94, 1, 0.005), "edd": (672.33, 5, 0.1205), "spt": (788.25, 4, 0.1396)}
    for method, (penalty, late, chance) in paper.items():
        summary = {"penalty": penalty, "possibly_late": late, "mean_late_possibility": chance}
        Run.objects.filter(method=method).update(status="done", penalty=penalty, summary=summary)
    refusal = {"failure": "unsupported", "failure_detail": "it has shifts"}
    Run.objects.filter(method="cr").update(status="failed", **refusal)

    page = text_of(planner.get("/schedule/methods/", follow=True))
    assert "Earliest due date – – – – 672.3 34.1% 5 80.0% 12% 95.9%" in page
    assert "Genetic algorithm saves 39.0%" in page
    assert "This method cannot plan these orders: it has shifts." in page
    assert "Monte Carlo Waiting" in page
    assert "Best – – – – 442.9 -51.8%" in text_of(planner.get(path, {"of": "edd"}))
    assert "hx-trigger" not in planner.post(path + "cancel/", follow=True).text


@pytest.mark.parametrize(("aim", "best"), [("expected", "Search"), ("penalty", "algorithm")])
def test_the_best_method_is_so_by_the_plants_aim(planner, order, aim, best):
    plants.configure(aim=aim)
    path = planner.post("/schedule/plan/", {"compare": ""}).url
    for method, (penalty, cost) in {"search": (50, 10), "ga": (40, 20)}.items():
        summary = {"penalty": penalty, "expected_cost": cost, "expected_late_orders": 1}
        summary |= {"possibly_late": 1, "mean_late_possibility": 0.5}
        Run.objects.filter(method=method).update(status="done", penalty=penalty, summary=summary)
    assert f"{best} Best" in text_of(planner.get(path))
    assert "20.0 50.0% 1.0 0.0% 40.0 -25.0%" in text_of(planner.get(path, {"of": "search"}))


def readable_paths(run, comparison):
    return [
        *("/schedule/", "/schedule/gantt/", "/schedule/follow/?order=A&step=10"),
        *("/schedule/runs/", f"/schedule/runs/{run.pk}/", f"/schedule/compare/?after={run.pk}"),
        *("/risk/", "/risk/A/", f"/risk/?run={run.pk}", f"/schedule/methods/{comparison}/"),
    ]


def test_everyone_signed_in_reads_and_only_planners_act(client, as_role, order):
    plants.publish()
    run, comparison = plants.plan(), start_comparison(plants.PLANNER)[0].comparison
    actions = [f"/schedule/runs/{run.pk}/{verb}/" for verb in ("stop", "cancel", "publish")]
    actions += ["/schedule/plan/", "/schedule/adjust/", f"/schedule/methods/{comparison}/cancel/"]
    for role in ("viewer", "supervisor"):
        reader = as_role(role)
        for path in readable_paths(run, comparison):
            response = reader.get(path)
            assert response.status_code == 200, path
            assert not [action for action in actions if action in response.text], path
        assert {reader.post(path).status_code for path in actions} == {403}
    answers = [*map(client.get, readable_paths(run, comparison)), *map(client.post, actions)]
    assert all(answer.url.startswith("/sign-in/") for answer in answers)


def test_what_does_not_exist_is_not_found(planner, order):
    waiting = start_run(plants.PLANNER)
    paths = ["/schedule/gantt/", "/schedule/runs/0/", f"/schedule/methods/{uuid.uuid4()}/"]
    paths += [f"/risk/?run={run}" for run in ("x", "", "9" * 30, waiting.pk)]
    paths += ["/risk/B/", "/risk/%00/", "/schedule/compare/?before=x"]
    assert {path: planner.get(path).status_code for path in paths} == dict.fromkeys(paths, 404)


def test_queries_do_not_grow_with_orders_or_runs(planner, jersey, order):
    comparison = start_comparison(plants.PLANNER)[0].comparison

    def counts():
        publishing.publish(plants.PLANNER, plants.plan())
        found = []
        for path in readable_paths(plants.plan("spt"), comparison):
            with CaptureQueriesContext(connection) as queries:
                assert planner.get(path).status_code == 200
            found.append(len(queries))
        return found

    few = counts()
    for number in range(12):
        plants.order(f"B{number}", jersey)
    assert counts() == few
