"""Each editable field of master data is on its page, in the API and in the workbook."""

import re

import pytest
from django.apps import apps
from django.urls import reverse

from frontend.plant.sections import SECTIONS
from planner import models
from planner.access.actors import COMMAND_LINE
from planner.api.plant.master_data import urlpatterns
from planner.api.plant.serializers import MasterDataSerializer
from planner.demo.plant import build_plant
from planner.spreadsheets.plant import layout
from planner.spreadsheets.plant.importing import IMPORT_ORDER

RECORDS = [
    model
    for model in apps.get_app_config("planner").get_models()
    if issubclass(model, models.Record) and model is not models.Order
]
# The parts of records, each with the field that names its owner.
OWNERS = {
    models.RouteStep: "product",
    models.StepMachine: "step",
    models.StepShade: "step",
    models.Shift: "calendar",
    models.Changeover: "matrix",
}
# Pages edit these in a line or grid of their own, which a new field does not join by itself.
EDITED_BY_HAND = {
    models.Shift: {"weekday", "starts", "ends"},
    models.Changeover: {"previous", "following", "low", "likely", "high", "forbidden"},
    models.StepShade: {"shade", *(f.name for f in models.StepTimes._meta.fields)},
    models.StepMachine: {"machine", "ruled_out", *(f.name for f in models.StepTimes._meta.fields)},
}


def editable(model):
    fields = [*model._meta.fields, *model._meta.many_to_many]
    return {field.name for field in fields if field.editable} - {"id", OWNERS.get(model)}


def inputs(client, path):
    return set(re.findall(r'<(?:input|select|textarea)[^>]* name="(.+?)"', client.get(path).text))


def descendants(cls):
    return [each for child in cls.__subclasses__() for each in (child, *descendants(child))]


def serializer_of(model):
    declared = [cls for cls in descendants(MasterDataSerializer) if hasattr(cls, "Meta")]
    return next(cls for cls in declared if cls.Meta.model is model)


def test_each_field_has_a_box_on_its_page(as_role):
    build_plant(COMMAND_LINE)
    planner = as_role("planner")
    found = {models.Plant: inputs(planner, reverse("plant-settings"))}
    for section in SECTIONS:
        paths = [reverse(f"plant-{section.kind}", args=[r]) for r in section.records.all()[:1]]
        pages = [inputs(planner, path) for path in (section.new_path, *paths)]
        found[section.records.model] = set().union(*pages)
    steps = [name for name in found[models.Product] if name.startswith("step-")]
    found[models.RouteStep] = {name.rpartition("-")[2] for name in steps}
    found |= EDITED_BY_HAND

    missing = {model: editable(model) - found.get(model, set()) for model in (*RECORDS, *OWNERS)}
    assert {model: names for model, names in missing.items() if names} == {}


@pytest.mark.parametrize("model", [*RECORDS, *OWNERS])
def test_each_field_can_be_written_through_the_api(model):
    fields = serializer_of(model)().fields
    assert editable(model) <= {name for name, field in fields.items() if not field.read_only}


@pytest.mark.parametrize("model", [*RECORDS, *OWNERS])
def test_each_field_has_a_column_in_the_workbook(model):
    (sheet,) = [sheet for sheet in layout.SHEETS if sheet.model is model]
    edges_of_grid = {"previous", "following", "forbidden"} if sheet is layout.CHANGEOVERS else set()
    assert editable(model) <= {*sheet.columns, *edges_of_grid}


def test_each_kind_of_record_is_imported_and_has_routes_in_the_api():
    assert {models.Plant, *(sheet.model for sheet in IMPORT_ORDER)} == set(RECORDS)
    # A list and a detail route for each, but only one for the settings.
    assert len(urlpatterns) == 2 * len(RECORDS) - 1
