from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import F

from planner.models import Order, Product, StagedImport
from planner.spreadsheets import limits
from tests import plants
from tests.planner.spreadsheets.conftest import mill  # noqa: F401
from tests.planner.spreadsheets.samples import HEADER, sheets_of, text, workbook

pytestmark = pytest.mark.usefixtures("mill")
ROW = "A-1,JERSEY,1250,2027-03-04"


def upload(client, content, path="/orders/import/"):
    return client.post(path, {"file": SimpleUploadedFile("week 9.csv", content)}, follow=True)


def confirm(client, page):
    fingerprint = page.context["preview"].fingerprint
    return client.post(page.request["PATH_INFO"], {"fingerprint": fingerprint}, follow=True)


def test_values_are_spelled_out_and_a_second_click_is_harmless(as_role):
    planner = as_role("planner")
    page = upload(planner, text(HEADER, ROW))
    assert "Thu 4 Mar 2027 23:59" in page.text
    assert "1\u202f250 kg" in page.text
    assert "New: 1." in confirm(planner, page).text
    assert "imported already" in confirm(planner, page).text
    assert (Order.objects.get().updated_by, StagedImport.objects.count()) == ("planner", 0)


def test_a_change_since_the_preview_brings_a_new_preview(as_role):
    planner = as_role("planner")
    page = upload(planner, text(HEADER, ROW))
    plants.order("A-1", Product.objects.get(code="FLEECE"))
    page = confirm(planner, page)
    assert "changed since the preview" in page.text
    assert Order.objects.get().product.code == "FLEECE"
    confirm(planner, page)
    assert Order.objects.get().product.code == "JERSEY"


@pytest.mark.parametrize(("product", "shown"), [("JERSEY", 100), ("<b>", 500)])
def test_a_long_preview_stays_light_and_can_be_downloaded(as_role, product, shown):
    planner = as_role("planner")
    page = upload(planner, text(HEADER, *(f"A-{n},{product},5,2027-03-04" for n in range(600))))
    assert f"{shown} of 600 are shown" in page.text
    assert page.text.count("row-number") == shown
    assert "<b>" not in page.text
    report = planner.get(page.request["PATH_INFO"] + "?report")
    assert report.text.count(product) == 600


def test_an_answer_can_be_taken_back(as_role):
    planner = as_role("planner")
    path = upload(planner, text(HEADER, "A,JERSEY,1.250,2027-03-04")).request["PATH_INFO"]
    assert "means 1250" in planner.post(path, {"decimal_mark": ","}, follow=True).text
    assert "What does “1.250”" in planner.post(path, {"forget": ""}, follow=True).text


def test_an_encoding_and_a_status_are_asked_for_and_can_be_changed(as_role):
    planner = as_role("planner")
    page = upload(planner, f"{HEADER},Status,Customer\n{ROW},Lab,Ткани".encode("cp1251"))
    path = page.request["PATH_INFO"]
    assert "Ткани · Cyrillic (Windows-1251)" in page.text
    assert 'name="statuses:Lab"' in planner.post(path, {"encoding": "cp1251"}, follow=True).text
    page = planner.post(path, {"statuses:Lab": "hold"}, follow=True)
    assert "It is put on hold." in page.text
    assert '<option value="hold" selected>' in page.text
    assert '<option value="cp1251" selected>' in page.text
    confirm(planner, page)
    assert Order.objects.exclude(hold_reason="").get().customer == "Ткани"


@pytest.mark.parametrize(("tick", "status"), [({}, "open"), ({"close_orders": "on"}, "done")])
def test_orders_are_closed_only_with_a_tick(as_role, tick, status):
    planner = as_role("planner")
    plants.order("A-1", Product.objects.first())
    page = upload(planner, text(f"{HEADER},Status", f"{ROW},Done"))
    assert "1 open order has ended in this list" in page.text
    planner.post(
        page.request["PATH_INFO"], {"fingerprint": page.context["preview"].fingerprint} | tick
    )
    assert Order.objects.get().status == status


def test_what_cannot_be_read_says_why(as_role):
    planner = as_role("planner")
    assert "larger than 20 MB" in upload(planner, bytes(limits.MAX_FILE_BYTES + 1)).text
    assert not StagedImport.objects.exists()
    assert "The file is empty" in upload(planner, b"").text
    assert "damaged" in upload(planner, b"PK\x03\x04", "/plant/workbook/").text


def test_uploads_are_private_and_do_not_pile_up(as_role):
    planner = as_role("planner")
    path = upload(planner, text(HEADER, ROW)).request["PATH_INFO"]
    assert as_role("admin").get(path).status_code == 302
    for _upload in range(limits.MAX_STAGED_PER_PERSON):
        planner.post("/orders/import/", {"cells": ROW})
    assert StagedImport.objects.count() == limits.MAX_STAGED_PER_PERSON
    StagedImport.objects.update(created_at=F("created_at") - timedelta(days=2))
    planner.post("/orders/import/", {"cells": ROW})
    assert StagedImport.objects.count() == 1


def test_the_plant_goes_out_and_comes_back_edited(as_role):
    planner = as_role("planner")
    sheets = sheets_of(planner.get("/plant/export.xlsx").content)
    sheets["Products"][1][1] = "Brushed fleece"
    page = upload(planner, workbook(sheets), "/plant/workbook/")
    assert "<ins>Brushed fleece</ins>" in page.text
    confirm(planner, page)
    assert Product.objects.get(code="FLEECE").name == "Brushed fleece"


def test_a_viewer_downloads_but_does_not_import(as_role, client):
    viewer = as_role("viewer")
    assert "No schedule has been published" in viewer.get("/exports/dispatch.csv", follow=True).text
    plants.order("A-1", Product.objects.first())
    run = plants.publish()
    for path in [
        "/orders/export.csv",
        "/orders/template.xlsx",
        "/plant/template.xlsx",
        "/exports/dispatch.xlsx",
        f"/exports/schedule.csv?run={run.pk}",
    ]:
        assert viewer.get(path)["Content-Disposition"].startswith("attachment")
        assert client.get(path).status_code == 302
    for query in ("x", "", "9" * 30, run.pk + 1):
        assert viewer.get(f"/exports/risk.csv?run={query}").status_code == 404
    assert viewer.get("/orders/import/").status_code == 403
    assert upload(viewer, b"x", "/plant/workbook/").status_code == 403
