from django.urls import include, path

SUBJECTS = [
    "access",
    "drafts",
    "floor",
    "hindsight",
    "orders",
    "planning",
    "plant",
    "runs",
    "scenarios",
    "server",
    "spreadsheets",
]

urlpatterns = [
    path("", include("planner.server.urls")),
    path("api/v1/", include("planner.api.urls")),
    *(path("", include(f"frontend.{subject}.urls")) for subject in SUBJECTS),
]
