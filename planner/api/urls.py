"""No route goes on after one of the ERP's codes, which may hold slashes or be any word."""

from django.urls import re_path

from planner.api import (
    adjustments,
    catch_ups,
    changes,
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

AREAS = [
    *(load_reports, catch_ups),
    *(many_orders, lots, route_changes),
    scenarios,
    *(orders, runs, results, schedule, adjustments, reports, questions, look_back),
    *(plant, plant_templates, changes, files, index),
]

urlpatterns = [
    *(route for area in AREAS for route in area.urlpatterns),
    re_path("", index.Unknown.as_view(), name="unknown"),
]
