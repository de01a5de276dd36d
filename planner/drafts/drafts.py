"""Drafts made by hand. Each is its owner's, and touches nobody else until it is published.

Reading the plant and timing a plan are slow, so they come before the writers' lock. What others
change meanwhile leaves the draft behind, as it would a moment later.
"""

import zlib
from contextlib import suppress

import msgspec
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from msgspec.structs import replace

from planner.access import locking, pins
from planner.access.actors import Actor
from planner.drafts import adjustments
from planner.drafts.adjustments import Adjustment, Kind
from planner.drafts.drafting import Drafting
from planner.errors import Conflict, EditedMeanwhile
from planner.models import (
    DraftChange,
    Method,
    Publication,
    Revision,
    Role,
    Run,
    RunFiles,
    Status,
)
from planner.models.scenarios import require_real
from planner.planning import storage
from planner.planning.run_results import end_run, result_of, store_result
from planner.plans import formats
from planner.plans.keys import StepKey
from planner.plans.metadata import DataVersion
from planner.plans.plan import Plan


def adjust(actor: Actor, run: Run, asked: Adjustment, in_place: bool) -> Run:
    """Make a change, and return the draft that has it."""
    work = _Work(actor, run, in_place)
    work.changes = work.made
    work.make(asked)
    return work.store()


def preview(actor: Actor, run: Run, asked: Adjustment) -> Plan:
    """Return the plan that `adjust` would give in place, without its odds."""
    draft = _Work(actor, run, in_place=True).drafting
    draft.begin()
    adjustments.make(draft, asked)
    draft.begin()
    return draft.plan


def undo(actor: Actor, run: Run) -> Run:
    """Take back a draft's last change, with the pins and holds that it set or lifted."""
    work = _Work(actor, run, in_place=True)
    if not (is_open(work.asked_of) and work.made):
        raise Conflict(_("There is nothing to undo."))
    work.take_back(work.made[-1])
    return work.store()


def redo(actor: Actor, run: Run) -> Run:
    """Make the change that was last undone again."""
    work = _Work(actor, run, in_place=True)
    change = next((change for change in work.changes if change.undone), None)
    if not (is_open(work.asked_of) and change):
        raise Conflict(_("There is nothing to redo."))
    change.undone, change.version = False, work.version
    work.replay(change, simulated=True)
    return work.store()


def bring_up_to_date(actor: Actor, run: Run) -> Run:
    """Time an open draft again if anything has happened, on the schedule that is published now."""
    actor.require(Role.PLANNER)
    run = Run.objects.get(pk=run.pk)
    if is_open(run) and run.revision != Revision.load().forecast:
        with suppress(EditedMeanwhile):  # Then somebody else has just done it.
            _Work(Actor(run.created_by, actor.role), run, in_place=True).store(actor)
        run.refresh_from_db()
    return run


def discard(actor: Actor, run: Run) -> None:
    """Cancel one's own draft by hand."""
    actor.require(Role.PLANNER)
    with locking.exclusive():
        run.refresh_from_db()
        if not is_open(run):
            raise Conflict(_("Only a draft that was changed by hand can be given up."))
        if run.created_by != actor.name:
            raise Conflict(_("Only %(who)s can give up this draft.") % {"who": run.created_by})
        run.changes.all().delete()
        end_run(run, Status.CANCELLED, actor)


def open_drafts() -> QuerySet[Run]:
    """Return the drafts by hand that may still change. Those of 0.2.0 are fixed plans."""
    return Run.objects.filter(status=Status.DONE, publications=None, revision__isnull=False)


def is_open(run: Run) -> bool:
    return open_drafts().filter(pk=run.pk).exists()


def own_draft(actor: Actor, run: Run) -> Run | None:
    """Return the planner's draft that takes the changes which are made on a run's chart."""
    own = open_drafts().filter(created_by=actor.name).select_related("base")
    if is_open(run):
        return run if run.created_by == actor.name else None
    if run.publications.filter(is_current=True).exists():
        return next(filter(_follows, own), None)
    return next((draft for draft in own.filter(base=run) if not _follows(draft)), None)


def placed_by_hand(run: Run) -> set[StepKey]:
    """Return the steps that were moved, joined or parted on the way to a draft."""
    kinds = Kind.MOVED, Kind.JOINED, Kind.PARTED
    changes = run.changes.filter(undone=False, lapsed=False, kind__in=kinds)
    own = {StepKey(*step) for steps in changes.values_list("steps", flat=True) for step in steps}
    earlier = run.base if run.revision else run.parent
    if earlier is None or earlier.publications.exists():
        return own
    return own | placed_by_hand(earlier)


def _follows(draft: Run) -> bool:
    """Whether a draft changes the published schedule, whichever that is by now."""
    since = Publication.objects.filter(pk__gte=draft.started_from_id or 0)
    return draft.base_id is not None and since.filter(run=draft.base_id).exists()


