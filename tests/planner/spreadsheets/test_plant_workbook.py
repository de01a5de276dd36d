from datetime import date, time

import pytest
from django.db import connections
from django.test.utils import CaptureQueriesContext
from django.utils import translation

from planner import models
from planner.access.actors import COMMAND_LINE
from planner.demo.plant import build_plant
from planner.plant import master_data
from planner.spreadsheets.plant.exporting import export_plant
from planner.spreadsheets.plant.importing import import_plant, preview_plant
from planner.spreadsheets.preview import ChangedSincePreview, Options, Refused
from tests import plants
from tests.planner.spreadsheets.samples import FILES, sheets_of, workbook

pytestmark = pytest.mark.usefixtures("mill")
ROUTE = ["Product", "Step number", "Work center", "Hours per load, likely"]
ROUTE += ["Hours per load, low", "Hours per load, high"]
HOURS = ["Code", "Extra or closed", "Machines", "From", "Until"]
DATED = {
    "Holidays": [["Day", "Machines that work as usual"], ["2027-12-08", "JET-1"]],
    "Extra and closed hours": [
        HOURS,
        ["SAT", "Extra hours", "jet-1", "2027-03-06 06:00", "2027-03-07 00:00"],
    ],
}


def preview(sheets):
    return preview_plant(plants.PLANNER, workbook(sheets), Options())


def store(sheets, fingerprint=None):
    return import_plant(plants.PLANNER, workbook(sheets), Options(), fingerprint)


def exported():
    return sheets_of(export_plant().content)


def route(code):
    return master_data.route_of(models.Product.objects.get(code=code))


def empty_the_plant():
    for model in (models.Product, models.SharedRoute, models.Machine, models.WorkCenter,
                  models.Shade, models.ShadeGroup, models.Calendar,
                  models.ChangeoverMatrix, models.Holiday, models.DatedHours,
                  models.Plant):  # fmt: skip
        model.objects.all().delete()


def test_routes_are_listed_by_product_in_every_language():
    codes = ("ZEPHYR", "BATISTE")
    for code in codes:
        plants.product(code, plants.step("DYE", (3, 4, 6)), plants.step("DYE", (1, 2, 3)))
    for language, title in {"en": "Routes", "es": "Rutas"}.items():
        with translation.override(language):
            products = [row[0] for row in exported()[title][1:] if row[0] in codes]
        assert products == ["BATISTE", "BATISTE", "ZEPHYR", "ZEPHYR"]


def test_an_export_is_unchanged_and_recreates_the_plant():
    empty_the_plant()
    build_plant(COMMAND_LINE)
    plants.configure(date_order="dmy", decimal_mark=",", earliness_weight=1 / 3)
    plants.edit(models.Holiday(day=date(2027, 5, 1), name="=May Day"))
    plants.machine("007", "A, B", "DYE", calendar=plants.calendar("NIGHT", "22:00-00:00"))
    store(DATED)
    plants.matrix("ODD", entries={("007", "1/2"): (1.125, 2, 3)})
    before = exported()
    for language in ("en", "es"):
        with translation.override(language):
            content = export_plant().content
        result = preview_plant(plants.PLANNER, content, Options())
        assert (result.faults, result.notes) == ([], [])
        assert {line.verdict for line in result.lines} == {"unchanged"}

    empty_the_plant()
    import_plant(plants.PLANNER, content, Options())
    assert exported() == before


