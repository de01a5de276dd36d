"""A planner's changes by hand. Each gives a new draft and leaves the run that it began from."""

from collections.abc import Callable
from datetime import datetime

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _
from msgspec import to_builtins

from planner.access import Actor
from planner.actions import locking, pins
from planner.actions.run_results import record_result
from planner.errors import Conflict
from planner.models import Machine, Method, Order, Pin, Role, Run, RunFiles, Status
from planner.planning import storage
from planner.planning.snapshot_builder import build_snapshot
from planner.plans.carry_over import carry_over, placements_in
from planner.plans.keys import StepKey
from planner.plans.loads import loads_of, schedule_of
from planner.plans.plan import Plan
from planner.plans.snapshot import Snapshot
from scheduling import Assignment, InfeasibleSchedule, Schedule


def move(
    actor: Actor,
    run: Run,
    step: StepKey,
    machine: Machine,
    *,
    before: StepKey | None = None,
    last: bool = False,
) -> Run:
    """Put a step on a machine: `before` another, `last`, or else at about the same time.

    A pinned step takes its pin along.
    """

    def follow(pin: Pin) -> None:
        pin.machine = machine if pin.machine else None

    def rearrange(snapshot: Snapshot, schedule: Schedule) -> Schedule:
        return _moved(snapshot, schedule, step, machine.code, before, last)

    return _adjust(actor, run, step, follow, rearrange, machine)


def pin(actor: Actor, run: Run, step: StepKey, machine: Machine) -> Run:
    """Keep a step on one machine, in this and every later plan."""

    def fasten(pin: Pin) -> None:
        pin.machine = machine

    return _adjust(actor, run, step, fasten, machine=machine)


def hold(actor: Actor, run: Run, step: StepKey, until: datetime) -> Run:
    """Keep a step from starting before a moment, in this and every later plan."""

    def delay(pin: Pin) -> None:
        if until <= timezone.now():
            raise ValidationError({"hold_until": _("Choose a time in the future.")})
        pin.hold_until = until
        pin.clean_fields()

    return _adjust(actor, run, step, delay)


def free(actor: Actor, run: Run, step: StepKey) -> Run:
    """Lift a step's pin and hold, the engine's hold included."""

    def release(snapshot: Snapshot, schedule: Schedule) -> Schedule:
        target = _locate(snapshot, step)
        queues = {
            machine: tuple(target if entry[:2] == target[:2] else entry for entry in queue)
            for machine, queue in schedule.machines.items()
        }
        return Schedule(queues, schedule.joins)

    return _adjust(actor, run, step, pins.loosen, release)


def unpin(actor: Actor, order: Order, step_number: int, lot: int = 1) -> None:
    """Lift a step's pin and hold for later plans, with no new draft."""
    actor.require(Role.PLANNER)
    with locking.exclusive():
        pins.edit(actor, StepKey(order.reference, step_number, lot), pins.loosen)


def _adjust(
    actor: Actor,
    run: Run,
    step: StepKey,
    edit_pin: Callable[[Pin], None],
    rearrange: Callable[[Snapshot, Schedule], Schedule] = lambda _, schedule: schedule,
    machine: Machine | None = None,
) -> Run:
    actor.require(Role.PLANNER)
    if run.status != Status.DONE:
        raise Conflict(_("Only a run that is done can be changed."))
    base = storage.plan_of(run)
    with locking.exclusive():
        before = _without_the_change(base, step, machine)
        pins.edit(actor, step, edit_pin)
        snapshot = build_snapshot().only(base.outcomes)
        schedule = rearrange(snapshot, carry_over(base, snapshot))
        draft = Run.objects.create(
            method=Method.MANUAL,
            parent=run,
            created_by=actor.name,
            summary_before=to_builtins(before.summary),
        )
        RunFiles.objects.create(run=draft, **storage.snapshot_files(snapshot))
        try:
            record_result(draft, snapshot, schedule)
        except InfeasibleSchedule as error:
            raise Conflict(
                _(
                    "There the step would wait for work that itself waits for this step, "
                    "so neither could start. Choose another place in the queue."
                )
            ) from error
    return draft


def _without_the_change(base: Plan, step: StepKey, machine: Machine | None) -> Plan:
    """The base as of now, for a fair comparison. Refuses a step or machine that is out of reach."""
    placements = dict(placements_in(base))
    if step in placements:
        placements[step] = placements[step]._replace(machine=None)
    snapshot = build_snapshot(placements=placements).only(base.outcomes)
    job_id, index, _hold = _locate(snapshot, step)
    job = next(job for job in snapshot.problem.jobs if job.id == job_id)
    options = job.operations[index].options
    if machine and machine.code not in options:
        raise Conflict(
            _("%(machine)s cannot do this step. These can: %(machines)s.")
            % {"machine": machine, "machines": ", ".join(options)}
        )
    return snapshot.plan(carry_over(base, snapshot))


def _locate(snapshot: Snapshot, step: StepKey) -> Assignment:
    job = step.lot_key.job_id
    for index, facts in enumerate(snapshot.metadata.pending.get(job, ())):
        if facts.number == step.number:
            return Assignment(job, index)
    raise Conflict(
        _("Step %(step)s of order %(order)s has begun, or is not in this plan.")
        % {"step": step.number, "order": step.order}
    )


def _moved(
    snapshot: Snapshot,
    schedule: Schedule,
    step: StepKey,
    machine: str,
    before: StepKey | None,
    last: bool,
) -> Schedule:
    moving = _locate(snapshot, step)
    queues = loads_of(schedule)
    for load in (load for loads in queues.values() for load in loads):
        for entry in [entry for entry in load if entry[:2] == moving[:2]]:
            load.remove(entry)
            # At a chosen place, its old hold would only idle the machine.
            moving = moving if before or last else entry
    queue = queues[machine] = [load for load in queues.get(machine, ()) if load]
    waiting = {entry[:2]: place for place, load in enumerate(queue) for entry in load}
    if last:
        place = len(queue)
    elif before is None:
        timings = snapshot.evaluate(schedule)[1].timings
        place = sum(timings[load[0][:2]].begins < timings[moving[:2]].begins for load in queue)
    elif (successor := _locate(snapshot, before)[:2]) in waiting:
        place = waiting[successor]
    else:
        raise Conflict(
            _("Step %(step)s of order %(order)s is not in the queue of %(machine)s.")
            % {"step": before.number, "order": before.order, "machine": machine}
        )
    queue.insert(place, [moving])
    return schedule_of(queues)
