from datetime import UTC, datetime

import pytest
from django.utils import timezone, translation

from frontend.display import duration, number, percent, when


@pytest.mark.parametrize(
    ("hours", "text"), [(6.5, "6 h 30 min"), (0.25, "15 min"), (1.999, "2 h"), (0, "0 h")]
)
def test_durations(hours, text):
    assert duration(hours) == text


@pytest.mark.parametrize(
    ("share", "text"), [(0, "0%"), (0.001, "<1%"), (0.999, ">99%"), (1, "100%")]
)
def test_a_chance_is_never_rounded_to_certainty(share, text):
    assert percent(share) == text


def test_numbers_and_dates_follow_the_reader(time_machine):
    moment = datetime(2027, 3, 1, 14, 5, tzinfo=UTC)
    time_machine.move_to(moment)
    with timezone.override("America/Bogota"):
        with translation.override("en"):
            assert (number(1234.5), number(100), when(moment)) == (
                "1,234.5",
                "100",
                "Mon 1 Mar 09:05",
            )
        with translation.override("es"):
            assert (number(13.75), when(moment).lower()) == ("13,75", "lun 1 mar 09:05")


@pytest.mark.parametrize(
    ("value", "text"), [(-123, "-123"), (-123456.78, "-123,456.78"), (1234567, "1,234,567")]
)
def test_thousands_are_grouped(value, text):
    with translation.override("en"):
        assert number(value) == text
