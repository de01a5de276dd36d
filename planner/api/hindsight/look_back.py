"""How the plant did in a period."""

from django.http import HttpResponse
from django.urls import path
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from planner.api.endpoint import Endpoint, operation
from planner.api.fields import Strict
from planner.api.spreadsheets.files import ANY_FILE
from planner.hindsight.look_back import LookBack, look_back
from planner.hindsight.period import Period
from planner.models import Role
from planner.spreadsheets.look_back import export_look_back
from planner.spreadsheets.tables import MEDIA_TYPES


class PeriodQuery(Strict):
    since = serializers.DateField(
        required=False, help_text="The first day, in plant time. By default the period has 28."
    )
    until = serializers.DateField(required=False, help_text="The last day; by default, today.")


class PastFigures(Endpoint):
    @operation(Role.VIEWER, {200: LookBack}, query=PeriodQuery)
    def get(self, request: Request) -> Response:
        """See orders on time, lead time, keeping to the plan, loads and losses in a period."""
        return Response(look_back(Period.chosen(**self.query)))


class PastFiguresExport(Endpoint):
    @operation(Role.VIEWER, ANY_FILE, query=PeriodQuery)
    def get(self, request: Request, kind: str) -> HttpResponse:
        """Download a period's figures. The CSV file leaves out the totals and the reasons."""
        return export_look_back(kind, Period.chosen(**self.query)).response()


urlpatterns = [
    path("look-back/", PastFigures.as_view()),
    *(
        path(f"exports/look-back.{kind}", PastFiguresExport.as_view(), {"kind": kind})
        for kind in MEDIA_TYPES
    ),
]
