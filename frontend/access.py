"""Who is behind a request. Every view is wrapped in `requires`, apart from the ways to sign in."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import resolve_url
from django_htmx.http import HttpResponseClientRedirect

from planner.access import Actor
from planner.models import Role, User, WallLink

WALL_LINK_KEY = "wall_link"
View = Callable[..., Any]


def requires(role: str, *, wall: bool = False) -> Callable[[View], View]:
    """The view gets the `Actor` after the request. `wall` lets wall screens in too."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            actor = _person(request) or (_wall_screen(request) if wall else None)
            if actor is None:
                return _to_sign_in(request)
            actor.require(role)
            return view(request, actor, *args, **kwargs)

        return guarded

    return decorate


def page_context(request: HttpRequest) -> dict[str, Any]:
    """`can.planner` and its like, to leave out controls that the server would refuse."""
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


def _to_sign_in(request: HttpRequest) -> HttpResponse:
    if request.headers.get("HX-Request"):  # Else the sign-in page would be swapped into a panel.
        return HttpResponseClientRedirect(resolve_url("sign-in"))
    return redirect_to_login(request.get_full_path())
