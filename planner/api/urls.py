"""No route goes on after one of the ERP's codes, which may hold slashes or be any word."""

from django.urls import re_path

from planner.api import (
    adjustments,
    catch_ups,
    changes,
    demo,
    files,
    index,
    load_reports,
    look_back,
    lots,
    many_orders,
    orders,
    plant,
    plant_templates,
    questions,
    reports,
    results,
    route_changes,
    runs,
    scenarios,
    schedule,
)

AREAS = [  # In the order of an ERP's day, which is how the schema lists them.
    *(orders, runs, results, schedule, adjustments, reports, load_reports, catch_ups),
    *(lots, route_changes, many_orders, questions, scenarios, look_back),
    *(plant, plant_templates, demo, changes, files, index),
]

urlpatterns = [
    *(route for area in AREAS for route in area.urlpatterns),
    re_path("", index.Unknown.as_view(), name="unknown"),
]
