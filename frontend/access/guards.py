"""Who is behind a request. Every view is wrapped in `requires`, apart from the ways to sign in."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth import logout
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, resolve_url
from django.urls import reverse
from django_htmx.http import HttpResponseClientRedirect

from planner import time_zones
from planner.access.actors import Actor
from planner.models import Plant, Role, User, WallLink

WALL_LINK_KEY = "wall_link"
WALL_SESSION_SECONDS = 400 * 24 * 3600  # The longest that browsers keep a cookie.
View = Callable[..., Any]
# The pages on which a plant's first date can be entered.
NEED_A_TIME_ZONE = {
    *("new-order", "copy-order", "import-orders", "import-plant", "new-scenario"),
    *("new-maintenance", "copy-maintenance", "new-datedhours", "copy-datedhours"),
}


def requires(role: str, *, wall: bool = False) -> Callable[[View], View]:
    """Let only this role, or a higher one, see a view.

    The view gets the `Actor` after the request. `wall` lets wall screens in too.
    """

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            if WALL_LINK_KEY in request.session and _person(request):  # Stored before 0.3.0.
                become_wall_screen(request, request.session[WALL_LINK_KEY])
            actor = _person(request) or (_wall_screen(request) if wall else None)
            if actor is None:
                return _to_sign_in(request)
            actor.require(role)
            if _lacks_time_zone(request, actor):
                return redirect(reverse("plant-start", query={"next": request.get_full_path()}))
            return view(request, actor, *args, **kwargs)

        return guarded

    return decorate


def become_wall_screen(request: HttpRequest, link_digest: str) -> None:
    """Make the browser a screen and nothing else: whoever sets it up leaves no rights on it."""
    logout(request)
    request.session[WALL_LINK_KEY] = link_digest
    request.session.set_expiry(WALL_SESSION_SECONDS)


def page_context(request: HttpRequest) -> dict[str, Any]:
    """Give templates the plant, and `can.planner` and its like to hide what would be refused."""
    actor = _person(request)
    return {
        "can": {role: actor is not None and actor.can(role) for role in Role.values},
        "plant": getattr(request, "plant", None),
    }


def _person(request: HttpRequest) -> Actor | None:
    user = getattr(request, "user", None)
    return Actor(user.username, user.role) if isinstance(user, User) else None


def _wall_screen(request: HttpRequest) -> Actor | None:
    # Looked up each time, so that revoking a link takes effect at once.
    link = WallLink.objects.filter(digest=request.session.get(WALL_LINK_KEY, "")).first()
    return Actor(link.name, Role.VIEWER) if link and link.is_valid else None


def _lacks_time_zone(request: HttpRequest, actor: Actor) -> bool:
    page = request.resolver_match and request.resolver_match.url_name
    asks = page in NEED_A_TIME_ZONE and actor.can(Role.PLANNER)
    return asks and not time_zones.is_chosen(Plant.load())


def _to_sign_in(request: HttpRequest) -> HttpResponse:
    if request.headers.get("HX-Request"):  # Else the sign-in page would be swapped into a panel.
        return HttpResponseClientRedirect(resolve_url("sign-in"))
    return redirect_to_login(request.get_full_path())
