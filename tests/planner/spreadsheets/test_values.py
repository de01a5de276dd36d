"""Numbers and dates in every spelling, and what settles those that have two meanings."""

from datetime import date, datetime, time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.spreadsheets.reading.cells import BadCell
from planner.spreadsheets.reading.dates import date_readings, read_time
from planner.spreadsheets.reading.numbers import number_readings, write_number
from tests import plants
from tests.planner.spreadsheets.samples import column, complaints, preview, text, workbook

NAMES = ["reference", "product", "quantity", "due_until"]


def listing(quantities=(), dates=()):
    pairs = [(q, "2027-03-04") for q in quantities] + [("100", day) for day in dates]
    return text(";".join(NAMES), *(f"A-{n};JERSEY;{q};{day}" for n, (q, day) in enumerate(pairs)))


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("13,75", 13.75),
        ("1.234,56", 1234.56),
        ("1,234.56", 1234.56),
        ("1\xa0234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("1.234.567", 1234567),
        ("0,250", 0.25),
        ("1234,500", 1234.5),
        ("1.2345E+03", 1234.5),
        (",5", 0.5),
        ("\uff14\uff18\uff10", 480),
    ],
)
def test_a_number_with_one_meaning(cell, value):
    assert set(number_readings(cell).values()) == {value}


@pytest.mark.parametrize(
    "cell",
    ["NaN", "inf", "1e999", "1,23,4", "1.2.3", "12 34", "1_000", "about 5", "-", ".", "5-",
     "10²", "10₂", "1①", "1½"],
)  # fmt: skip
def test_what_is_no_number(cell):
    with pytest.raises(BadCell):
        number_readings(cell)


@settings(derandomize=True, deadline=None, database=None)
@given(st.floats(0, 1e7) | st.integers(0, 10**7).map(lambda n: n / 1000), st.sampled_from(".,"))
def test_a_written_number_reads_back_in_one_way(value, mark):
    assert set(number_readings(write_number(value, mark)).values()) == {value}


@pytest.mark.usefixtures("mill")
def test_dates_with_one_meaning():
    spellings = {
        "2027-03-15T23:59": [
            "2027-03-15", "2027/3/15", "20270315", "15.03.2027", "15-03-27", "15 Mar 2027",
            "15-MAR-27", "March 15th, 2027", "15 de marzo de 2027", "lun, 15 mar. 2027", "46461",
        ],
        "2027-03-16T14:00": [
            "2027-03-16T14:00:00", "2027-03-16 14:00:00.000", "16/03/2027 2:00 PM",
            "16/03/2027 2:00:00 p.\xa0m.", "Tuesday, March 16, 2027 at 2pm", "46462,58333",
            "mar, 16 mar 2027 14:00 h", "16 de marzo del 2027 a las 14:00",
            "2027-03-16T19:00:00Z", "2027-03-16 20:00+01:00", "2027-03-16 14:00 GMT-5",
        ],
        "2027-03-16T00:00": ["16/03/2027 12:00 AM", "15.03.2027 24:00:00", "2027-03-16 00:00"],
    }  # fmt: skip
    for moment, cells in spellings.items():
        found = dict(zip(cells, column("due_until", listing(dates=cells)), strict=True))
        assert found == dict.fromkeys(cells, f"{moment}:00-05:00")


@pytest.mark.parametrize(
    "cell",
    ["2027-02-30", "4 March", "31/31/2027", "2027-03-04 25:00", "2027-03-04 14:00 CET", "soon",
     "27-03-04", "2027-03-04 14:00 am", "4 Mar 2027 - 8 Mar 2027", 5.0, time(14), "#N/A",
     "2027-03-1²"],
)  # fmt: skip
def test_what_is_no_date(cell):
    with pytest.raises(BadCell):
        date_readings(cell)


def test_times_of_day():
    cells = ["22:00", "10 pm", 22.0, 22 / 24, time(21, 59, 59, 999_000)]
    assert {read_time(cell) for cell in cells} == {time(22)}
    assert read_time("24:00") == time(0)


@pytest.mark.usefixtures("mill")
class TestTwoMeanings:
    def test_the_column_decides_before_the_plant(self):
        plants.configure(date_order="dmy", decimal_mark=".")
        assert column("quantity", listing(["1.250", "13,75"])) == [1250, 13.75]
        days = column("due_until", listing(dates=["03/04/2027", "03/15/2027"]))
        assert [day[:10] for day in days] == ["2027-03-04", "2027-03-15"]

    def test_the_plant_decides_and_the_preview_says_so(self):
        plants.configure(date_order="dmy", decimal_mark=",")
        content = listing(["1.250"], ["03/04/2027"])
        assert column("quantity", content) == [1250, 100]
        assert column("due_until", content)[1] == "2027-04-03T23:59:00-05:00"
        notes = " ".join(preview(content).notes)
        assert "means 1250 (a whole number)" in notes
        assert "means 3 April 2027 (day first)" in notes

    def test_with_no_setting_there_is_a_question(self):
        content = listing(["1.250"], ["03/04/2027"])
        asked = preview(content)
        assert (asked.faults, asked.is_ready) == ([], False)
        assert list(asked.questions) == ["decimal_mark", "date_order"]
        assert column("quantity", content, decimal_mark=".", date_order="mdy") == [1.25, 100]

    def test_a_column_written_both_ways_is_refused(self):
        assert "two ways" in complaints(listing(dates=["15/03/2027", "03/15/2027"]))
        assert "two ways" in complaints(listing(["13,75", "13.75", "1.250"]))

    def test_dates_that_a_spreadsheet_half_converted_are_refused(self):
        rows = [NAMES, ["A", "JERSEY", 1, date(2027, 4, 3)], ["B", "JERSEY", 1, "15/03/2027"]]
        assert "may have swapped" in complaints(workbook({"Orders": rows}))

    @pytest.mark.parametrize(
        "moment", [datetime(2027, 3, 28, 2, 30), datetime(2027, 10, 31, 2, 30)]
    )
    def test_a_time_that_the_clocks_skip_or_repeat_needs_an_offset(self, moment):
        plants.configure(time_zone="Europe/Madrid")
        assert "clocks change" in complaints(listing(dates=[moment]))
        assert len(column("due_until", listing(dates=[f"{moment}+01:00"]))) == 1

    @pytest.mark.parametrize("cell", ["0001-01-01 00:00", "9999-12-31", "1999-01-01", "2090-01-01"])
    def test_absurd_dates_are_faults(self, cell):
        assert cell in complaints(listing(dates=[cell]))
