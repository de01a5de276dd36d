"""Groups, shared routes and forbidden changes in the plant's workbook."""

import pytest
from django.utils import translation

from planner import models
from planner.plant import plant_templates
from planner.spreadsheets.plant.exporting import export_plant
from planner.spreadsheets.plant.importing import import_plant
from planner.spreadsheets.preview import Options
from tests import plants
from tests.planner.spreadsheets.test_plant_workbook import (
    empty_the_plant,
    exported,
    preview,
    route,
    store,
)

STEP = ["Product", "Shared route", "Step number", "Work center", "Hours per load, likely"]
BY_SHADE = ["Product", "Step number", "Shade or group", "Hours per load, likely"]


@pytest.fixture(autouse=True)
def yarn_mill(db):
    with translation.override("es"):
        plant_templates.start_from(plants.PLANNER, "yarn")
    plants.shade("NAVY", "DARK")
    plants.product("CONE", shared_route=models.SharedRoute.objects.get(), fabric="WOOL")
    plants.product("HANK", plants.step("DYE", 5, by_shade={"NAVY": 8, "LIGHT": 3}))


def forbidden():
    return models.Changeover.objects.filter(forbidden=True).count()


def test_an_export_recreates_groups_routes_and_marks():
    before = exported()
    assert before["Shade groups"][1][:2] == ["WHITE", "Blanco"]
    assert {line.verdict for line in preview(before).lines} == {"unchanged"}
    with translation.override("es"):
        content = export_plant().content
    empty_the_plant()
    import_plant(plants.PLANNER, content, Options())
    assert (exported(), forbidden(), models.StepShade.objects.count()) == (before, 6, 7)


def test_a_workbook_of_0_1_0_keeps_marks_and_times_by_shade():
    grid = [["Matrix", "From", "To"], ["VAT", "", "WHITE"], ["", "BLACK", 9]]
    steps = [["Product", "Step number", "Name"], ["HANK", 10, "Dye"]]
    store({"Changeovers": grid, "Routes": steps, "Products": [["Code"], ["CONE"]]})
    assert models.Changeover.objects.get(previous="BLACK", following="WHITE").likely == 9
    assert (forbidden(), len(route("HANK")[0].shade_times)) == (6, 2)
    assert models.Product.objects.get(code="CONE").shared_route


def test_todays_workbook_lifts_marks():
    sheets = exported()
    sheets["Changeovers"] = [[2 if c == "x" else c for c in row] for row in sheets["Changeovers"]]
    store(sheets)
    assert forbidden() == 0


def test_likely_columns_are_enough_and_a_product_can_move_to_a_new_shared_route():
    store(
        {
            "Matrices": [["Code", "Default, likely (hours)"], ["NEW", 2], ["VAT", 4]],
            "Shared routes": [["Code"], ["HANK"]],
            "Products": [["Code", "Shared route"], ["HANK", "HANK"]],
            "Routes": [STEP[1:], ["HANK", 10, "DYE", 6]],
        }
    )
    defaults = models.ChangeoverMatrix.objects.values_list("default_low", "default_high")
    assert list(defaults) == [(2, 2), (4, 4)]
    step = models.Product.objects.get(code="HANK").shared_route.steps.get()
    assert (route("HANK"), step.fixed_low, step.fixed_high) == ([], 6, 6)


def test_faults_in_routes_have_their_rows():
    steps = [STEP, ["HANK", "PACKAGES", 10, "DYE", 1], ["", "", 10, "DYE", 1]]
    times = [BY_SHADE, ["HANK", 10, "TEAL", 1], ["HANK", 20, "dark", 1], ["HANK", 10, "BLACK"]]
    faults = preview({"Routes": steps, "Times by shade": times}).faults
    assert [(fault.sheet, fault.row) for fault in faults] == [
        *(("Routes", 2), ("Routes", 3), ("Times by shade", 2), ("Times by shade", 4))
    ]
