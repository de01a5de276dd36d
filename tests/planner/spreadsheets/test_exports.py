import csv
import io
import re
import zipfile
from datetime import UTC, datetime

import pytest
from django.utils import translation
from hypothesis import given
from hypothesis import strategies as st

from planner.errors import Conflict
from planner.models import Order, Product
from planner.orders import orders
from planner.planning.storage import plan_of
from planner.spreadsheets.orders.exporting import export_orders, order_template
from planner.spreadsheets.reading.cells import tidy
from planner.spreadsheets.reading.delimited import read_rows
from planner.spreadsheets.schedules import EXPORTS, export_schedule
from planner.spreadsheets.tables import Table, download
from tests import plants
from tests.planner.spreadsheets.samples import complaints, preview, read, sheets_of, store, workbook

pytestmark = pytest.mark.usefixtures("mill")
AWKWARD_TEXTS = ["=1+1", "+57 300", "-x", "@SUM(A1)", "'=quoted", '="007"', "007", 'a;b,"c"',
                 "Total", "<r>&</r>", "Ñandú 柏",
                 "x;=1+1;y", "x, -1|@y", "x;'=1", 'x;"=1+1"']  # fmt: skip
MOMENTS = [
    datetime(2027, 10, 31, 0, 30, tzinfo=UTC),  # 02:30 in Madrid, twice.
    datetime(2027, 10, 31, 1, 30, tzinfo=UTC),
    datetime(2027, 3, 28, 1, 0, tzinfo=UTC),  # The first minute of summer time.
    datetime(2027, 3, 3, 23, 0, tzinfo=UTC),  # Midnight.
    datetime(2027, 3, 4, 13, 0, 7, tzinfo=UTC),
]


def awkward_orders():
    plants.configure(time_zone="Europe/Madrid")
    for place, text in enumerate(AWKWARD_TEXTS):
        plants.order(
            text,
            Product.objects.get(code="JERSEY"),
            quantity=[1.125, 1250, 13.75][place % 3],
            due_until=MOMENTS[place % len(MOMENTS)],
            release_at=MOMENTS[3] if place % 2 else None,
            customer=text,
            note=f"{text}\nsecond line" if place else "#N/A",
            weight=2.125,
        )


def csv_rows(file):
    return list(csv.reader(io.StringIO(file.content.decode("utf-8-sig"))))


@pytest.mark.parametrize("language", ["en", "es"])
@pytest.mark.parametrize("kind", ["xlsx", "csv"])
def test_an_exported_list_imports_again_unchanged(kind, language):
    awkward_orders()
    with translation.override(language):
        content = export_orders(kind).content
    assert preview(content).counts["unchanged"] == len(AWKWARD_TEXTS)
    before = read(content)
    Order.objects.all().delete()
    assert store(content).counts["new"] == len(AWKWARD_TEXTS)
    assert read(content) == before


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
def test_what_a_cell_cannot_hold_is_no_change(kind):
    due = datetime(2027, 3, 4, 1, 2, 3, 999_999, tzinfo=UTC)
    plants.order("A", Product.objects.first(), quantity=0.1 + 0.2, due_until=due, note=" a\r\nb ")
    orders.cancel(plants.PLANNER, plants.order("B", Product.objects.first()))
    verdicts = {
        line.name: line.verdict for line in preview(export_orders(kind, "all").content).lines
    }
    assert verdicts == {"A": "unchanged", "B": "skipped"}


def formulas_in(file):
    """What a program would calculate that splits anywhere and pays no heed to quotes."""
    pieces = re.split(r"[,;|\t\r\n]", file.content.decode("utf-8-sig"))
    return [piece for piece in pieces if piece.lstrip('" ').startswith(("=", "+", "-", "@"))]


@given(st.text("=+-@,;|\t\r\n '\"x", max_size=12))
def test_any_text_stays_text_after_any_separator_and_reads_back(text):
    file = download("t", "csv", [Table("", list("abcd"), [["a", text, "c", "d"]] * 3)], UTC)
    assert formulas_in(file) == []
    rows = list(read_rows(file.content, lambda content: content.decode("utf-8-sig")))
    assert rows[1] == ["a", tidy(text), "c", "d"]


def test_text_never_becomes_a_formula():
    awkward_orders()
    run = plants.plan()
    for export in [
        export_orders,
        *(lambda k, n=name: export_schedule(n, k, run) for name in EXPORTS),
    ]:
        cells = [cell for row in csv_rows(export("csv")) for cell in row]
        assert "'=1+1" in cells
        assert [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))] == []
        assert formulas_in(export("csv")) == []
        with zipfile.ZipFile(io.BytesIO(export("xlsx").content)) as archive:
            assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
            assert b">=1+1<" in archive.read("xl/sharedStrings.xml")


def test_schedule_files_hold_the_published_schedule():
    with pytest.raises(Conflict):
        export_schedule("dispatch", "csv")
    plants.machine("Jet [2]/old", "OLD")
    plants.order("LATE", plants.product("TWILL", plants.step("OLD", 5)))
    plants.order("FINE", Product.objects.get(code="JERSEY"), due_in=20)
    plan = plan_of(plants.publish())

    header, *rows = csv_rows(export_schedule("risk", "csv"))
    chance = header.index("Chance of being late (%)")
    assert [(row[0], row[chance]) for row in rows] == [("LATE", "100"), ("FINE", "0")]

    header, *rows = sheets_of(export_schedule("schedule", "xlsx").content)["Schedule"]
    ends = [plan.clock.moment(step.end.likely).replace(tzinfo=None) for step in plan.steps]
    assert [row[header.index("End, likely")] for row in rows] == ends

    lists = sheets_of(export_schedule("dispatch", "xlsx").content)
    assert {name: [row[2] for row in rows[1:]] for name, rows in lists.items()} == {
        "All machines": ["FINE", "LATE"],
        "JET-1": ["FINE"],
        "Jet -2--old": ["LATE"],
    }


@pytest.mark.parametrize("language", ["en", "es"])
def test_the_template_can_be_filled_in(language):
    with translation.override(language):
        content = order_template("xlsx").content
    assert "no orders" in complaints(content)
    sheets = sheets_of(content)
    next(iter(sheets.values())).append(["A-1", "JERSEY", 5, "", "", "", "", "", "2027-03-04"])
    assert read(workbook(sheets))[0]["due_until"] == "2027-03-04T23:59:00-05:00"
