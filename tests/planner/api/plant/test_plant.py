import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from planner.models import Plant
from tests import plants
from tests.planner.api.conftest import ORDER, Erp, bad_fields, holds, ok, refused

STEP = {"number": 10, "work_center": "JET"} | plants.triangle((1, 2, 3), "fixed_")
ENTRY = {"previous": "BLACK", "following": "WHITE"} | plants.triangle((4, 5, 7))
SHIFT = {"weekday": 0, "starts": "22:00:00", "ends": "06:00:00"}
MATRIX = plants.triangle((0, 1, 2), "default_")
STOP = {"starts_at": "2027-03-02T06:00:00-05:00", "ends_at": "2027-03-02T10:00:00-05:00"}
EXTRA = STOP | {"kind": "extra", "machines": ["JET-1", "JET-2"]}
RECORDS = {
    "work-centers/WC/01/": {"position": 3},
    "machines/007/": {"work_centers": ["DRY", "JET"], "max_load_kg": 300},
    "shades/19.4052/": {"colour": "#0f4c81"},
    "shade-groups/DARK/": {"soil": 3},
    "shared-routes/KNITS/": {
        "steps": [STEP | {"shade_times": [{"shade": "NAVY", "fixed_likely": 9}]}]
    },
    "changeover-matrices/jets/": MATRIX | {"entries": [ENTRY]},
    "products/FAB/RIB/": {
        "default_shade": "NAVY",
        "steps": [STEP | {"exceptions": [{"machine": "JET-2", "ruled_out": True}]}],
    },
    "calendars/nights/": {"shifts": [SHIFT]},
    "holidays/2027-05-01/": {"spared_machines": ["JET-1"]},
    "dated-hours/SAT/1/": EXTRA,
    "maintenance/PM/1/": STOP | {"machine": "JET-1"},
}
every_kind = pytest.mark.parametrize(("address", "body"), RECORDS.items(), ids=RECORDS)


@every_kind
def test_a_record_is_created_read_changed_and_deleted(erp, address, body):
    created = ok(erp.put(address, body), 201)
    assert holds(created, body)
    assert erp.read(address) == created
    assert created in erp.read(address.partition("/")[0] + "/")["results"]

    renamed = erp.patch(address, {"name": "New"}, if_match='"1"')
    assert holds(ok(renamed), body | {"name": "New", "version": 2})
    for method in ("PUT", "PATCH", "DELETE"):
        refused(erp.send(method, address, body, if_match='"1"'), 412, "precondition_failed")
    assert erp.delete(address, if_match=renamed["ETag"]).status_code == 204
    refused(erp.get(address), 404, "not_found")


def test_sending_the_same_plant_again_leaves_drafts_up_to_date(erp, run):
    answers = {address: ok(erp.put(address, body), 201) for address, body in RECORDS.items()}
    draft, changes = plants.plan(), erp.read("changes/")["count"]
    for address, answer in (answers | {"plant/": erp.read("plant/")}).items():
        assert ok(erp.put(address, answer)) == answer
        assert ok(erp.put(address, RECORDS.get(address, answer))) == answer
    assert erp.read(f"runs/{draft.pk}/")["out_of_date"] == []
    assert erp.read("changes/")["count"] == changes


def test_a_route_that_is_left_out_stays_and_one_that_is_sent_replaces_it(erp):
    assert len(ok(erp.put("products/JERSEY/", {"name": "Jersey"}))["steps"]) == 2
    product = ok(erp.put("products/JERSEY/", {"steps": [STEP]}))
    assert holds(product, {"name": "Jersey", "steps": [STEP]})


