"""From preview to stored orders, by function and by command."""

import json

import pytest
from django.core.exceptions import PermissionDenied
from django.core.management import CommandError, call_command

from planner.models import Change, ColumnMapping, Lot, Order, Product, Report
from planner.orders import orders
from planner.spreadsheets.orders.importing import OrderImport, import_orders
from planner.spreadsheets.preview import ChangedSincePreview, Options, Refused
from tests import plants
from tests.planner.spreadsheets.samples import FILES, HEADER, column, preview, store, text

pytestmark = pytest.mark.usefixtures("mill")
ROW = "A-1,JERSEY,100,2027-03-04 14:00"


def started(order):
    return Report.objects.create(
        kind=Report.Kind.START,
        order=order,
        step_number=10,
        machine=plants.models.Machine.objects.get(),
        at=plants.local("2027-03-01 06:00"),
    )


def test_the_preview_sorts_rows_and_stores_nothing():
    store(text(HEADER, ROW, "A-2,FLEECE,5,2027-03-05", "A-4,FLEECE,5,2027-03-05"))
    result = preview(
        text(
            f"{HEADER},status",
            ROW,
            "A-2,FLEECE,6,2027-03-05",
            "A-3,FLEECE,7,2027-03-05",
            "A-4,FLEECE,5,2027-03-05,cancelled",
        )
    )
    assert [line.verdict for line in result.lines] == ["unchanged", "changed", "new", "skipped"]
    assert result.lines[1].differences == (("Quantity", 5, 6),)
    assert "still open in Tenter" in result.lines[3].remark
    assert sorted(Order.objects.values_list("quantity", flat=True)) == [5, 5, 100]


def test_the_same_file_twice_is_one_order_with_its_progress():
    store(text(HEADER, ROW))
    report = started(Order.objects.get())
    assert store(text(HEADER, ROW)).counts["unchanged"] == 1
    assert (Order.objects.get().version, Report.objects.get()) == (1, report)
    assert Change.objects.filter(subject="A-1").count() == 1


def test_missing_columns_keep_their_values_and_the_window_moves():
    header = f"{HEADER},Shade,Customer,Importance,Due from"
    store(text(header, f"{ROW},white,Acme,2,2027-03-04 08:00"))
    store(text(HEADER, "A-1,JERSEY,150,2027-03-10 14:00"))
    order = Order.objects.get()
    assert (order.quantity, order.shade.code, order.customer, order.weight) == (
        150,
        "WHITE",
        "Acme",
        2,
    )
    assert order.due_from == plants.local("2027-03-10 08:00")

    store(text(header, f"{ROW},,,,"))
    order = Order.objects.get()
    assert (order.shade.code, order.customer, order.weight) == ("NAVY", "", 1)
    assert order.due_from == plants.local("2027-03-03 14:00")


def test_every_fault_comes_at_once_and_nothing_is_stored():
    store(text(HEADER, ROW))
    started(Order.objects.get())
    content = text(
        f"{HEADER},Due from",
        "A-1,FLEECE,100,2027-03-04",
        "A-2,JERSY,0,2027-03-04",
        "A-3,JERSEY,5,2027-03-04,2027-03-09",
        "A-4,JERSEY,5,2027-03-04",
    )
    with pytest.raises(Refused) as refusal:
        store(content)
    places = [(fault.row, fault.column) for fault in refusal.value.preview.faults]
    assert places == [(2, "product"), (3, "product"), (3, "quantity"), (4, "Due from")]
    assert Order.objects.count() == 1


@pytest.mark.parametrize(
    "meanwhile",
    [
        lambda: plants.edit(Order.objects.get(), customer="Acme"),
        lambda: orders.cancel(plants.PLANNER, Order.objects.get()),
        lambda: plants.order("A-2", Product.objects.first()),
        lambda: plants.configure(date_order="mdy"),
        lambda: plants.configure(default_window_hours=8),
    ],
)
def test_only_what_was_previewed_is_stored(meanwhile):
    plants.configure(date_order="dmy")
    store(text(HEADER, ROW))
    content = text(HEADER, "A-1,JERSEY,7,03/04/2027", "A-2,JERSEY,7,03/04/2027")
    seen = preview(content)
    meanwhile()
    with pytest.raises(ChangedSincePreview):
        store(content, seen.fingerprint)
    assert not Order.objects.filter(quantity=7).exists()

    seen = preview(content)
    store(content, seen.fingerprint)
    stored = Order.objects.order_by("reference").values_list("quantity", "due_until")
    assert list(stored) == [(7, line.order.due_until) for line in seen.lines]


