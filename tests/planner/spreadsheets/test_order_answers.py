"""What a list leaves to the planner: its encoding, lines, statuses, and orders that have ended."""

import pytest
from django.core.management import CommandError, call_command

from planner.models import Change, Order
from planner.orders import orders
from planner.spreadsheets.orders.exporting import export_orders
from planner.spreadsheets.preview import ChangedSincePreview
from planner.spreadsheets.reading.encodings import decode
from tests import plants
from tests.planner.spreadsheets.samples import (
    FILES,
    HEADER,
    column,
    complaints,
    preview,
    store,
    text,
)

pytestmark = pytest.mark.usefixtures("mill")
TURKISH = "Işık"  # noqa: RUF001


def for_customer(name, encoding):
    return f"{HEADER},Customer\nA-1,JERSEY,5,2027-03-04,{name}".encode(encoding)


def marked(*statuses, header="Status"):
    rows = [f"A-{n},JERSEY,5,2027-03-04,{status}" for n, status in enumerate(statuses, start=1)]
    return text(f"{HEADER},{header}", *rows)


def states():
    return [(o.status, bool(o.hold_reason)) for o in Order.objects.order_by("reference")]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        (TURKISH, "cp1254"),
        ("Çağdaş Örme Şirketi", "cp1254"),
        ("Ткани", "cp1251"),
        ("华纺股份", "gb18030"),
        ("ソニー", "cp932"),
        ("Włókno", "cp1250"),
        ("Confección", "cp850"),
        ("Confección", "mac-roman"),
    ],
)
def test_the_preview_offers_each_encoding_and_the_chosen_one_counts(name, encoding):
    content = for_customer(name, encoding)
    assert preview(content).encodings[encoding].startswith(name)
    store(content, encoding=encoding)
    assert Order.objects.get().customer == name
    assert column("customer", for_customer(name, "utf-8")) == [name]


@pytest.mark.parametrize(
    ("name", "encoding", "label"),
    [
        ("Confección", "cp1252", "Western European (Windows-1252)"),
        ("Confección", "cp850", "Western European (DOS 850)"),
        ("Confección", "mac-roman", "Western European (Mac Roman)"),
        ("Ткани", "cp1251", "Cyrillic (Windows-1251)"),
        ("東京の染色工場とその取引先", "cp932", "Japanese (Shift JIS)"),
    ],
)
def test_the_detected_encoding_is_named(name, encoding, label):
    content = for_customer(name, encoding)
    assert preview(content).notes == [f"This file is read as {label}, so line 2 has “{name}”."]
    assert column("customer", content) == [name]


def test_a_long_spanish_list_is_not_taken_for_hungarian():
    names = ["Confección Muñoz", "Almacén Éxito", "Peña", "Textil Bogotá", "José"] * 4
    rows = [f"A-{n},JERSEY,5,2027-03-04,{name}" for n, name in enumerate(names)]
    assert column("customer", "\n".join([f"{HEADER},Customer", *rows]).encode("cp1252")) == names


def test_a_chosen_encoding_is_detected_in_later_lists():
    name = "Włókno Łódź Tkaniny Śląskie Odzież Żary"
    store(for_customer(name, "cp1250"), encoding="cp1250")
    assert column("customer", for_customer(name, "cp1250")) == [name]
    assert column("customer", for_customer("Confección", "cp1252")) == ["Confección"]


def test_an_accent_at_the_end_of_a_long_file_counts():
    content = b"\n" * 300_000 + "Confección".encode()
    assert decode(content).endswith("Confección")


def test_a_chosen_encoding_that_cannot_be_is_asked_for_again():
    question = preview(for_customer("Confección", "cp1252"), encoding="utf-8").questions["encoding"]
    assert "cannot be read as Unicode (UTF-8)" in question.text
    assert question.choices["cp1252"].startswith("Confección")


