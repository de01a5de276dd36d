"""Removing the demo plant."""

from django.urls import path
from msgspec import Struct
from rest_framework.request import Request
from rest_framework.response import Response

from planner.api.endpoint import Endpoint, operation
from planner.api.fields import Strict, validated
from planner.demo.removal import remove_demo
from planner.models import Role


class RemovedDemo(Struct):
    """`backup` names the file, in the folder of backups, that holds what was removed."""

    backup: str


class DemoRemoval(Endpoint):
    @operation(Role.ADMIN, {200: RemovedDemo})
    def post(self, request: Request) -> Response:
        """Back up the demo plant, and remove it with all that was entered beside it.

        Accounts, tokens, wall screen links and the change log stay, and the settings go back to
        their defaults. A plant that is not the demo is refused with 409.
        """
        validated(Strict, self.body)
        return Response(RemovedDemo(remove_demo(self.actor).name))


urlpatterns = [path("plant/remove-demo/", DemoRemoval.as_view())]
