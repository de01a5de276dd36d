from datetime import timedelta

import pytest
from django.utils import timezone

from tests import plants


@pytest.fixture
def clock(db, time_machine):
    """Stops time at the plant-local moment it is given: at first Monday, 2027-03-01 09:00."""
    plants.configure(time_zone="America/Bogota")

    def set_to(text):
        time_machine.move_to(plants.local(text).timestamp(), tick=False)

    set_to("2027-03-01 09:00")
    return set_to


@pytest.fixture
def ago(clock):
    """`ago(2)` is two hours before the stopped clock."""
    return lambda hours: timezone.now() - timedelta(hours=hours)
