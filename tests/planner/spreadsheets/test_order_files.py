"""Lists as programs and people save them."""

import json
from datetime import date, time

import pytest

from planner.models import Product
from tests import plants
from tests.planner.spreadsheets.samples import (
    FILES,
    HEADER,
    column,
    complaints,
    preview,
    read,
    text,
    workbook,
)

pytestmark = pytest.mark.usefixtures("mill")
EXPECTED = json.loads((FILES / "expected.json").read_text())
CLEAN = (FILES / "clean.csv").read_text()
NAMES = HEADER.split(",")
ROW = "A-1,JERSEY,100,2027-03-04"


@pytest.mark.parametrize("name", [*EXPECTED, "old-excel.xls", "calc.ods"])
def test_samples(name):
    content, expected = (FILES / name).read_bytes(), EXPECTED.get(name, EXPECTED["clean.csv"])
    if "refused_naming" in expected:
        said = complaints(content)
        assert [value for value in expected["refused_naming"] if value not in said] == []
    else:
        assert [{key: order[key] for key in expected[0]} for order in read(content)] == expected


SAME_AS_CLEAN = {
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "sep line": ("sep=;\n" + CLEAN.replace(",", ";")).encode("utf-8-sig"),
    "spaces": CLEAN.upper().replace(",", " , ").encode(),
    "titles": f"Orders, week 9\nPrinted:,2027-03-01\n\n{CLEAN}".encode(),
    "total": f"{CLEAN}\nTotal,,1728.25,\n".encode(),
    "subtotal": CLEAN.replace("A-2", ",JERSEY Total,1234.5,\nA-2").encode(),
    "bare total": f"{CLEAN},,1728.25,\n".encode(),
    "footer": f"{CLEAN}Page 1 of 1\nPrinted by:,ERP\n".encode(),
    "page break": CLEAN.replace("A-3", f"{HEADER}\nA-3").encode(),
    "units row": CLEAN.replace("A-1", ",,kg,\nA-1").encode(),
    "groups": CLEAN.replace("A-1", "Confirmed (3),,1728.25,\nA-1").encode(),
    "repeated row": (CLEAN + CLEAN.splitlines()[1]).encode(),
    "SAP list": ("-" * 40 + "\n|" + CLEAN.replace(",", "|").replace("\n", "|\n|") + "---").encode(),
    "code fence": f"```csv\n{CLEAN}```\n".encode(),
    "product names": CLEAN.replace("JERSEY", "single JERSEY").encode(),
    "ERPNext link": CLEAN.replace("JERSEY", "JERSEY: Single jersey").encode(),
    "units in cells": CLEAN.replace("480", "480 Kg.").replace("1234.5", "1.2345 t").encode(),
}


def test_an_ordinary_file_reads_like_a_clean_one():
    clean = read(CLEAN.encode())
    assert {name: read(content) for name, content in SAME_AS_CLEAN.items()} == dict.fromkeys(
        SAME_AS_CLEAN, clean
    )


@pytest.mark.parametrize(
    "header",
    [
        "Orden;Número de material;Cantidad orden (GMEIN);Fecha fin extrema",
        "Nº de pedido;Referencia;Kilos;F. Entrega",
        "name;product_id;product_qty;date_deadline",
        "Order Reference;Order Lines/Product;Order Lines/Quantity;Delivery Date",
        "Identificador;Código del artículo;Cant.;Fecha prevista de entrega",
        "Order #;SKU;Qty (kg);DueDate",
    ],
)
def test_headers(header):
    content = text(header, ROW.replace(",", ";"))
    assert read(content) == read(text(HEADER, ROW))


def test_the_likeliest_of_several_columns_is_read():
    content = text(
        "ID,Reference,Item,Material,Planned End Date,Deadline,Quantity,Priority,Weight",
        "7,MO/1,10,JERSEY,2027-03-02,2027-03-04,100,3,250",
    )
    [order] = read(content)
    assert (order["reference"], order["product"], order["weight"]) == ("MO/1", "JERSEY", 1)
    assert order["due_until"].startswith("2027-03-04")
    assert "“Priority”, “Weight”" in preview(content).notes[0]
    assert column("weight", content, columns={"Priority": "weight"}) == [3]
    assert column("weight", text(f"{HEADER},weight", f"{ROW},2")) == [2]


def test_columns_about_something_else_are_not_read():
    content = text(f"No.,Time,{HEADER},Status (Operations)", f"1,5,{ROW},Completed")
    assert read(content) == read(text(HEADER, ROW))
    assert column("due_until", text(f"{HEADER},Hora", f"{ROW},6:30")) == [
        "2027-03-04T06:30:00-05:00"
    ]


