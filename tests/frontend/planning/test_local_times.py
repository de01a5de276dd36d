import math
from datetime import UTC, datetime

import pytest

from frontend.planning.local_times import LocalTimes
from planner.plans.clock import Clock


@pytest.mark.parametrize("zone", ["UTC", "Europe/Madrid", "Asia/Kathmandu", "Australia/Lord_Howe"])
@pytest.mark.parametrize("second", [0, 40])
def test_they_agree_with_the_clock_through_a_year(zone, second):
    clock = Clock(datetime(2027, 3, 1, 14, 5, second, tzinfo=UTC), zone)
    times = LocalTimes(clock)
    for hours in [*(0.937 * count for count in range(-200, 9_000)), 1e7 - 1, 1e7 + 30, math.inf]:
        assert times.text(hours) == clock.moment(hours).strftime("%Y-%m-%dT%H:%M")
