"""Drafts made by hand: storing a change, undoing and redoing it, and giving the draft up.

Reading the plant and timing a plan are slow, so they come before the writers' lock. What others
change meanwhile leaves the draft out of date, as it would a moment later.
"""

import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import msgspec
from django.utils.translation import gettext as _
from msgspec.structs import replace

from planner.access import locking, pins
from planner.access.actors import Actor
from planner.access.pins import stored_pins
from planner.drafts.rearranging import Load
from planner.errors import Conflict, EditedMeanwhile
from planner.models import DraftChange, Method, Order, Role, Run, RunFiles, Status
from planner.models.scenarios import require_real
from planner.orders import order_batches
from planner.planning import storage
from planner.planning.run_results import Result, end_run, result_of, store_result
from planner.planning.snapshot_builder import build_snapshot
from planner.plans import formats
from planner.plans.carry_over import carry_over
from planner.plans.keys import Placement, Placements, StepKey
from planner.plans.plan import Plan
from planner.plans.snapshot import Snapshot
from scheduling import InfeasibleSchedule, Schedule

FREE = Placement()


class PinChange(NamedTuple):
    step: StepKey
    before: Placement
    after: Placement


class Drafting:
    """A run's plan as of now, while a change to it is put together.

    A change sets any of: pins; `turns`, the plan whose queues and loads are to be kept; and
    `requeue`, which has the last word on the schedule.
    """

    def __init__(self, actor: Actor, run: Run) -> None:
        actor.require(Role.PLANNER)
        require_real(run)
        self.actor, self.run = actor, Run.objects.get(pk=run.pk)
        if self.run.status != Status.DONE:
            raise Conflict(_("Only a run that is done can be changed."))
        self._stored_plan, self._stored_pins = storage.plan_of(self.run), stored_pins()
        self._snapshot = build_snapshot(placements=self._stored_pins).only(
            self._stored_plan.outcomes
        )
        self.plan = self._snapshot.plan(carry_over(self._stored_plan, self._snapshot))
        self.pins = dict(self._stored_pins)
        self.turns = self.plan
        self.requeue: Callable[[Snapshot, Schedule], Schedule] = lambda _, schedule: schedule

    def pin_of(self, step: StepKey) -> Placement:
        return self.pins.get(step, FREE)

    def set_pins(self, load: Load, /, **fields: Any) -> None:
        self.pins |= {step.key: self.pin_of(step.key)._replace(**fields) for step in load}

    def save(self, kind: DraftChange.Kind, load: Load, in_place: bool) -> Run:
        """Store the change, and return the draft that has it."""
        amend = in_place and self.run.created_by == self.actor.name and is_open(self.run)
        draft = self.run if amend else Run(method=Method.MANUAL, parent=self.run)
        change = DraftChange(
            kind=kind,
            steps=[step.key for step in load],
            pins=msgspec.to_builtins(self._pin_changes()),
            other_plan=_packed(self._stored_plan),
        )
        with self._storing(draft):
            draft.changes.filter(undone=True).delete()
            change.version = draft.version
            draft.changes.add(change, bulk=False)
        return draft

    def reverse(self, change: DraftChange) -> Run:
        """Undo a change, or redo one that is undone."""
        self.pins = dict(_reversed(change, self.pins))
        self.turns = formats.decode(zlib.decompress(change.other_plan).decode(), Plan)
        change.other_plan, change.undone = _packed(self._stored_plan), not change.undone
        with self._storing(self.run):
            change.version = self.run.version
            change.save()
        return self.run

    @contextmanager
    def _storing(self, draft: Run) -> Iterator[None]:
        changes = self._pin_changes()
        result = self._result(build_snapshot(placements=self.pins) if changes else self._snapshot)
        problem = storage.snapshot_files(result.snapshot)["problem"]
        with locking.exclusive():
            self._require_unchanged(draft)
            metadata = result.snapshot.metadata
            versions = _store_pins(self.actor, changes, metadata.data_version.order_versions)
            data_version = replace(metadata.data_version, order_versions=versions)
            context = storage.encode(replace(metadata, data_version=data_version))
            draft.created_by = draft.created_by or self.actor.name
            draft.summary_before = msgspec.to_builtins(self.plan.summary)
            draft.version += bool(draft.pk)
            draft.save()
            RunFiles(run=draft, problem=problem, context=context).save()
            store_result(draft, result, self.actor)
            yield

    def _result(self, snapshot: Snapshot) -> Result:
        snapshot = snapshot.only(self.turns.outcomes)
        try:
            return result_of(snapshot, self.requeue(snapshot, carry_over(self.turns, snapshot)))
        except InfeasibleSchedule as error:
            raise Conflict(
                _(
                    "There the step would wait for work that itself waits for this step, "
                    "so neither could start. Choose another place in the queue."
                )
            ) from error

    def _pin_changes(self) -> list[PinChange]:
        return _differences(self._stored_pins, self.pins)

    def _require_unchanged(self, draft: Run) -> None:
        as_read = Run.objects.filter(pk=self.run.pk, version=self.run.version)
        closed = draft is self.run and not is_open(as_read.first())
        if closed or not as_read.exists() or stored_pins() != self._stored_pins:
            raise EditedMeanwhile(_("Somebody changed this plan at the same moment. Try again."))