class _Work:
    """A draft as of now, in memory: the planner's own, or else a copy that becomes theirs."""

    def __init__(self, actor: Actor, run: Run, in_place: bool) -> None:
        actor.require(Role.PLANNER)
        require_real(run)
        self.actor, self.asked_of = actor, Run.objects.get(pk=run.pk)
        if self.asked_of.status != Status.DONE:
            raise Conflict(_("Only a run that is done can be changed."))
        revision, current = Revision.load().forecast, Publication.current()
        own = own_draft(actor, self.asked_of) if in_place else None
        self.source = source = own or self.asked_of
        self.version, self.in_place = source.version + 1 if own else 1, in_place
        self.draft = draft = own or Run(method=Method.MANUAL, parent=source, created_by=actor.name)
        if is_draft := is_open(source):
            draft.base_id, draft.started_from_id = source.base_id, source.started_from_id
        else:
            draft.base, draft.started_from = source, current
        self.changes = list(source.changes.all()) if is_draft else []
        if not own:
            for change in self.changes:
                change.version = 0
        self.known = storage.data_version_of(source)
        self.summary_before = source.summary_before
        if current and is_draft and source.revision != revision and _follows(source):
            self._start_again_from(current)
        else:
            self.drafting = Drafting(storage.plan_of(source), pins.of_run(source))
            if current and current.run_id == source.pk:
                self.known = self.drafting.snapshot.metadata.data_version
            elif publication := source.publications.first():
                self.known = replace(self.known, publication=publication.pk)
        draft.revision = revision

    @property
    def made(self) -> list[DraftChange]:
        return [change for change in self.changes if not change.undone]

    def make(self, asked: Adjustment) -> None:
        draft, change = self.drafting, DraftChange(kind=asked.kind, version=self.version)
        self._begin(change, simulated=True)
        load = adjustments.make(draft, asked)
        published = draft.published_pins
        seen = tuple((step.key, published[step.key]) for step in load if step.key in published)
        name = next(step.name for step in load if step.key == asked.step)
        change.steps = [step.key for step in load]
        change.arguments = msgspec.to_builtins(replace(asked, step_name=name, pins_seen=seen))
        self.changes.append(change)

    def replay(self, change: DraftChange, *, simulated: bool) -> None:
        """Make a stored change again, or mark it as one that no longer applies."""
        self._begin(change, simulated=simulated)
        asked = msgspec.convert(change.arguments, Adjustment)
        # The load may have been parted since, and the change was meant for all of its lots.
        is_to_load = change.kind not in (DraftChange.Kind.JOINED, DraftChange.Kind.PARTED)
        meant = [asked.step, *(StepKey(*step) for step in change.steps if is_to_load)]
        made: list[StepKey] = []
        lapsed: list[StepKey] = []
        for step in (step for step in dict.fromkeys(meant) if step not in made):
            if made or lapsed:
                self.drafting.begin()
            try:
                load = adjustments.make(self.drafting, replace(asked, step=step))
            except (Conflict, ValidationError):
                lapsed.append(step)
            else:
                made += [member.key for member in load]
        change.lapsed, change.steps = bool(lapsed), [*lapsed, *made]

    def take_back(self, change: DraftChange) -> None:
        self.drafting.begin(simulated=True)
        self.summary_before = msgspec.to_builtins(self.drafting.plan.summary)
        before = formats.decode(zlib.decompress(change.other_plan).decode(), Plan)
        self.drafting = Drafting(before, pins.decoded(change.pins))
        change.undone, change.version = True, self.version

    def store(self, actor: Actor | None = None) -> Run:
        draft = self.draft
        result = result_of(self.drafting.snapshot, self.drafting.schedule)
        problem = storage.snapshot_files(result.snapshot)["problem"]
        # Timing a plan again does not plan for what has happened, so its warnings must stay.
        context = storage.encode(replace(result.snapshot.metadata, data_version=self.known))
        with locking.exclusive():
            self._require_unchanged()
            draft.version, draft.summary_before = self.version, self.summary_before
            draft.pins = pins.encoded(self.drafting.own_pins)
            draft.save()
            RunFiles(run=draft, problem=problem, context=context).save()
            store_result(draft, result, actor or self.actor)
            draft.changes.all().delete()
            for change in self.changes:
                change.pk, change.run = None, draft
            DraftChange.objects.bulk_create(self.changes)
        return draft

    def _start_again_from(self, current: Publication) -> None:
        if self.known.publication != current.pk:
            published = storage.data_version_of(current.run)
            self.known = replace(_known_to_either(self.known, published), publication=current.pk)
        self.draft.base, self.draft.started_from = current.run, current
        self.drafting = Drafting(storage.plan_of(current.run), {})
        self.summary_before, made = None, self.made
        for change in made:
            self.replay(change, simulated=change is made[-1])

    def _begin(self, change: DraftChange, *, simulated: bool) -> None:
        draft = self.drafting
        draft.begin(simulated=simulated)
        change.pins = pins.encoded(draft.own_pins)
        change.other_plan = zlib.compress(msgspec.json.encode(draft.plan), level=1)
        if simulated:
            self.summary_before = msgspec.to_builtins(draft.plan.summary)

    def _require_unchanged(self) -> None:
        as_read = Run.objects.filter(pk=self.source.pk, version=self.source.version).exists()
        if self.draft.pk:
            as_read = as_read and is_open(self.draft)
        elif self.in_place:  # Or two first changes at once would make two drafts.
            as_read = as_read and own_draft(self.actor, self.source) is None
        if not as_read:
            raise EditedMeanwhile(_("Somebody changed this plan at the same moment. Try again."))


def _known_to_either(draft: DataVersion, published: DataVersion) -> DataVersion:
    """Return the later of two readings, for the orders in the published schedule."""
    later = max(draft, published, key=lambda reading: reading.last_change)
    versions = {
        order: max(version, draft.order_versions.get(order, 0))
        for order, version in published.order_versions.items()
    }
    return replace(later, order_versions=versions)