def test_a_plant_is_started_from_the_template():
    empty_the_plant()
    sheets = sheets_of(export_plant(empty=True).content)
    sheets["Settings"][2][1] = "Europe/Madrid"
    sheets["Work centers"].append(["DYE"])
    sheets["Shades"] += [["WHITE"], ["BLACK"]]
    sheets["Calendars"].append(["DAYS"])
    sheets["Shifts"] += [["DAYS", "lunes", time(6), "14:00"], ["days", "Tue", "10 pm", 6]]
    sheets["Matrices"].append(["JET", "", "", 1])
    sheets["Changeovers"] += [["JET", "", "white", "BLACK"], ["", "BLACK", "4 / 5,5 / 7", 0]]
    sheets["Machines"].append(["JET-1", "", "dye", "DAYS", "no", "JET"])
    sheets["Products"].append(["JERSEY", "Jersey", "Kg"])
    sheets["Routes"].append(["JERSEY", "", 10, "Dye", "DYE", "", 8, 10])
    sheets["Maintenance"].append(["PM", "", "JET-1", "2027-03-04 06:00", "2027-03-04 14:00"])

    seen = preview(sheets)
    assert (seen.faults, seen.counts["new"], models.Product.objects.count()) == ([], 8, 0)
    store(sheets, seen.fingerprint)
    [(step, *_parts)] = route("JERSEY")
    assert (step.fixed_low, step.fixed_likely, step.fixed_high) == (8, 8, 10)
    assert list(models.Shift.objects.values_list("weekday", "starts", "ends")) == [
        (0, time(6), time(14)),
        (1, time(22), time(6)),
    ]
    assert models.Changeover.objects.get(previous="BLACK", following="WHITE").likely == 5.5
    assert models.Maintenance.objects.get().starts_at == plants.local("2027-03-04 06:00")
    plants.order("A-1", models.Product.objects.get())
    plants.edit(models.Machine.objects.get(), may_pause=True)
    assert list(plants.planned().outcomes) == ["A-1"]


@pytest.mark.parametrize("language", ["en", "es"])
def test_a_workbook_of_the_first_release_imports_whole(language):
    empty_the_plant()
    content = (FILES / f"plant-0.1.0-{language}.xlsx").read_bytes()
    result = import_plant(plants.PLANNER, content, Options())
    assert [note for note in result.notes if "not read" in note] == []
    assert result.counts["new"] == len(result.lines) - 1 > 20
    plant = models.Plant.load()
    assert (plant.date_order, plant.decimal_mark) == ("mdy", ",")


def test_an_error_cell_is_no_name():
    [fault] = preview({"Shades": [["Code", "Name"], ["NAVY", "#N/A"]]}).faults
    assert (fault.sheet, fault.row, fault.column) == ("Shades", 2, "Name")


def test_a_preview_writes_nothing_and_so_takes_no_lock():
    with CaptureQueriesContext(connections["default"]) as queries:
        assert preview({"Shades": [["Code"], ["TEAL"]]}).counts["new"] == 1
    assert {query["sql"].split()[0] for query in queries} == {"SELECT"}


@pytest.mark.parametrize(
    ("cell", "end"),
    [
        ("2027-03-06", "2027-03-06 23:59"),
        (date(2027, 3, 6), "2027-03-06 23:59"),
        ("2027-03-07 00:00", "2027-03-07 00:00"),
    ],
)
def test_a_bare_date_under_until_is_the_end_of_that_day(cell, end):
    stops = [["Code", "Machine", "From", "Until"], ["PUMP", "JET-1", "2027-03-06", cell]]
    hours = [HOURS, ["SAT", "Closed", "JET-1", "2027-03-06", cell]]
    store({"Maintenance": stops, "Extra and closed hours": hours})
    for model in (models.Maintenance, models.DatedHours):
        period = model.objects.values_list("starts_at", "ends_at").get()
        assert period == (plants.local("2027-03-06 00:00"), plants.local(end))
    again = import_plant(plants.PLANNER, export_plant().content, Options())
    assert again.counts["new"] == again.counts["changed"] == 0


def test_edits_are_shown_and_the_rest_is_left_alone():
    sheets = exported()
    sheets["Products"] = [row for row in sheets["Products"] if row[0] != "POPLIN"]
    sheets["Machines"][1][1] = "Big jet"
    sheets["Routes"][1][7] = 4
    sheets["Machine exceptions"].append(["JERSEY", "", 10, "JET-1", "Yes"])
    changes = {line.name: line.differences for line in store(sheets).lines if line.differences}
    assert changes == {
        "JET-1": (("Name", "", "Big jet"),),
        "FLEECE": (("Step 10 · Hours per load, high", 3, 4),),
        "JERSEY": (("Step 10 on JET-1", None, "added"),),
    }
    assert models.Product.objects.get(code="POPLIN").version == 1

    store({"Routes": [["Product", "Step number", "Name"], ["JERSEY", 10, "Dye"]]})
    [(step, [exception], _by_shade)] = route("JERSEY")
    assert (step.name, step.fixed_likely, exception.ruled_out) == ("Dye", 2, True)


