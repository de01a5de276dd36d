"""Files that are too large, damaged or something else altogether."""

import io
import random
import zipfile

import pytest
import xlsxwriter

from planner.spreadsheets import limits
from tests.planner.spreadsheets.samples import FILES, HEADER, complaints, preview, text

pytestmark = pytest.mark.usefixtures("mill")
SAP = (FILES / "sap-order-list.xlsx").read_bytes()


def with_cell_at(row, column):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER.split(","))
        sheet.write(row, column, "stray")
    return content.getvalue()


def inflating():
    content = io.BytesIO(SAP)
    archive = zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("padding", "w") as member:
        for _megabyte in range(limits.MAX_UNPACKED_BYTES // limits.MB):
            member.write(bytes(limits.MB))
    return content.getvalue()


REFUSALS = {
    "large": (lambda: bytes(limits.MAX_FILE_BYTES + 1), "larger than 20 MB"),
    "long": (lambda: text(HEADER, *["x"] * (limits.MAX_ROWS + 1)), "more than 50000 rows"),
    "wide": (lambda: text(HEADER + ",x" * limits.MAX_COLUMNS), "more than 500 columns"),
    "inflating": (inflating, "200 MB when unpacked"),
    "last cell": (lambda: with_cell_at(1_048_575, 16_383), "stray cell"),
    "far cell": (lambda: with_cell_at(1_000_000, 90), "stray cell"),
    "low cell": (lambda: with_cell_at(60_000, 0), "stray cells far below"),
    "cut short": (lambda: SAP[:2000], "damaged"),
    "endless cell": (lambda: text(HEADER, "x" * 200_000), "endless cell"),
    "empty": (lambda: b"\r\n;;\r\n", "empty"),
    "header only": (lambda: text(HEADER), "no orders"),
    "web page": (lambda: b"<html><table>", "web page"),
    "picture": (lambda: b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "no CSV file"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_a_refusal_names_its_cause(case):
    make, cause = REFUSALS[case]
    assert cause in complaints(make())


@pytest.mark.parametrize("name", ["clean.csv", "old-excel.xls", "sap-order-list.xlsx"])
def test_a_damaged_file_is_read_or_refused(name):
    chance, original = random.Random(1), (FILES / name).read_bytes()
    for _attempt in range(100 if name.endswith("csv") else 5):
        content = bytearray(original)
        for _byte in range(len(content) // 50):
            content[chance.randrange(4, len(content))] = chance.randrange(256)
        result = preview(bytes(content))
        assert result.faults or result.questions or result.lines
