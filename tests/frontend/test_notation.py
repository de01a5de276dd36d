from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

import pytest
import time_machine
from django.core.exceptions import ValidationError
from django.utils import timezone, translation
from hypothesis import given, settings
from hypothesis import strategies as st

from frontend.forms.fields import Day, Deadline, Moment, Number, Quantity, Times
from frontend.plant.calendar_forms import WorkingHours
from planner import regional
from planner.spreadsheets.reading.dates import date_readings
from tests import plants

MADRID = ZoneInfo("Europe/Madrid")
seeded = settings(derandomize=True, deadline=None, database=None)


@pytest.fixture
def madrid(db):
    plants.configure(time_zone="Europe/Madrid")
    with timezone.override(MADRID), time_machine.travel(datetime(2026, 12, 20, 12, tzinfo=UTC)):
        yield


def read(field, text, browser="en", decimal_mark="", date_order=""):
    formats = regional.of_browser([browser.lower()]).with_settings(decimal_mark, date_order)
    with translation.override(browser[:2]), regional.override(formats):
        return field().clean(text)


@pytest.mark.parametrize(
    ("language", "text", "value"),
    [
        ("es", "13,75", 13.75),
        ("es", "1.234,56", 1234.56),
        ("es", "1\xa0234,56", 1234.56),
        ("es-CO", "1.250", 1250),
        ("es-ES", "1,250", 1.25),
        ("es-MX", "1,250", 1250),
        ("es-MX", "12.500", 12.5),
        ("es-PE", "1,234.5", 1234.5),
        ("en-ZA", "1,250", 1.25),
        ("en-CO", "1.250", 1250),
        ("es", "13.75", 13.75),
        ("es", "0.125", 0.125),
        ("en", "1,234.56", 1234.56),
        ("en", "1,250", 1250),
        ("en", "1.250", 1.25),
        ("en", " .5 ", 0.5),
    ],
)
def test_quantities(language, text, value):
    assert read(Quantity, text, language) == value


@pytest.mark.parametrize("language", ["en", "es"])
@pytest.mark.parametrize(
    "text", ["nan", "inf", "1e9", "1\0", "9" * 400, "1,23,4", "1.2.3", "12 5", "1_000", "-", "10²"]
)
def test_what_is_no_number(language, text):
    with pytest.raises(ValidationError):
        read(Quantity, text, language)


@pytest.mark.parametrize(("language", "text"), [("en", "1.234,56"), ("es", "1,234.56")])
def test_the_other_convention_is_refused(language, text):
    with pytest.raises(ValidationError):
        read(Quantity, text, language)


@pytest.mark.parametrize("browser", ["es", "es-419"])
def test_with_no_region_a_number_that_reads_two_ways_needs_the_plants_setting(browser):
    with pytest.raises(ValidationError, match=r"1,25 .* 1250"):
        read(Quantity, "1,250", browser)
    assert read(Quantity, "1,250", browser, decimal_mark=".") == 1250


def test_a_small_number_is_never_read_as_thousands():
    with pytest.raises(ValidationError):
        read(Number, "1.000", "es-CO")


@seeded
@given(st.floats(0, 1e7), st.sampled_from(["en", "es"]))
def test_a_number_reads_back_as_it_was_shown(value, language):
    with translation.override(language):
        assert Quantity().clean(Quantity().prepare_value(value)) == value


@pytest.mark.parametrize(
    ("language", "text", "day"),
    [
        ("en", "2027-04-03", date(2027, 4, 3)),
        ("es", "2027-04-03", date(2027, 4, 3)),
        ("es", "03/04/2027", date(2027, 4, 3)),
        ("es", "3.4.27", date(2027, 4, 3)),
        ("es", "3 de abril de 2027", date(2027, 4, 3)),
        ("en", "April 3, 2027", date(2027, 4, 3)),
        ("en", "13/4/2027", date(2027, 4, 13)),
        ("en", "4/13/2027", date(2027, 4, 13)),
        ("en", "5 jan", date(2027, 1, 5)),
        ("en", "18 Dec", date(2026, 12, 18)),
        ("en", "+3", date(2026, 12, 23)),
    ],
)
def test_days(madrid, language, text, day):
    assert read(Day, text, language) == day