def test_the_line_column_is_chosen_once():
    content = (FILES / "order-lines.csv").read_bytes()
    assert "differs in “Line”" in complaints(content)
    store(text(HEADER, "SO-8,FLEECE,250,2027-03-18"))
    assert "SO-8 already" in store(content, columns={"Line": "line"}).lines[2].remark
    assert column("reference", content) == ["SO-7/1", "SO-7/2", "SO-8/1"]
    assert preview(content.replace(b",1,", b",0001,")).counts["unchanged"] == 3


def test_a_status_puts_an_order_on_hold_and_takes_it_off():
    held = marked("Stopped", "On hold: lab", "En espera", "REL LKD", "Confirmed")
    assert "put on hold" in preview(held).lines[0].remark
    store(held)
    assert states() == [("open", True)] * 4 + [("open", False)]
    assert store(held).counts["unchanged"] == 5
    assert store(export_orders("csv").content).counts["unchanged"] == 5

    orders.hold(plants.PLANNER, Order.objects.get(reference="A-5"), "No fabric")
    result = store(marked("Open", "", "Stopped", "REL", "Open"))
    assert [is_held for _status, is_held in states()] == [False, True, True, False, True]
    assert result.lines[0].differences == (("Status", "On hold", "Open"),)
    assert result.lines[4].remark == "It stays on hold in Tenter: No fabric"


def test_an_unknown_status_is_asked_about_once():
    content = marked("Waiting", "WAITING", "Shipped", "Open")
    asked = preview(content).questions.values()
    assert [question.subject for question in asked] == ["Waiting", "Shipped"]
    store(content, statuses={"Waiting": "hold", "Shipped": "done"})
    assert states() == [("open", True), ("open", True), ("open", False)]
    assert preview(content).counts["unchanged"] == 3


def test_a_deletion_flag_is_asked_about():
    content = marked("X", "", "0", header="Deletion Flag")
    assert list(preview(content).questions) == ["deleted"]
    assert column("reference", content, deleted="cancelled") == ["A-2", "A-3"]
    assert column("reference", content, deleted="open") == ["A-1", "A-2", "A-3"]


def test_a_list_closes_and_cancels_orders_only_when_told_to():
    store(marked("", "Stopped", "", ""))
    content = marked("Done", "Cancelled", "Open") + b"\nA-3,,,,Done\nB-1,,,,Done"
    assert [line.name for line in store(content).endings] == ["A-1", "A-2"]
    assert {status for status, _held in states()} == {"open"}

    assert store(content, close_orders=True).counts["changed"] == 2
    assert states() == [("done", False), ("cancelled", False), ("open", False), ("open", False)]
    log = Change.objects.values_list("subject", "action", "by")[:2]
    assert sorted(log) == [("A-1", "closed", "planner"), ("A-2", "cancelled", "planner")]


def test_an_order_that_changed_since_the_preview_is_not_closed():
    store(marked(""))
    seen = preview(marked("Done"))
    plants.edit(Order.objects.get(), quantity=9)
    with pytest.raises(ChangedSincePreview):
        store(marked("Done"), seen.fingerprint, close_orders=True)


def test_the_command_takes_each_answer(tmp_path):
    store(marked("", "", ""))
    file = tmp_path / "orders.csv"
    rows = f"A-1,JERSEY,5,2027-03-04,Lab,,{TURKISH}\nA-2,,,,Done\nA-3,JERSEY,5,2027-03-04,,X"
    file.write_bytes(f"{HEADER},Status,LOEKZ,Customer\n{rows}".encode("cp1254"))
    with pytest.raises(CommandError, match="Choose another with --encoding"):
        call_command("import_orders", file)
    flags = ["--encoding=Windows-1254"]
    with pytest.raises(CommandError, match=r"(?s)--status 'Lab=hold'.*--deleted 'cancelled'"):
        call_command("import_orders", file, *flags)
    flags += ["--status=Lab=hold", "--deleted=cancelled", "--close-orders"]
    call_command("import_orders", file, *flags)
    assert states() == [("open", True), ("done", False), ("cancelled", False)]
    assert Order.objects.get(reference="A-1").customer == TURKISH
