"""Lists with unknown codes or faulty rows, through the pages, the API and the command."""

import pytest
from django.core.management import CommandError, call_command

from planner.models import Order, Product, Shade, SharedRoute, StagedImport
from planner.spreadsheets.tables import download
from tests import plants
from tests.frontend.spreadsheets.test_files import confirm, upload
from tests.planner.api.conftest import Erp, ok, refused
from tests.planner.spreadsheets.samples import HEADER, preview, read, sheets_of, store, text

NEW = text(f"{HEADER},shade", "A,[RIB] Rib 1x1,5,2027-03-04,Dark teal", "B,JERSEY,5,2027-03-04,Sky")
FAULTY = text(HEADER, "A,JERSEY,5,2027-03-04", "B,JERSEY,-5,2027-03-04", "C,JERSEY,5,soon")


@pytest.fixture(autouse=True)
def groups(mill):
    plants.shade_group("LIGHT", name="Claro"), plants.shade_group("DARK"), plants.shade_group("2")


def references():
    return sorted(Order.objects.values_list("reference", flat=True))


@pytest.mark.parametrize(
    ("cells", "group"),
    [
        (["Dark teal,"], "DARK"),
        (["Azul claro,"], "LIGHT"),
        (["Darkish,"], ""),
        (["Light and dark,"], ""),
        (["Red 2,"], ""),
        (["Light teal,dark", "LIGHT TEAL,"], "DARK"),
        (["Teal,dark", "Teal,light"], ""),
        (["Dark teal,deep"], ""),
    ],
)
def test_a_group_is_guessed_only_where_that_is_safe(cells, group):
    rows = [f"A{n},JERSEY,5,2027-03-04,{pair}" for n, pair in enumerate(cells)]
    (shade,) = preview(text(f"{HEADER},Colour,Depth", *rows)).unknown
    assert (shade.group, len(shade.rows)) == (group, len(cells))


def test_the_preview_adds_shades_and_products_on_one_screen(as_role):
    planner = as_role("planner")
    page = upload(planner, NEW)
    assert "This list has new shades or products" in page.text
    answers = {"add": "", "shade:Dark teal": "DARK", "shade:Sky": "LIGHT"}
    page = planner.post(
        page.request["PATH_INFO"], answers | {"product:RIB": "product:FLEECE"}, follow=True
    )
    assert "Shades: 2. Products: 1." in page.text
    confirm(planner, page)

    rib = Order.objects.get(reference="A").product
    assert (rib.name, rib.steps.get().fixed_likely) == ("Rib 1x1", 3)
    assert Product.objects.get(code="FLEECE").steps.count() == 1
    assert Shade.objects.get(code="Sky").group.code == "LIGHT"


def test_the_api_adds_them_with_the_orders_or_not_at_all():
    erp, route = Erp(), plants.edit(SharedRoute(code="KNIT"))
    seen = ok(erp.post("imports/orders/?dry_run=true&skip_faulty=true", NEW))
    guesses = [(each["code"], each["group"]) for each in seen["unknown"]]
    assert guesses == [("RIB", ""), ("Dark teal", "DARK"), ("Sky", "")]
    assert (
        "Sky"
        in refused(erp.post("imports/orders/?add_shades=*=&add_products=*=KNIT", NEW))["message"]
    )
    assert "NONE" in refused(erp.post("imports/orders/?add_products=RIB=NONE", NEW))["message"]

    path = "imports/orders/?add_shades=*=LIGHT&add_products=RIB=KNIT"
    seen = ok(erp.post(f"{path}&dry_run=true", NEW))
    assert (seen["new"], Shade.objects.count(), Product.objects.count()) == (2, 2, 3)
    ok(erp.post(f"{path}&fingerprint={seen['fingerprint']}", NEW))
    orders = Order.objects.values_list("product__shared_route", "shade__group__code")
    assert list(orders) == [(route.pk, "DARK"), (None, "LIGHT")]
    assert ok(erp.post(path, NEW))["unchanged"] == 2


def test_the_page_takes_the_good_rows_and_hands_back_the_rest(as_role):
    planner = as_role("planner")
    page = upload(planner, FAULTY)
    page = planner.post(page.request["PATH_INFO"], {"skip_faulty": "on"}, follow=True)
    assert "2 rows with faults are left out" in page.text
    page = confirm(planner, page)
    assert (references(), StagedImport.objects.count()) == (["A"], 1)
    assert "2 things to mend first" in page.text

    (rows,) = sheets_of(planner.get(page.request["PATH_INFO"] + "?faulty").content).values()
    assert rows[0] == ["What is wrong", *HEADER.split(",")]
    assert [row[1] for row in rows[1:]] == ["B", "C"]
    assert "above zero" in rows[1][0]


def test_the_api_hands_back_a_file_that_imports_once_it_is_mended():
    result = ok(Erp().post("imports/orders/?skip_faulty=true", FAULTY))
    assert ([fault["row"] for fault in result["left_out"]], references()) == ([3, 4], ["A"])
    store(result["left_out_csv"].replace('"-5"', "5").replace('"soon"', "2027-03-05").encode())
    assert references() == ["A", "B", "C"]


def test_rows_that_are_handed_back_keep_the_reading_that_their_column_gave_them():
    plants.configure(date_order="dmy", decimal_mark=".")
    content = text(HEADER, 'A,JERSEY,"2,5",03/25/2027', "B,RIB,1.250,03/04/2027")
    rest = download(
        "rest",
        "xlsx",
        [store(content, skip_faulty=True).faulty_rows()],
        plants.local("2027-01-01").tzinfo,
    )
    plants.product("RIB")
    (order,) = read(rest.content)
    assert (order["quantity"], order["due_until"][:10]) == (1250, "2027-03-04")


def test_an_order_is_left_out_whole():
    store(text(HEADER, "A,JERSEY,5,2027-03-04"))
    rows = ["A,JERSEY,5,2027-03-04,Done", "A,JERSEY,x,2027-03-04,Open"]
    rows += ["B,JERSEY,5,2027-03-04,Open", "B,FLEECE,6,2027-03-04,Open"]
    result = store(text(f"{HEADER},status", *rows), skip_faulty=True, close_orders=True)
    assert [fault.row for fault in result.left_out] == [2, 3, 4, 5]
    assert list(Order.objects.values_list("reference", "status")) == [("A", "open")]


def test_the_command_adds_and_hands_back(tmp_path):
    file, rest = tmp_path / "list.csv", tmp_path / "rest.csv"
    file.write_bytes(NEW)
    with pytest.raises(CommandError, match="Sky needs one of the plant's shade groups"):
        call_command("import_orders", file, "--add-shade", "Sky=PALE")
    call_command(
        "import_orders", file, "--add-shade=*=", "--add-product=RIB=FLEECE", "--skip-faulty", rest
    )
    assert references() == ["A"]
    call_command("import_orders", rest, "--add-shade", "Sky=LIGHT")
    assert references() == ["A", "B"]
