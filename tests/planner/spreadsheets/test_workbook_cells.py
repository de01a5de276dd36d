"""Merged cells, errors, formulas and far-away cells, in each kind of workbook."""

import io
import zipfile

import pytest
import xlsxwriter

from planner.spreadsheets import limits
from planner.spreadsheets.reading.dates import read_time
from planner.spreadsheets.reading.files import read_sheets
from tests.planner.spreadsheets.samples import FILES, HEADER, column, complaints, preview

pytestmark = pytest.mark.usefixtures("mill")
ROWS = [
    [*HEADER.split(","), "Shade", "Customer"],
    *([f"A-{number}", "JERSEY", "5", "2027-03-04"] for number in (1, 2, 3)),
]


def xlsx(finish, rows=ROWS):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        finish(sheet, book)
    return content.getvalue()


def edited(content, part, replacements):
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            data = old.read(name)
            new.writestr(name, replacements(data.decode()) if name.endswith(part) else data)
    return result.getvalue()


def ods_text(text, attributes=""):
    start = f'<table:table-cell office:value-type="string" {attributes}>'
    return f"{start}<text:p>{text}</text:p></table:table-cell>"


def ods(*endings, after=""):
    """`ROWS` in the sample's sheet, each order with more cells at its end."""
    rows = "".join(
        f"<table:table-row>{''.join(map(ods_text, row))}{ending}</table:table-row>"
        for row, ending in zip(ROWS, ["", *endings], strict=True)
    )

    def with_rows(xml):
        return (
            xml[: xml.index("<table:table-row")] + rows + after + xml[xml.index("</table:table>") :]
        )

    return edited((FILES / "calc.ods").read_bytes(), "content.xml", with_rows)


COVERED = "<table:covered-table-cell/>"
MERGED = {
    "xlsx": lambda: xlsx(lambda sheet, _book: sheet.merge_range("E2:E4", "WHITE")),
    "xls": (FILES / "merged.xls").read_bytes,
    "ods": lambda: ods(ods_text("WHITE", 'table:number-rows-spanned="3"'), COVERED, COVERED),
}


@pytest.mark.parametrize("kind", MERGED)
def test_a_merged_cell_counts_for_every_row(kind):
    assert column("shade", MERGED[kind]()) == ["WHITE"] * 3


def test_a_value_merged_sideways_counts_for_each_column_but_a_label_does_not():
    def merge(sheet, _book):
        sheet.merge_range("B2:C2", 2)
        sheet.merge_range("A3:C3", "Page 1 of 1")

    [sheet] = read_sheets(xlsx(merge, [["", "NAVY", "WHITE"], ["RED"]]))
    assert sheet.rows[1:] == [["RED", 2, 2], ["Page 1 of 1", "", ""]]


def formulas(result):
    def write(sheet, _book):
        sheet.write_formula("F2", "=NA()", None, "#N/A")
        sheet.write_formula("E3", "=B3", None, result)

    return xlsx(write)


NO_VALUES = {
    "xlsx": lambda: formulas(""),
    "xlsx with 0 for every result": lambda: formulas(0),
    "xls": (FILES / "no-values.xls").read_bytes,
    "ods": lambda: ods(
        "<table:table-cell/>" + ods_text("#N/A", 'table:formula="of:=NA()" office:string-value=""'),
        '<table:table-cell table:formula="of:=[.B3]"/>',
        '<table:table-cell table:formula="of:=T(1)"><text:p/></table:table-cell>',
    ),
}


@pytest.mark.parametrize("kind", NO_VALUES)
def test_an_error_or_a_formula_with_no_result_is_a_fault(kind):
    error, formula = preview(NO_VALUES[kind]()).faults
    assert (error.row, error.column, error.value) == (2, "Customer", "#N/A")
    assert (formula.row, formula.column) == (3, "Shade")
    assert "without its result" in formula.message


def test_a_calculated_formula_is_its_result_even_if_blank_or_zero():
    def write(sheet, _book):
        for row, result in enumerate(["Acme", "BLANK", 0], start=1):
            sheet.write_formula(row, 5, "=X1", None, result)

    content = edited(xlsx(write), "sheet1.xml", lambda xml: xml.replace("BLANK", ""))
    content = edited(content, "workbook.xml", lambda xml: xml.replace(' fullCalcOnLoad="1"', ""))
    assert column("customer", content) == ["Acme", "", "0"]


def test_a_time_cell_of_24_00_is_midnight():
    def write(sheet, book):
        for place, style in enumerate(["hh:mm", "[h]:mm"]):
            sheet.write(0, place, 1, book.add_format({"num_format": style}))

    duration = '<table:table-cell office:value-type="time" office:time-value="PT24H00M00S"/>'
    cells = [
        *read_sheets(xlsx(write, []))[0].rows[0],
        read_sheets(ods(duration, "", ""))[0].rows[1][4],
    ]
    assert [str(read_time(cell)) for cell in cells] == ["00:00:00"] * 3


FAR = {
    "xlsx": lambda: xlsx(lambda sheet, _book: sheet.write(1_000_000, 90, "stray")),
    "xls": (FILES / "far-cell.xls").read_bytes,
    "ods": lambda: ods(
        *[""] * 3,
        after='<table:table-row table:number-rows-repeated="1000000"><table:table-cell/>'
        f"</table:table-row><table:table-row>{ods_text('stray')}</table:table-row>",
    ),
}


@pytest.mark.parametrize("kind", FAR)
def test_a_stray_cell_is_refused_with_no_cap_on_memory(kind, monkeypatch):
    monkeypatch.setattr(limits, "MAX_READING_BYTES", -1)
    assert "stray cell" in complaints(FAR[kind]())


def test_a_far_cell_that_is_only_formatted_does_no_harm():
    def paint(sheet, book):
        sheet.write_blank(1_000_000, 90, None, book.add_format({"bold": True}))

    assert column("reference", xlsx(paint)) == ["A-1", "A-2", "A-3"]
