"""Telling who sent a request, by its token."""

from django.utils.translation import gettext as _
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from planner.access import credentials
from planner.access.actors import Actor
from planner.models import ApiToken


class BearerAuthentication(BaseAuthentication):
    """Makes `request.user` an `Actor`, and `request.auth` its token."""

    def authenticate(self, request: Request) -> tuple[Actor, ApiToken] | None:
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            return None
        token = credentials.find_valid(ApiToken, secret.strip())
        if token is None:
            raise AuthenticationFailed(_("This token is unknown, expired or revoked."))
        return credentials.actor_of(token), token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"