@pytest.mark.parametrize(
    "meanwhile",
    [
        lambda: plants.edit(Order.objects.get(), customer="Acme"),
        lambda: plants.order("A-2", Product.objects.first()),
        lambda: plants.configure(default_window_hours=8),
    ],
)
def test_a_change_between_reading_and_storing_is_not_overwritten(meanwhile):
    store(text(HEADER, ROW))
    content = text(HEADER, "A-1,JERSEY,7,2027-03-04", "A-2,JERSEY,7,2027-03-04")
    strict, lenient = (OrderImport(plants.PLANNER, content, Options()) for _each in range(2))
    meanwhile()
    with pytest.raises(ChangedSincePreview):
        strict.store(strict.preview.fingerprint)
    expected = preview(content).fingerprint
    assert lenient.store().fingerprint == expected
    assert list(Lot.objects.values_list("quantity", flat=True)) == [7, 7]


def test_a_lot_that_starts_between_reading_and_storing_keeps_its_product():
    store(text(HEADER, ROW))
    read = OrderImport(plants.PLANNER, text(HEADER, ROW.replace("JERSEY", "FLEECE")), Options())
    started(Order.objects.get())
    with pytest.raises(Refused):
        read.store()


def test_a_mapping_is_remembered_by_an_import_only():
    content = text("Folio,Tipo,Cuánto,Para,Color", "A-1,JERSEY,5,2027-03-04,teal")
    columns = dict(zip(["Folio", "Tipo", "Cuánto", "Para"], HEADER.split(","), strict=True))
    assert preview(content, columns=columns | {"Color": ""}).is_ready
    assert not ColumnMapping.objects.exists()
    store(content, columns=columns | {"Color": ""})
    assert column("quantity", text("PARA;cuanto;Tipo;Folio;Color", "2027-03-04;9;JERSEY;B;x")) == [
        9
    ]


def test_a_number_that_may_have_lost_its_zeros_is_pointed_out():
    store(text(HEADER, ROW.replace("A-1", '="000231"')))
    assert "000231" in preview(text(HEADER, ROW.replace("A-1", "231"))).lines[0].remark


def test_a_supervisor_may_not_import():
    with pytest.raises(PermissionDenied):
        import_orders(plants.SUPERVISOR, text(HEADER, ROW), Options())


def test_queries_grow_by_the_batch_and_not_by_the_row(django_assert_max_num_queries):
    for quantity, most in ((5, 35), (6, 80)):  # Changed orders have consequences to read.
        rows = [f"B-{n},JERSEY,{quantity},2027-03-04" for n in range(300)]
        with django_assert_max_num_queries(most):
            store(text(HEADER, *rows))


class TestCommand:
    def test_a_dry_run_prints_only_json(self, capsys):
        call_command("import_orders", FILES / "frepple.csv", "--dry-run")
        printed = capsys.readouterr()
        assert [order["reference"] for order in json.loads(printed.out)] == ["A-1", "A-2", "A-3"]
        assert "A-0" in printed.err
        assert not Order.objects.exists()

    def test_a_refusal_names_every_fault(self):
        with pytest.raises(CommandError, match=r"(?s)JERSY.*Did you mean JERSEY.*-5.*2027-02-30"):
            call_command("import_orders", FILES / "three-faults.csv")
        with pytest.raises(CommandError, match="Cannot read"):
            call_command("import_orders", FILES / "missing.csv")

    def test_flags_answer_questions(self, tmp_path, capsys):
        file = tmp_path / "orders.csv"
        file.write_bytes(text("Folio,product,quantity,due", "A-1,JERSEY,1.250,03/04/2027"))
        with pytest.raises(CommandError, match="--column"):
            call_command("import_orders", file)
        flags = ["--column", "Folio=reference"]
        with pytest.raises(CommandError, match=r"(?s)--decimal-mark ','.*--date-order 'dmy'"):
            call_command("import_orders", file, *flags)
        call_command("import_orders", file, *flags, "--decimal-mark=,", "--date-order=dmy")
        assert capsys.readouterr().out == "1 new, 0 changed, 0 unchanged, 0 skipped.\n"
        order = Order.objects.get()
        assert (order.quantity, order.due_until) == (1250, plants.local("2027-04-03 23:59"))
