from django.urls import path

from frontend.hindsight import look_back
from planner.spreadsheets.tables import MEDIA_TYPES

urlpatterns = [
    path("look-back/", look_back.show, name="look-back"),
    *(
        path(f"look-back/figures.{kind}", look_back.export, {"kind": kind}, f"look-back-{kind}")
        for kind in MEDIA_TYPES
    ),
]
