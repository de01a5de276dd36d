from django.urls import include, path

AREAS = ["accounts", "backups", "files", "floor", "look_back"]
AREAS += ["orders", "plant", "scenarios", "schedule"]

urlpatterns = [
    path("", include("planner.server.urls")),
    path("api/v1/", include("planner.api.urls")),
    *(path("", include(f"frontend.urls.{area}")) for area in AREAS),
]
