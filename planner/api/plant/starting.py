"""Starting one's own plant: removing the demo, and taking a template."""

from django.urls import path
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from planner.api.endpoint import Endpoint, operation
from planner.api.fields import Strict, validated
from planner.demo.removal import remove_demo
from planner.models import Role
from planner.plant import plant_templates
from planner.plant.template_figures import TEMPLATES


class PlantTemplateSerializer(Strict):
    template = serializers.ChoiceField(list(TEMPLATES))


class PlantTemplate(Endpoint):
    @operation(Role.PLANNER, {201: PlantTemplateSerializer}, body=PlantTemplateSerializer)
    def post(self, request: Request) -> Response:
        """Give a new plant shade groups, work centers, machines, matrices and shared routes.

        Their figures are synthetic, and their names follow `Accept-Language`. A plant that has
        any of these already is refused with 409.
        """
        values = validated(PlantTemplateSerializer, self.body)
        plant_templates.start_from(self.actor, values["template"])
        return Response(values, 201)


class RemovedDemo(Struct):
    """The outcome of removing the demo.

    `backup` names the file, in the folder of backups, that holds what was removed.
    """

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


urlpatterns = [
    path("plant/template/", PlantTemplate.as_view()),
    path("plant/remove-demo/", DemoRemoval.as_view()),
]