def is_open(run: Run | None) -> bool:
    """Whether this is a draft by hand that may still change, as it has never been published."""
    if run is None or (run.method, run.status) != (Method.MANUAL, Status.DONE):
        return False
    return not run.publications.exists()


def undo(actor: Actor, run: Run) -> Run:
    """Take back a draft's last change, with the pins and holds that it set or lifted."""
    draft = Drafting(actor, run)
    if not (change := run.changes.filter(undone=False).last()):
        raise Conflict(_("There is nothing to undo."))
    return draft.reverse(change)


def redo(actor: Actor, run: Run) -> Run:
    draft = Drafting(actor, run)
    if not (change := run.changes.filter(undone=True).first()):
        raise Conflict(_("There is nothing to redo."))
    return draft.reverse(change)


def discard(actor: Actor, run: Run) -> None:
    """Cancel a draft made by hand, and put pins and holds back as they were before it."""
    actor.require(Role.PLANNER)
    with locking.exclusive():
        run.refresh_from_db()
        if not is_open(run):
            raise Conflict(_("Only a draft that was changed by hand can be given up."))
        stored = restored = stored_pins()
        for change in run.changes.filter(undone=False).defer("other_plan").reverse():
            restored = _reversed(change, restored)
        _store_pins(actor, _differences(stored, restored), {})
        run.changes.all().delete()
        end_run(run, Status.CANCELLED, actor)


def placed_by_hand(run: Run) -> set[StepKey]:
    """Return the steps that were moved, joined or parted on the way to a draft."""
    kinds = DraftChange.Kind.MOVED, DraftChange.Kind.JOINED, DraftChange.Kind.PARTED
    changes = run.changes.filter(undone=False, kind__in=kinds).values_list("steps", flat=True)
    own = {StepKey(*step) for steps in changes for step in steps}
    if run.parent is None or run.parent.publications.exists():
        return own
    return own | placed_by_hand(run.parent)


def _reversed(change: DraftChange, placements: Placements) -> Placements:
    """Return the pins with a change undone or redone. One that was changed since stays."""
    result = dict(placements)
    for step, before, after in msgspec.convert(change.pins, list[PinChange]):
        expected, wanted = (before, after) if change.undone else (after, before)
        if result.get(step, FREE) == expected:
            result[step] = wanted
    return result


def _differences(old: Placements, new: Placements) -> list[PinChange]:
    changes = (PinChange(step, old.get(step, FREE), pin) for step, pin in new.items())
    return [change for change in changes if change.before != change.after]


def _store_pins(actor: Actor, changes: list[PinChange], versions: dict[str, int]) -> dict[str, int]:
    """Store pins, and return the orders' versions with what that has added to them."""
    versions = dict(versions)
    for step, _before, after in changes:
        if Order.objects.filter(reference=step.order).exists():
            before = order_batches.versions_of([step.order])
            pins.put(actor, step, after)
            if before.items() <= versions.items():  # Else somebody has changed the order meanwhile.
                versions |= order_batches.versions_of([step.order])
    return versions


def _packed(plan: Plan) -> bytes:
    return zlib.compress(msgspec.json.encode(plan), level=1)
