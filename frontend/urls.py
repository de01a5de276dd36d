"""Every address: the server's own, the API's, and each subject's pages."""

from django.urls import include, path, register_converter
from django.urls.converters import PathConverter

# Hindsight comes before planning, where all that follows risk/ is an order's number.
SUBJECTS = [
    *("access", "drafts", "floor", "hindsight", "orders", "planning"),
    *("plant", "runs", "scenarios", "server", "spreadsheets"),
]


class CodeConverter(PathConverter):
    """A code or an order number. It may hold slashes, so it always comes last in a route."""

    regex = r"[^\x00]+"  # PostgreSQL would refuse a NUL with an error.


register_converter(CodeConverter, "any_code")

urlpatterns = [
    path("", include("planner.server.urls")),
    path("api/v1/", include("planner.api.urls")),
    *(path("", include(f"frontend.{subject}.urls")) for subject in SUBJECTS),
]
