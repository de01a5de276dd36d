from datetime import timedelta

from django.utils import timezone

from planner.floor import reporting
from planner.hindsight import accuracy
from planner.models import RouteStep
from tests import plants
from tests.frontend.visiting import Visit


def test_accepting_suggested_times(as_role):
    plants.configure(decimal_mark=".")
    planner, jet = as_role("planner"), plants.machine("DYE-1")
    product = plants.product("RIB", plants.step("DYE", 4))
    assert "No step has been timed yet" in Visit(planner, "/plant/times/").text
    for lot in range(accuracy.ENOUGH_REPORTS):
        order, began = (
            plants.order(f"A{lot}", product),
            timezone.now() - timedelta(hours=70 - 7 * lot),
        )
        reporting.start(plants.SUPERVISOR, order, 10, jet, at=began)
        reporting.finish(plants.SUPERVISOR, order, 10, at=began + timedelta(hours=6))
    page = Visit(planner, "/plant/times/")
    assert "6 / 6 / 6 Accept 4 / 4 / 4" in page.text
    assert "changed RIB" in page.post("/plant/times/accept/RIB/", step=10, version=9).text
    page = page.post("/plant/times/accept/RIB/", step=10, version=page["version"])
    assert "The times are right" in page.text
    assert RouteStep.objects.get().fixed_likely == 6