def test_two_columns_with_one_name_need_a_choice():
    content = text(f"{HEADER},Quantity", f"{ROW},5")
    assert "Two columns are called “quantity”" in complaints(content)
    assert column("quantity", content, columns={"Quantity [E]": "quantity"}) == [5]


def test_cells_with_no_header_lose_no_row():
    content = text(ROW, ROW.replace("A-1", "A-2"))
    assert "No column was recognised" in complaints(content)
    letters = dict(zip(["[A]", "[B]", "[C]", "[D]"], NAMES, strict=True))
    assert column("reference", content, columns=letters) == ["A-1", "A-2"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_accents_survive(encoding):
    content = f"{HEADER},Cliente\n{ROW},Confección Muñoz – Bogotá".encode(encoding)
    assert column("customer", content) == ["Confección Muñoz – Bogotá"]


def test_ended_orders_are_skipped_whatever_else_they_hold():
    statuses = ["Done", "Cancelada", "Hecho", "REL  TECO PRC", "To Close", "REL  PCNF", "Draft", ""]
    rows = [
        f"A-{n},{'JERSEY' if n > 3 else 'GONE'},1,2027-03-04,{s}" for n, s in enumerate(statuses)
    ]
    assert column("reference", text(f"{HEADER},Estado", *rows)) == ["A-4", "A-5", "A-6", "A-7"]


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ("A-2", "product: This cell is empty"),
        (",JERSEY,5,", "reference: This cell is empty"),
        (",,77,", "reference: This cell is empty"),
        ("A-2,JERSEY,13,75,2027-03-04", "more cells than the header"),
        ("A-1,JERSEY,200,2027-03-04", "Row 2 has this order number too"),
        ("A-2,JERSEY,5 m,2027-03-04", "“m”, but JERSEY is planned in kg"),
        ("A-2,JERSEY,5 rolls,2027-03-04", "“rolls”"),
        ("A-2,[JERSY] Jersey,5,2027-03-04", "Did you mean JERSEY?"),
        ("A-2,JERSEY - heavy,5,2027-03-04", "nothing with this code"),
        ("A-2,JERSEY,1e30,2027-03-04", "less than or equal to 10000000"),
        ("1.23457E+11,JERSEY,5,2027-03-04", "rounded number"),
        ('A-2,JERSEY,5,"2027-03-04\nA-3,JERSEY,5,2027-03-04', "Row 3 has a quotation mark"),
        ("A-2\0,JERSEY,5,2027-03-04", "Line 3 holds a NUL"),
    ],
)
def test_a_doubtful_row_is_a_fault_and_never_dropped(row, complaint):
    assert complaint in complaints(text(HEADER, ROW, row))


def test_a_unit_in_the_header_or_a_column_is_checked():
    assert "planned in kg" in complaints(text(HEADER.replace("quantity", "Metros"), ROW))
    plants.edit(Product.objects.get(code="JERSEY"), unit="m")
    assert column("quantity", text(f"{HEADER},UoM", f"{ROW},yd")) == [91.44]


def test_cells_of_a_workbook():
    plants.product("000042", plants.step("JET", 1))
    rows = [
        [*NAMES, "Basic finish time"],
        [100231, 42, 5, date(2027, 3, 4), time(14, 30)],
        ["007", "JERSEY", "1.234,5", 46450, time(0)],
    ]
    assert [[order[name] for name in NAMES] for order in read(workbook({"Data": rows}))] == [
        ["100231", "000042", 5, "2027-03-04T14:30:00-05:00"],
        ["007", "JERSEY", 1234.5, "2027-03-04T23:59:00-05:00"],
    ]


def test_an_error_cell_does_not_pass_for_a_blank():
    rows = [[*NAMES, "Shade"], [date(2027, 3, 12), "JERSEY", 5, "2027-03-04", "#N/A"]]
    faults = preview(workbook({"Data": rows})).faults
    assert [(fault.row, fault.column) for fault in faults] == [(2, "reference"), (2, "Shade")]


def test_the_sheet_with_orders_is_found_or_asked_for():
    march, april = ([NAMES, [name, "JERSEY", 5, "2027-04-04"]] for name in ("M", "A"))
    assert column("reference", workbook({"Notes": [["Read me"]], "March": march})) == ["M"]
    both = workbook({"March": march, "April": april})
    assert list(preview(both).questions["sheet"].choices) == ["March", "April"]
    assert column("reference", both, sheet="april") == ["A"]
