"""A small dye house, and ways to read its pages, for the tests of the schedule and risk pages."""

import html
import re

from django.utils.html import strip_tags

from planner.models import Machine, Run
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


def shared_jets():
    """Publish A to S, each alone on JET-1. Only A and B can share a load.

    F is of another fabric, H is too heavy and S of another shade. JET-3 takes one lot at a time.
    """
    plants.configure(frozen_hours=0)
    plants.machine("JET-1", max_load_kg=600)
    plants.machine("DRY-1")
    route = plants.step("JET", 4, name="Dye"), plants.step("DRY", 1, name="Dry")
    jersey, mesh = plants.product("JERSEY", *route), plants.product("MESH", *route)
    navy, red = plants.shade("NAVY"), plants.shade("RED")
    orders = {"A": {}, "B": {}, "F": {"product": mesh}, "H": {"quantity": 500}, "S": {"shade": red}}
    for place, (name, own) in enumerate(orders.items()):
        fields = {"product": jersey, "quantity": 250, "shade": navy} | own
        plants.order(name, due_in=20 + place, **fields)
    run = plants.publish()
    plants.edit(Machine.objects.get(code="JET-1"), may_share=True)
    plants.machine("JET-2", max_load_kg=600, may_share=True)
    plants.machine("JET-3", max_load_kg=600)
    return run


def loads_on(plan, machine):
    return ["".join(sorted(step.order for step in load)) for load in plan.loads(machine)]
