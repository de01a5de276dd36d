"""A small dye house, and ways to read its pages, for the tests of the schedule and risk pages."""

import html
import re

from django.utils.html import strip_tags

from planner.models import Run
from tests import plants

NOW = "2027-03-01 08:00 -05:00"  # A Monday morning at the plant.


def dye_house():
    """Two jets and a dryer. A dyeing likely takes 4 h, and a drying 2 h."""
    plants.configure(time_zone="America/Bogota", frozen_hours=0)
    for code in ("JET-1", "JET-2", "DRY-1"):
        plants.machine(code)
    dye, dry = plants.step("JET", (3, 4, 6), name="Dye"), plants.step("DRY", 2, name="Dry")
    return plants.product("JERSEY", dye, dry)


def text_of(response):
    assert response.status_code == 200
    return " ".join(html.unescape(strip_tags(re.sub(">", "> ", response.text))).split())


def newest_run():
    return Run.objects.latest("id")
