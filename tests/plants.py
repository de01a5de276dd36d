"""Small plants, built through the product's own actions."""

from datetime import datetime, time, timedelta

from django.utils import timezone

from planner import models
from planner.access.actors import Actor
from planner.orders import orders
from planner.planning import publishing
from planner.planning.storage import plan_of
from planner.plans.keys import StepKey
from planner.plant import master_data
from planner.runs.control import start_run
from planner.runs.request import RunRequest
from planner.runs.worker import work_on
from tests.services.processes import wait_for

PLANNER = Actor("planner", "planner")
SUPERVISOR = Actor("supervisor", "supervisor")
CORNERS = ("low", "likely", "high")


def triangle(hours, prefix=""):
    values = hours if isinstance(hours, tuple) else (hours,) * 3
    return {prefix + corner: value for corner, value in zip(CORNERS, values, strict=True)}


def local(text):
    """A plant-local moment from text such as "2027-03-01 09:00"."""
    return datetime.fromisoformat(text).replace(tzinfo=models.Plant.load().zone)


def edit(record, **fields):
    for name, value in fields.items():
        setattr(record, name, value)
    if isinstance(record, models.Order):
        orders.save(PLANNER, record)
    else:
        master_data.save(PLANNER, record)
    return record


def configure(**settings):
    return edit(models.Plant.load(), **settings)


def work_center(code):
    return models.WorkCenter.objects.filter(code=code).first() or edit(models.WorkCenter(code=code))


def shade_group(code, **fields):
    found = models.ShadeGroup.objects.filter(code=code).first()
    return found or edit(models.ShadeGroup(code=code, **fields))


def shade(code, group=None):
    found = models.Shade.objects.filter(code=code).first()
    return found or edit(models.Shade(code=code, group=group and shade_group(group)))


def calendar(code, *hours, days=range(5)):
    """`hours` are such as "09:00-13:00"; Monday to Friday by default."""
    spans = [tuple(map(time.fromisoformat, span.split("-"))) for span in hours]
    shifts = [models.Shift(weekday=d, starts=a, ends=b) for d in days for a, b in spans]
    record = models.Calendar(code=code)
    master_data.save_calendar(PLANNER, record, shifts)
    return record


def matrix(code, default=1, entries=None, **fields):
    """`entries` map (from, to) to hours, or to None if the change is forbidden."""
    record = models.ChangeoverMatrix(code=code, **triangle(default, "default_"), **fields)
    rows = [
        models.Changeover(previous=a, following=b, forbidden=hours is None, **triangle(hours or 0))
        for (a, b), hours in (entries or {}).items()
    ]
    master_data.save_matrix(PLANNER, record, rows)
    return record


def machine(code, *centers, **fields):
    """By default it serves the work center named by its code up to the dash."""
    record = models.Machine(code=code, **fields)
    served = [work_center(center) for center in centers or [code.split("-")[0]]]
    master_data.save_machine(PLANNER, record, served)
    return record


def step(center, hours=0, rate=0, exceptions=(), by_shade=None, **fields):
    times = triangle(hours, "fixed_") | triangle(rate, "rate_")
    row = models.RouteStep(work_center=work_center(center), **times, **fields)
    shade_times = [
        models.StepShade(shade=code, **triangle(h, "fixed_"))
        for code, h in (by_shade or {}).items()
    ]
    return master_data.Step(row, exceptions, shade_times)


def product(code, *route, **fields):
    """Steps are numbered 10, 20, 30."""
    for place, (row, *_parts) in enumerate(route, start=1):
        row.number = row.number or 10 * place
    record = models.Product(code=code, **fields)
    master_data.save_product(PLANNER, record, route)
    return record


def order(reference, product, due_in=0, quantity=100, **fields):
    """Due in `due_in` hours. The default, now, makes every method start it at once."""
    fields.setdefault("due_until", timezone.now() + timedelta(hours=due_in))
    return edit(models.Order(reference=reference, product=product, quantity=quantity, **fields))


def work_off(run):
    """Do a worker's job in this thread."""
    for share in run.shares.all():
        work_on(share.pk, "test")
    run.refresh_from_db()
    return run


def plan(method="edd", **options):
    if method == "search":
        options.setdefault("iterations", 20_000)
    run = work_off(start_run(PLANNER, RunRequest(method, **options)))
    # In a test with a worker of its own, that one may have taken the run first.
    wait_for(lambda: run.refresh_from_db() or run.is_finished)
    assert run.status == "done", run.message
    return run


def planned(method="edd", **options):
    return plan_of(plan(method, **options))


def publish(method="edd", **options):
    run = plan(method, **options)
    publishing.publish(PLANNER, run)
    return run


def find(plan, reference, number=10, attempt=1):
    (found,) = [
        step
        for step in plan.steps
        if (step.key, step.attempt) == (StepKey(reference, number), attempt)
    ]
    return found


def span(plan, reference, number=10, attempt=1):
    """A step's likely beginning and end in plant time, such as ("Mon 09:00", "Mon 16:00")."""
    step = find(plan, reference, number, attempt)
    return tuple(f"{plan.clock.moment(h):%a %H:%M}" for h in (step.begins, step.end.likely))


def queue(plan, machine):
    return [step.order for step in plan.queue(machine)]