def test_a_workbook_of_0_1_0_leaves_later_columns_and_sheets_alone():
    store(DATED)
    sheets = exported()
    del sheets["Extra and closed hours"]
    sheets["Holidays"] = [["Day", "Name"], ["2027-12-08", "Feast"]]
    store(sheets)
    holiday, hours = models.Holiday.objects.get(), models.DatedHours.objects.get()
    assert (holiday.name, holiday.spared_machines.get().code) == ("Feast", "JET-1")
    assert (hours.version, hours.kind, hours.machines.get().code) == (1, "extra", "JET-1")


def test_dated_hours_need_a_machine():
    row = ["SAT", "closed", "", "2027-03-06 06:00", "2027-03-06 14:00"]
    [fault] = preview({"Extra and closed hours": [HOURS, row]}).faults
    assert (fault.row, fault.column, fault.message) == (2, "Machines", "Name at least one machine.")


def test_every_fault_has_its_place_and_nothing_is_stored():
    sheets = {
        "Settings": [["Setting", "Value"], ["Time zone", "Mars"], ["Tme zone", "UTC"]],
        "Work centers": [["Code", "Place in lists"], ["DRY", 1.5], ["NEW", 1], ["NEW", 2]],
        "Machines": [["Code", "Work centers", "May pause"], ["D", "DRY"], ["E", "JETT", "maybe"]],
        "Matrices": [
            ["Code", "Default, low (hours)", "default_likely", "default_high"],
            ["M", 1, 1],
        ],
        "Changeovers": [["M", "", "NAVY", "WHITE"], ["", "NAVY", "3 / 2 / 1", "1 / 2"]],
        "Routes": [
            ROUTE,
            ["JERSY", 10, "JET", 1],
            ["FLEECE", 10, "JET", 1, 2],
            ["FLEECE", 20, "JET"],
        ],
        "Machine exceptions": [["Product", "Step number", "Machine"], ["POPLIN", 30, "JET-1"]],
    }
    with pytest.raises(Refused) as refusal:
        store(sheets)
    faults = refusal.value.preview.faults
    assert [(fault.sheet, fault.row, fault.column) for fault in faults] == [
        ("Settings", 2, "Time zone"),
        ("Settings", 3, ""),
        ("Work centers", 2, "Place in lists"),
        ("Work centers", 4, "Code"),
        ("Machines", 3, "Work centers"),
        ("Machines", 3, "May pause"),
        ("Changeovers", 2, "D"),
        ("Changeovers", 2, "C"),
        ("Routes", 2, "Product"),
        ("Routes", 3, ""),
        ("Routes", 4, ""),
        ("Machine exceptions", 2, "Step number"),
    ]
    assert "Did you mean JERSEY?" in faults[8].message
    assert models.WorkCenter.objects.count() == 1


def test_a_plant_that_changed_since_the_preview_is_not_overwritten():
    sheets = {"Products": [["Code", "Name"], ["JERSEY", "Mine"]]}
    seen = preview(sheets)
    plants.edit(models.Product.objects.get(code="JERSEY"), name="Theirs")
    with pytest.raises(ChangedSincePreview):
        store(sheets, seen.fingerprint)
    assert models.Product.objects.get(code="JERSEY").name == "Theirs"


def test_what_is_not_read_is_named():
    result = preview({"Products": [["Code", "Nmae"], ["JERSEY", "x"]], "Rutes": [["Product"]]})
    assert ["“Rutes”" in result.notes[0], "“Nmae”" in result.notes[1]] == [True, True]
    [fault] = preview_plant(plants.PLANNER, (FILES / "clean.csv").read_bytes(), Options()).faults
    assert "none of the plant's sheets" in fault.message
