from django.urls import path

from frontend.hindsight import accuracy, look_back
from planner.spreadsheets.tables import MEDIA_TYPES

urlpatterns = [
    path("plant/times/", accuracy.times, name="plant-times"),
    path("plant/times/correlation/", accuracy.accept_correlation, name="accept-correlation"),
    path("plant/times/accept/<any_code:code>/", accuracy.accept_times, name="accept-times"),
    path("risk/-/score/", accuracy.score, name="risk-score"),  # "score" may be an order.
    path("look-back/", look_back.show, name="look-back"),
    *(
        path(f"look-back/figures.{kind}", look_back.export, {"kind": kind}, f"look-back-{kind}")
        for kind in MEDIA_TYPES
    ),
]
