"""Every route of the API.

No route goes on after one of the ERP's codes, which may hold slashes or be any word.
"""

from django.urls import re_path

from planner.api import access, drafts, index, scenarios
from planner.api.floor import catch_ups, load_reports, reports
from planner.api.hindsight import accuracy, look_back
from planner.api.orders import lots, many_orders, orders, route_changes
from planner.api.planning import questions, schedule
from planner.api.plant import master_data, starting
from planner.api.runs import results, runs
from planner.api.spreadsheets import files

AREAS = [  # In the order of an ERP's day, which is how the schema lists them.
    *(orders, runs, results, schedule, drafts, reports, load_reports, catch_ups),
    *(lots, route_changes, many_orders, questions, accuracy, scenarios, look_back),
    *(master_data, starting, access, files, index),
]

urlpatterns = [
    *(route for area in AREAS for route in area.urlpatterns),
    re_path("", index.Unknown.as_view(), name="unknown"),
]
