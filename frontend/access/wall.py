"""Making a browser a wall screen."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from frontend.access.guards import become_wall_screen
from planner.access import credentials
from planner.models import WallLink


@never_cache
@require_safe
def wall(request: HttpRequest, secret: str) -> HttpResponse:
    """Sign a screen in, and move on so that the secret does not stay in the address bar."""
    link = credentials.find_valid(WallLink, secret)
    if link is None:
        return render(request, "floor/templates/link_invalid.html", status=404)
    become_wall_screen(request, link.digest)
    center = {"center": link.work_center.code} if link.work_center else {}
    return redirect(reverse("floor", query={"wall": "1"} | center))
