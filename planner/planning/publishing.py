"""Making a run's result the schedule that the floor follows."""

from collections.abc import Iterator
from datetime import UTC
from hashlib import sha256

from django.utils.translation import gettext as _

from planner.access import bulk, change_log, locking, owners, pins
from planner.access.actors import Actor
from planner.errors import Conflict, EditedMeanwhile
from planner.models import (
    Change,
    Forecast,
    Method,
    Order,
    PlannedStart,
    Publication,
    Report,
    Revision,
    Role,
    Run,
    Status,
)
from planner.models.planned_starts import START_TOLERANCE
from planner.models.scenarios import require_real
from planner.planning import storage
from planner.planning.superseded_drafts import close_ancestors
from planner.plans.keys import StepKey
from planner.plans.metadata import DataVersion
from planner.plans.notices import Notice
from planner.plans.plan import Plan


class OutOfDate(Conflict):
    def __init__(self, reasons: list[Notice]) -> None:
        named = " ".join(reason.text for reason in reasons[:5])
        super().__init__(_("This plan is out of date. %(reasons)s") % {"reasons": named})
        self.reasons = reasons


def publish(
    actor: Actor, run: Run, *, accept_out_of_date: bool = False, fingerprint: str | None = None
) -> Publication:
    """Make the run the floor's schedule. Publishing the current one again changes nothing.

    With a `fingerprint`, it is refused unless the run and its warnings are as the caller saw them.
    """
    actor.require(Role.PLANNER)
    require_real(run)

    def read() -> tuple[Plan, list[Notice], str]:
        stored = Run.objects.filter(pk=run.pk, status=Status.DONE).first()
        if stored is None:
            raise Conflict(_("Only a run that is done can be published."))
        reasons = out_of_date(stored)
        return storage.plan_of(stored), reasons, fingerprint_of(stored, reasons)

    with locking.after(read) as (plan, reasons, present):
        current = Publication.current()
        if current and current.run_id == run.pk:
            return current
        is_as_seen = fingerprint in (None, present)
        if reasons and not (accept_out_of_date and is_as_seen):
            raise OutOfDate(reasons)
        if not is_as_seen:
            raise EditedMeanwhile(
                _("This draft has changed since you opened it. Look again first.")
            )
        pins.publish(actor, run)
        if not run.publications.exists():
            close_ancestors(actor, Run.objects.get(pk=run.pk))
            if run.method == Method.MANUAL:
                owners.tell(actor, run, "published")
        Publication.objects.filter(is_current=True).update(is_current=False)
        Run.objects.filter(pk__in=[run.pk, current and current.run_id]).update(
            updated_at=change_log.next_moment()
        )
        change_log.record(actor, Change.Action.PUBLISHED, run)
        run.changes.all().delete()  # What the floor has seen can no longer be undone.
        publication = Publication.objects.create(run=run, published_by=actor.name)
        keep_for_hindsight(publication, plan)
        return publication


def fingerprint_of(run: Run, reasons: list[Notice]) -> str:
    """Return a name for exactly this state of a run, with these reasons against it."""
    return sha256(storage.encode([run.pk, run.version, reasons]).encode()).hexdigest()[:32]


def out_of_date(run: Run) -> list[Notice]:
    """List what has happened since a finished run read the plant, and is not in its plan.

    Each reason has a `state`, so that a second change to the same thing is a new reason.
    """
    known = storage.data_version_of(run)
    return [
        *_publications_since(run, known),
        *_lapsed_changes(run),
        *plant_changes(run, known),
    ]


def plant_changes(run: Run, known: DataVersion) -> list[Notice]:
    """List what has happened to the orders, on the floor and to the set-up."""
    reasons = [*_order_changes(known), *_departures(run, known)]
    if (state := str(Revision.load().master_data)) != known.master_data:
        reasons.append(Notice("plant_changed", {"state": state}))
    return reasons


def _publications_since(run: Run, known: DataVersion) -> Iterator[Notice]:
    since = list(Publication.objects.filter(pk__gt=known.publication or 0).order_by("pk"))
    while since and run.pk in [each.run_id for each in since]:
        del since[0]
    if since and since[-1].is_current:  # Else they are only the history of a demo.
        who = ", ".join(dict.fromkeys(each.published_by for each in since))
        yield Notice("published_since", {"who": who, "state": since[-1].pk})


def _lapsed_changes(run: Run) -> Iterator[Notice]:
    lapsed = run.changes.filter(lapsed=True, undone=False).values_list("steps", flat=True)
    for order, number in dict.fromkeys(StepKey(*steps[0])[:2] for steps in lapsed):
        yield Notice("change_lapsed", {"order": order, "step": str(number)})


