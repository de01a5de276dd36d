import gc
import sys

from django.core.handlers.base import BaseHandler
from django.test import RequestFactory
from django.utils import timezone

from planner.plant_now import forecast

PAGES = ["/orders/", "/schedule/", "/schedule/gantt/", "/risk/", "/floor/", "/floor/print/"]


def test_a_page_lets_go_of_the_forecast(demo, as_role, time_machine):
    time_machine.move_to(timezone.now(), tick=False)  # Or a new minute would bring a new forecast.
    # Not by the test client, which keeps what each template was given.
    handler, requests = BaseHandler(), RequestFactory()
    handler.load_middleware()
    requests.cookies, plan = as_role("planner").cookies, forecast()
    gc.collect()
    references = sys.getrefcount(plan)
    for path in PAGES:
        assert handler.get_response(requests.get(path)).status_code == 200
        assert forecast() is plan
        gc.collect()
        assert sys.getrefcount(plan) == references, path
