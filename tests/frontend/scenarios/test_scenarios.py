import pytest
from django.urls import reverse

from frontend.planning.shown import drafts
from frontend.scenarios.scenarios import verdict
from planner.models import Scenario
from planner.runs.request import RunRequest
from planner.scenarios.trials import try_scenario
from tests import plants
from tests.frontend.schedules import dye_house, text_of

PERIOD = {"starts_at": "2028-03-01 08:00", "ends_at": "2028-03-02"}
ORDER = {"reference": "B", "product": "JERSEY", "quantity": "50", "due_until": "2028-03-05"}
LATER_CHANGES = {
    "extra_hours": ({"machines": ["JET-3"], **PERIOD}, "Extra hours on JET-3 from"),
    "closed_hours": ({"machines": ["JET-1"], **PERIOD}, "Closed hours on JET-1 from"),
    "machine_out": ({"machine": "JET-2", **PERIOD}, "JET-2 is out from"),
    "new_order": (ORDER, "New order B: 50 of JERSEY"),
    "due_date": ({"order": "A", "due_until": "2028-03-06"}, "Order A is due by"),
}


def start(client, code="JET-3"):
    address = f"{reverse('new-scenario')}?what=new_machine"
    return client.post(address, {"like": "JET-1", "code": code}, follow=True)


def test_every_kind_of_change_is_added_and_its_runs_are_no_drafts(as_role):
    plants.order("A", dye_house())
    client = as_role("planner")
    assert "already exists" in text_of(start(client, "JET-2"))
    assert "One more machine, JET-3, like JET-1" in text_of(start(client))
    pk = Scenario.objects.get().pk
    for what, (values, sentence) in LATER_CHANGES.items():
        address = f"{reverse('scenario-add', args=[pk])}?what={what}"
        assert sentence in text_of(client.post(address, values, follow=True))
    removal = client.post(reverse("scenario-remove", args=[pk]), {"place": 2, "version": 6})
    assert "Closed hours on" not in text_of(client.get(removal.url))

    try_scenario(plants.PLANNER, scenario := Scenario.objects.get(), RunRequest("edd"))
    for run in scenario.runs:
        plants.work_off(run)
    assert "B Not in this plan" in text_of(client.get(removal.url))
    page = client.get(removal.url)
    assert page.context["verdict"] != "helps"
    assert ("This makes" in page.text, 'class="primary" formaction' in page.text) == (True, False)
    assert not drafts().exists()
    assert "There is no schedule yet" in text_of(client.get(reverse("bottlenecks")))
    assert list(client.get(reverse("compare")).context["choices"]) == []


def test_only_a_planner_changes_a_scenario(as_role):
    dye_house()
    start(as_role("planner"))
    client, pk = as_role("supervisor"), Scenario.objects.get().pk
    names = ("scenario-try", "scenario-apply", "scenario-remove", "scenario-delete")
    for address in (reverse("try-overtime"), *(reverse(name, args=[pk]) for name in names)):
        assert client.post(address).status_code == 403
    assert "Apply" not in text_of(client.get(reverse("scenario", args=[pk])))


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [(200, 180, "helps"), (200, 192, "same"), (200, 215, "worse"), (0, 0.8, "same")],
)
def test_a_small_difference_counts_as_none(before, after, expected):
    assert verdict(before, after) == expected