def _order_changes(data_version: DataVersion) -> Iterator[Notice]:
    seen = data_version.order_versions
    open_now = dict(Order.objects.open().values_list("reference", "version"))
    cancelled = Order.objects.filter(status=Order.Status.CANCELLED).values_list(
        "reference", flat=True
    )
    gone = bulk.batches([name for name in seen if name not in open_now])
    kinds = {
        "order_changed": [name for name, now in open_now.items() if seen.get(name, now) != now],
        "order_missing": [name for name in open_now if name not in seen],
        "order_cancelled": [
            name for batch in gone for name in cancelled.filter(reference__in=batch)
        ],
    }
    for name, kind in sorted((name, kind) for kind, names in kinds.items() for name in names):
        yield Notice(kind, {"order": name, "state": open_now.get(name, 0)}, fix=("order", name))


def _departures(run: Run, data_version: DataVersion) -> list[Notice]:
    """List the reports that depart from the plan. A step that runs where planned is no news."""
    later = Change.objects.filter(id__gt=data_version.last_change, subject_type="report")
    events = later.order_by("id").values_list("subject", "id", "action")
    latest = {int(report): (event, action) for report, event, action in events}
    if not latest:
        return []
    planned = {(step.key, step.machine) for step in storage.plan_of(run).steps}
    machines: dict[str, int] = {}  # Each with its last event, like `orders`.
    orders: dict[str, int] = {}
    for report in Report.objects.select_related("order", "machine").in_bulk(latest).values():
        event, action = latest[report.pk]
        order, machine = str(report.order or ""), str(report.machine or "")
        as_planned = (
            action == Change.Action.CREATED
            and report.kind in (Report.Kind.START, Report.Kind.FINISH)
            and (StepKey(order, report.step_number or 0, report.lot or 1), machine) in planned
        )
        came_and_went = report.undone_at and report.pk > data_version.last_report
        if not (as_planned or came_and_went):
            found, name = (orders, order) if order else (machines, machine)
            found[name] = max(event, found.get(name, 0))
    return [
        *(
            Notice("machine_reported", {"machine": m, "state": machines[m]})
            for m in sorted(machines)
        ),
        *(Notice("order_reported", {"order": o, "state": orders[o]}) for o in sorted(orders)),
    ]


def keep_for_hindsight(publication: Publication, plan: Plan) -> None:
    """Store the plan's odds and starts as rows, for each open order. The caller holds the lock."""
    ids = dict(Order.objects.open().values_list("reference", "id"))
    _record_forecasts(publication, plan, ids)
    _record_starts(publication, plan, ids)


def _record_forecasts(publication: Publication, plan: Plan, ids: dict[str, int]) -> None:
    moment = plan.clock.moment
    Forecast.objects.bulk_create(
        Forecast(
            publication=publication,
            order_id=ids[reference],
            made_at=moment(0),
            due_until=moment(plan.orders[reference].window[1]),
            hours_ahead=plan.orders[reference].window[1],
            late_chance=outcome.late_chance,
            ready_p50=moment(outcome.ready.p50),
            ready_p90=moment(outcome.ready.p90),
        )
        for reference, outcome in plan.outcomes.items()
        if reference in ids
    )


def _record_starts(publication: Publication, plan: Plan, ids: dict[str, int]) -> None:
    """Replace the starts that are yet to come with the new plan's."""
    # An old draft must not rewrite the days since it was made.
    since = max(plan.clock.origin, publication.published_at - START_TOLERANCE)
    PlannedStart.objects.filter(at__gte=since).delete()
    just_due = PlannedStart.objects.filter(at__gte=since - START_TOLERANCE)
    # Planning again while a start may still be kept neither excuses it nor counts it twice.
    awaited = {
        StepKey(order, number, lot): latest
        for order, number, lot, latest in just_due.values_list(
            "order__reference", "step_number", "lot", "latest"
        )
    }
    starts = (
        (step, plan.clock.moment(step.begins).astimezone(UTC))
        for step in plan.steps
        if step.state == "planned" and not step.joins and step.order in ids
    )
    PlannedStart.objects.bulk_create(
        PlannedStart(
            order_id=ids[step.order],
            lot=step.lot,
            step_number=step.number,
            machine_code=step.machine,
            at=at,
            earliest=at - START_TOLERANCE,
            latest=at + START_TOLERANCE,
        )
        for step, at in starts
        if at >= awaited.get(step.key, since)
    )
