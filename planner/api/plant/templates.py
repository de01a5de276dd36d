"""Starting a new plant from a template."""

from django.urls import path
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from planner.api.endpoint import Endpoint, operation
from planner.api.fields import Strict, validated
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


urlpatterns = [path("plant/template/", PlantTemplate.as_view())]
