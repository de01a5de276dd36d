from urllib.parse import urlencode

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from planner.models import Order
from tests import plants
from tests.planner.api.conftest import Erp, ok, refused
from tests.planner.spreadsheets.conftest import mill  # noqa: F401
from tests.planner.spreadsheets.samples import FILES, HEADER, sheets_of, text

pytestmark = pytest.mark.usefixtures("mill")
CLEAN = (FILES / "clean.csv").read_bytes()


def test_a_dry_run_then_the_import_that_it_showed():
    erp = Erp()
    seen = ok(erp.post("imports/orders/?dry_run=true", CLEAN))
    assert (seen["stored"], seen["new"], Order.objects.count()) == (False, 3, 0)
    assert seen["rows"][0]["order"]["due_until"] == "2027-03-04T14:00:00-05:00"

    path = f"imports/orders/?fingerprint={seen['fingerprint']}"
    assert ok(erp.post(path, CLEAN)) == seen | {"stored": True}
    refused(erp.post(path, CLEAN), 409, "conflict")
    assert ok(erp.post("imports/orders/", CLEAN))["unchanged"] == Order.objects.count() == 3


def test_a_form_upload_may_be_retried():
    erp, content = Erp(), (FILES / "sap-order-list.xlsx").read_bytes()
    for _attempt in range(2):
        form = {"file": SimpleUploadedFile("list.xlsx", content)}
        answer = erp.client.post("/api/v1/imports/orders/", form, headers={"Idempotency-Key": "k"})
        assert ok(answer)["new"] == 3
    refused(erp.client.post("/api/v1/imports/orders/", {"file": "list.xlsx"}))
    refused(erp.post("imports/orders/"))


def test_faults_come_by_row_and_column():
    error = refused(Erp().post("imports/orders/", (FILES / "three-faults.csv").read_bytes()))
    places = [(fault["row"], fault["field"]) for fault in error["errors"]]
    assert places == [(2, "product"), (3, "quantity"), (4, "due_until")]
    assert "“JERSY”" in error["message"]


def test_parameters_answer_questions():
    erp, content = Erp(), text(HEADER.replace("reference", "Folio"), "A,JERSEY,1.250,03/04/2027")
    refused(erp.post("imports/orders/?columns=Folio=nothing", content))
    path = "imports/orders/?columns=Folio=reference"
    asked = refused(erp.post(path, content))["errors"]
    assert [fault["field"] for fault in asked] == ["decimal_mark", "date_order"]
    ok(erp.post(f"{path}&decimal_mark=,&date_order=mdy", content))
    order = Order.objects.get()
    assert (order.quantity, order.due_until) == (1250, plants.local("2027-03-04 23:59"))


def test_parameters_choose_an_encoding_explain_statuses_and_close_orders():
    erp = Erp()
    ok(erp.post("imports/orders/", CLEAN))
    rows = "A-1,JERSEY,5,2027-03-04,Ждёт\nA-2,,,,Done"
    content = f"{HEADER},Status\n{rows}".encode("cp1251")
    for query, wanting in [
        ("encoding=utf-8", "encoding"),
        ("encoding=x", "encoding"),
        ("encoding=1251", "statuses"),
    ]:
        assert (
            refused(erp.post(f"imports/orders/?{query}", content))["errors"][0]["field"] == wanting
        )
    query = urlencode({"encoding": "cp1251", "statuses": "Ждёт=hold", "close_orders": "true"})
    result = ok(erp.post(f"imports/orders/?{query}", content))
    assert "Ждёт" in result["rows"][0]["order"]["hold_reason"]
    assert Order.objects.get(reference="A-2").status == "done"


def test_exports_import_again_unchanged():
    erp, viewer = Erp(), Erp("viewer")
    ok(erp.post("imports/orders/", CLEAN))
    for export, path in [
        ("orders.csv", "orders"),
        ("orders.xlsx", "orders"),
        ("plant.xlsx", "plant"),
    ]:
        content = viewer.get(f"exports/{export}").content
        result = ok(erp.post(f"imports/{path}/", content))
        assert result["unchanged"] == len(result["rows"]) >= 3
        refused(viewer.post(f"imports/{path}/?dry_run=true", content), 403, "forbidden")


def test_a_draft_is_exported_by_its_run():
    erp = Erp()
    ok(erp.post("imports/orders/", CLEAN))
    run = plants.plan()
    refused(erp.get("exports/dispatch.xlsx"), 409, "conflict")
    refused(erp.get(f"exports/risk.xlsx?run={run.pk + 1}"), 404, "not_found")
    _header, *rows = sheets_of(erp.get(f"exports/risk.xlsx?run={run.pk}").content)["Risk"]
    assert sorted(row[0] for row in rows) == ["A-1", "A-2", "A-3"]
