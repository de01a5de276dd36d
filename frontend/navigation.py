"""The links at the top of every page."""

from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from planner.models import Role

SECTIONS = {
    "/orders/": _("Orders"),
    "/schedule/": _("Schedule"),
    "/risk/": _("Risk"),
    "/floor/": _("Floor"),
    "/look-back/": _("Look back"),
    "/plant/": _("Plant"),
}
ADMIN_SECTIONS = {"/people/": _("People")}


def navigation(request: HttpRequest) -> dict[str, Any]:
    is_admin = getattr(getattr(request, "user", None), "role", None) == Role.ADMIN
    return {
        "navigation": [
            {"path": path, "label": label, "current": request.path.startswith(path)}
            for path, label in (SECTIONS | ADMIN_SECTIONS if is_admin else SECTIONS).items()
        ]
    }
