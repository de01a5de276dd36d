"""Groups, shared routes, forbidden changes and templates through the API."""

from planner.floor import reporting
from planner.models import Machine
from tests import plants
from tests.planner.api.conftest import Erp, bad_fields, holds, ok, refused

MATRIX = "changeover-matrices/M/"
PAIR = {"previous": "DARK", "following": "LIGHT"}
STEP = {"number": 10, "work_center": "JET", "fixed_likely": 4}


def corners(values, prefix=""):
    return [values[prefix + corner] for corner in plants.CORNERS]


def test_the_likely_time_is_enough(erp):
    matrix = ok(erp.put(MATRIX, {"default_likely": 2, "entries": [PAIR | {"likely": 5}]}), 201)
    assert (corners(matrix, "default_"), corners(matrix["entries"][0])) == ([2] * 3, [5] * 3)
    assert corners(ok(erp.patch(MATRIX, {"default_likely": 3})), "default_") == [3] * 3
    erp.patch(MATRIX, {"default_low": 1, "default_high": 4})
    assert corners(ok(erp.patch(MATRIX, {"default_likely": 2})), "default_") == [1, 2, 4]
    assert bad_fields(erp.patch(MATRIX, {"unlikely": 2})) == ["unlikely"]

    with_a_high = STEP | {"number": 20, "fixed_high": 6}
    steps = ok(erp.put("products/P/", {"steps": [STEP, with_a_high]}), 201)["steps"]
    assert [corners(step, "fixed_") for step in steps] == [[4, 4, 4], [4, 4, 6]]


def test_an_entry_keeps_its_forbidden_mark_until_it_is_lifted_or_left_out(erp):
    def put(*entries):
        answer = erp.put(MATRIX, {"default_likely": 2, "entries": list(entries)}).json()
        return [(entry["likely"], entry["forbidden"]) for entry in answer["entries"]]

    put(PAIR | {"likely": 0, "forbidden": True})
    assert put(PAIR | {"likely": 5}) == [(5, True)]
    assert put(PAIR | {"likely": 5, "forbidden": False}) == [(5, False)]
    assert put() == []


def test_times_by_shade_stay_until_they_are_sent(erp):
    def put(**step):
        return erp.put("products/P/", {"steps": [STEP | step]})

    put(shade_times=[{"shade": "NAVY", "fixed_likely": 9}])
    assert holds(ok(put())["steps"][0], {"shade_times": [{"shade": "NAVY", "fixed_high": 9}]})
    [step] = ok(put(shade_times=[{"shade": "NAVY", "fixed_likely": 7}]))["steps"]
    assert corners(step["shade_times"][0], "fixed_") == [7] * 3
    assert bad_fields(put(shade_times=[{"shade": "TEAL", "fixed_likely": 7}])) == ["steps"]
    assert ok(put(shade_times=[]))["steps"][0]["shade_times"] == []


def test_a_changed_shared_route_is_logged_and_leaves_started_lots_behind(erp):
    erp.put("shared-routes/KNITS/", {"steps": [STEP]})
    lot = plants.order("A", plants.product("P"))
    erp.patch("products/P/", {"shared_route": "KNITS"})
    reporting.start(plants.SUPERVISOR, lot, 10, Machine.objects.get(code="JET-1"))
    erp.put("shared-routes/KNITS/", {"steps": [STEP, STEP | {"number": 20, "name": "Wash"}]})
    assert [lot["order"] for lot in erp.read("products/P/")["lots_behind"]] == ["A"]
    assert erp.read("changes/?code=KNITS&action=edited")["results"][0]["edits"] == [
        {"field": "steps//20", "before": "", "after": "Wash"}
    ]


def test_a_new_plant_starts_from_a_template_once(db):
    erp = Erp()
    assert bad_fields(erp.post("plant/template/", {"template": "lace"})) == ["template"]
    ok(erp.post("plant/template/", {"template": "yarn"}), 201)
    ok(erp.put("shades/ECRU/", {"group": "LIGHT"}), 201)
    assert erp.column("shades/?group=LIGHT", "code") == ["ECRU"]
    refused(erp.post("plant/template/", {"template": "knit"}), 409, "conflict")
