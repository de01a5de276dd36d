import gc
import sys

import pytest
from django.core.handlers.base import BaseHandler
from django.test import RequestFactory
from django.utils import timezone

from planner.plant_now import forecast

PAGES = ["/orders/", "/schedule/", "/schedule/gantt/", "/risk/", "/floor/", "/floor/print/"]


@pytest.fixture
def no_collection():
    gc.disable()
    yield
    gc.enable()


def test_a_page_lets_go_of_the_forecast(demo, as_role, no_collection, time_machine):
    time_machine.move_to(timezone.now(), tick=False)  # Or a new minute would bring a new forecast.
    # Not by the test client, which keeps what each template was given.
    handler, requests = BaseHandler(), RequestFactory()
    handler.load_middleware()
    requests.cookies, plan = as_role("planner").cookies, forecast()
    references = sys.getrefcount(plan)
    for path in PAGES:
        assert handler.get_response(requests.get(path)).status_code == 200
        assert forecast() is plan
        assert sys.getrefcount(plan) == references, path
