"""No route goes on after one of the ERP's codes, which may hold slashes or be any word."""

from django.urls import re_path

from planner.api import index, orders, results, runs, schedule

AREAS = [orders, runs, results, schedule, index]

urlpatterns = [
    *(route for area in AREAS for route in area.urlpatterns),
    re_path("", index.Unknown.as_view(), name="unknown"),
]