@pytest.mark.parametrize(
    ("address", "body", "field"),
    [
        ("products/P/", {"steps": [STEP, STEP | {"work_center": "X"}]}, "steps[1].work_center"),
        ("products/P/", {"steps": [STEP | {"hours": 1}]}, "steps[0].hours"),
        ("products/P/", {"steps": [STEP | {"fixed_low": 9}]}, "steps"),
        ("products/P/", {"steps": [STEP, STEP]}, "steps"),
        ("products/P/", {"code": "Q"}, "code"),
        ("machines/M/", {"work_centers": ["JET", "X"]}, "work_centers[1]"),
        ("work-centers/W/", {"position": 40_000}, "position"),
        ("shades/a//b/", {}, "code"),
        ("changeover-matrices/M/", MATRIX | {"default_low": 9}, "default_likely"),
        ("calendars/C/", {"shifts": [SHIFT | {"ends": "06:00+02:00"}]}, "shifts[0].ends"),
        ("holidays/May/", {}, "day"),
        ("holidays/0001-01-01/", {}, "day"),
        ("holidays/2027-05-01/", {"spared_machines": ["X"]}, "spared_machines[0]"),
        ("dated-hours/H/", STOP | {"kind": "extra"}, "machines"),
        ("dated-hours/H/", EXTRA | {"machines": []}, "machines"),
        ("dated-hours/H/", EXTRA | {"kind": "open"}, "kind"),
        ("dated-hours/H/", EXTRA | {"ends_at": "2027-03-01"}, "ends_at"),
        ("maintenance/M/", STOP | {"machine": "JET-1", "ends_at": "2027-03-01"}, "ends_at"),
    ],
)
def test_a_bad_field_is_named_and_nothing_is_stored(erp, address, body, field):
    changes = erp.read("changes/")["count"]
    assert bad_fields(erp.put(address, body)) == [field]
    assert erp.read("changes/")["count"] == changes


def test_a_new_part_must_be_whole(erp):
    response = erp.patch("products/JERSEY/", {"steps": [{"number": 15}]})
    assert bad_fields(response) == ["steps[0].work_center"]


def test_a_shift_may_end_at_24_00(erp):
    calendar = ok(erp.put("calendars/C/", {"shifts": [SHIFT | {"ends": "24:00"}]}), 201)
    assert calendar["shifts"][0]["ends"] == "00:00:00"


def test_what_is_in_use_cannot_be_deleted(erp):
    erp.put("orders/A-17/", ORDER)
    assert "A-17" in refused(erp.delete("products/JERSEY/"), 409, "conflict")["message"]


def test_filters(erp):
    erp.patch("machines/JET-2/", {"retired": True})
    assert erp.column("machines/?work_center=JET&retired=false", "code") == ["JET-1"]
    assert erp.column("machines/?work_center=JET", "code") == ["JET-1", "JET-2"]
    erp.put("maintenance/PM/1/", RECORDS["maintenance/PM/1/"])
    assert erp.column("maintenance/?machine=JET-1&starts_before=2027-03-02", "code") == ["PM/1"]
    assert erp.column("maintenance/?ends_after=2027-03-03", "code") == []
    erp.put("dated-hours/SAT/", EXTRA)
    assert erp.column("dated-hours/?machine=JET-2&kind=extra", "code") == ["SAT"]
    assert erp.column("dated-hours/?kind=closed", "code") == []


@every_kind
def test_a_longer_list_takes_no_more_queries(erp, address, body):
    prefix, counts = address.partition("/")[0], []
    for day in (1, 2):
        ok(erp.put(f"{prefix}/2027-05-0{day}/", body), 201)
        with CaptureQueriesContext(connection) as queries:
            erp.read(f"{prefix}/")
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_settings(erp):
    Plant.objects.update(is_demo=True)
    seen = erp.get("plant/")["ETag"]
    plant = ok(erp.patch("plant/", {"time_zone": "Europe/Madrid"}, if_match=seen))
    assert holds(plant, {"frozen_hours": 0, "updated_at": "2027-03-01T14:00:00+01:00"})
    assert plant["is_demo"]
    refused(erp.patch("plant/", {"name": "Mill"}, if_match=seen), 412, "precondition_failed")
    assert bad_fields(erp.patch("plant/", {"time_zone": "Mars"})) == ["time_zone"]
    assert bad_fields(erp.put("plant/", {"time_zone": None})) == ["time_zone"]


def test_an_erp_can_take_an_empty_installation_to_a_plan(db, clock):
    erp = Erp()
    for address, body in {
        "work-centers/JET/": {},
        "calendars/nights/": {"shifts": [SHIFT]},
        "machines/JET-1/": {"work_centers": ["JET"], "calendar": "nights"},
        "products/JERSEY/": {"steps": [STEP]},
        "orders/A/": ORDER,
    }.items():
        ok(erp.put(address, body), 201)
    [step] = erp.read(f"runs/{plants.plan().pk}/timetable/")["steps"]
    assert step["starts_at"] == "2027-03-01T22:00:00Z"
