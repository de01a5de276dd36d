"""Three navy lots that are published as one load, for tests of what the floor does with it."""

from django.utils import timezone

from planner.floor import reporting
from planner.models import Machine, Order
from planner.planning.progress import progress_of
from planner.plans.keys import StepKey
from tests import plants

LOAD = [StepKey(reference, 10) for reference in "ABC"]


def build(time_machine):
    """A, B and C have 100 kg each: 4 h of dyeing, then 1 h of dewatering. It is 09:00."""
    plants.configure(time_zone="America/Bogota", frozen_hours=0)
    time_machine.move_to(plants.local("2027-03-01 09:00").timestamp(), tick=False)
    plants.machine("JET-1", max_load_kg=300, may_share=True)
    plants.machine("DRY-1")
    route = plants.step("JET", (3, 4, 6), name="Dye"), plants.step("DRY", 1, name="Dewater")
    knit, navy = plants.product("KNIT", *route), plants.shade("NAVY")
    for reference in "ABC":
        plants.order(reference, knit, shade=navy, created_at=timezone.now())
    plants.publish("search", iterations=2000)
    plants.machine("JET-2", max_load_kg=300, may_share=True, time_factor=1.5)


def machine(code="JET-1"):
    return Machine.objects.get(code=code)


def order(reference="A"):
    return Order.objects.get(reference=reference)


def history(reference="A", lot=1):
    return progress_of(order(reference)).lot(lot).history


def start(steps=LOAD, on="JET-1", **options):
    return reporting.start_load(plants.SUPERVISOR, steps, machine(on), **options)


def loads(plan, code):
    """Return a machine's loads that are not done, each as its orders in one word."""
    ahead = (load for load in plan.loads(code) if load[0].state != "done")
    return ["".join(sorted(step.order for step in load)) for load in ahead]
