"""Times for steps that the floor has started or finished."""

from msgspec.structs import replace

from planner.models import Machine
from planner.planning.catalog import Catalog
from planner.planning.progress import Work
from planner.plans.clock import Clock
from planner.plans.plan import TimedStep
from planner.plans.timing import end_of_work
from planner.plans.working_time import WEEK, Interval, merge
from scheduling import Triangle

# A step that is past its pessimistic end has no forecast left; it is taken to need this much more.
OVERRUN = Triangle(0.25, 0.5, 1.0)


def timed_work(catalog: Catalog, clock: Clock, order: str, work: Work, rest: float) -> TimedStep:
    start = clock.hours(work.started_at)
    end = clock.hours(work.finished_at or work.started_at)
    step = TimedStep(
        order=order,
        number=work.number,
        attempt=work.attempt,
        name=work.name,
        machine=work.machine,
        family=work.family,
        state="done",
        start=Triangle.crisp(start),
        begins=start,
        changeover_ends=min(end, start + work.changeover.likely),
        end=Triangle.crisp(end),
        changeover=work.changeover,
        processing=work.processing,
        rest=rest,
    )
    return step if work.finished_at else _still_running(step, catalog, clock)


def pauses(
    catalog: Catalog, clock: Clock, machine: Machine, start: float, until: float
) -> tuple[Interval, ...]:
    """When a step that really began at `start` stands still."""
    working_time = catalog.working_time(machine, clock.moment(start))
    time_off = working_time.time_off(clock, start, until) if machine.may_pause else ()
    # Somebody started it, so time off at that moment is being worked as overtime.
    return merge(
        [*(off for off in time_off if off[0] > start), *working_time.stopped(clock, start)]
    )


def _still_running(step: TimedStep, catalog: Catalog, clock: Clock) -> TimedStep:
    hours = Triangle(*map(sum, zip(step.changeover, step.processing, strict=True)))
    # Far enough for a machine that works four hours a week, and bounded for absurd times.
    until = min(step.begins + WEEK * (1 + hours.high / 4), 100 * WEEK)
    rests = pauses(catalog, clock, catalog.machines[step.machine], step.begins, until)
    ends = end_of_work(step.begins, hours, rests)
    overdue = ends.high < 0
    if overdue:
        ends = end_of_work(0.0, OVERRUN, rests)
    return replace(
        step,
        state="running",
        changeover_ends=end_of_work(step.begins, step.changeover, rests).likely,
        end=Triangle(*(max(0.0, end) for end in ends)),
        overdue=overdue,
    )
