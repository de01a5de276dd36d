from django.urls import path

from frontend.runs import comparing, runs

urlpatterns = [
    path("schedule/plan/", runs.plan, name="plan"),
    path("schedule/runs/", runs.history, name="runs"),
    path("schedule/runs/<int:pk>/", runs.detail, name="run"),
    path("schedule/runs/<int:pk>/progress/", runs.progress, name="run-progress"),
    path("schedule/runs/<int:pk>/stop/", runs.stop, name="run-stop"),
    path("schedule/runs/<int:pk>/cancel/", runs.cancel, name="run-cancel"),
    path("schedule/runs/<int:pk>/publish/", runs.publish, name="run-publish"),
    path("schedule/compare/", comparing.compare, name="compare"),
    path("schedule/methods/", comparing.latest_methods, name="latest-methods"),
    path("schedule/methods/<uuid:comparison>/", comparing.methods, name="methods"),
    path(
        "schedule/methods/<uuid:comparison>/cancel/",
        comparing.cancel_methods,
        name="methods-cancel",
    ),
]