def test_an_english_date_that_reads_two_ways_needs_the_plants_setting(madrid):
    with pytest.raises(ValidationError, match="3 April or 4 March"):
        read(Day, "03/04/2027")
    with pytest.raises(ValidationError, match="3 April or 4 March"):
        read(Day, "03/04/2027", "en-US")
    assert read(Day, "03/04/2027", "en-GB") == date(2027, 4, 3)
    for browser in ("en", "en-GB", "es-CO"):
        assert read(Day, "03/04/2027", browser, date_order="mdy") == date(2027, 3, 4)


@pytest.mark.parametrize(
    ("field", "text", "utc"),
    [
        (Deadline, "5 Jan 2027", "2027-01-05 22:59"),
        (Moment, "5 Jan 2027", "2027-01-04 23:00"),
        (Deadline, "5 Jan 14:30", "2027-01-05 13:30"),
        (Deadline, "Jan 5, 2027 2:30 pm", "2027-01-05 13:30"),
        (Deadline, "2027-01-05 12:10 am", "2027-01-04 23:10"),
        (Deadline, "2027-07-05T14:30", "2027-07-05 12:30"),
        (Deadline, "2027-01-05T14:30-05:00", "2027-01-05 19:30"),
    ],
)
def test_moments(madrid, field, text, utc):
    assert read(field, text) == datetime.fromisoformat(utc).replace(tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("28 Mar 2027 02:30", "does not exist"),
        ("2027-10-31T02:30", "occurs twice"),
        ("30 Feb 2027", "Enter a date"),
        ("5 Jan 25:00", "Enter a time"),
        ("5 Jan 202", "year"),
        ("0001-01-01T00:00+10:00", "year"),
        ("9999-12-31", "year"),
        ("5", "Enter a date"),
        ("12-14 Jan", "Enter a date"),
        ("12-14 Jan 9:00", "Enter a date"),
        ("5 Jan\0", "valid"),
    ],
)
def test_what_is_no_moment(madrid, text, why):
    with pytest.raises(ValidationError, match=why):
        read(Deadline, text)


@pytest.mark.parametrize("language", ["en", "es"])
def test_a_moment_reads_back_as_it_was_shown(madrid, language):
    with translation.override(language):
        for month in range(1, 13):
            moment = datetime(2027, month, 3, 4, 5, tzinfo=MADRID)
            assert Moment().clean(Moment().prepare_value(moment)) == moment


@pytest.mark.parametrize(
    "text", ["20270315", "15-MAR-27", "March 15th, 2027", "lun, 15 mar. 2027", "2027/3/15"]
)
def test_a_form_reads_a_date_as_a_file_does(madrid, text):
    assert {read(Day, text)} == set(date_readings(text).values()) == {date(2027, 3, 15)}


def test_any_text_is_read_or_refused(madrid):
    pieces = ["0", "1", "12", "31", "2027", "9" * 20, "jan", "pm", "T", "²", "٣", *" /-.,:+"]

    @seeded
    @given(st.lists(st.sampled_from(pieces), max_size=9).map("".join))
    def check(text):
        for field in (Deadline, Quantity, Times, WorkingHours):
            try:
                assert read(field, text) is not None
            except ValidationError as error:
                assert error.messages  # noqa: PT017

    check()


def test_three_times_in_one_box():
    assert read(Times, "1 / 1,5 / 2", "es") == (1, 1.5, 2)
    assert read(Times, "0") == (0, 0, 0)
    for text in ("3/2/1", "1/2", "-1", "5000"):
        with pytest.raises(ValidationError):
            read(Times, text)


def test_working_hours():
    hours = read(WorkingHours, "6-10, 10:30–14; 22-6, 0-24")
    assert hours[1:] == ((time(10, 30), time(14)), (time(22), time(6)), (time(), time()))
    assert WorkingHours().write(hours) == "06:00-10:00, 10:30-14:00, 22:00-06:00, 00:00-24:00"
