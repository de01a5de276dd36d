"""What is unlikely in a report, but may be true: it gets a question, never a refusal."""

from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import timedelta

from django.utils import timezone
from django.utils.translation import gettext as _

from planner.access import locking
from planner.errors import Conflict
from planner.models import Machine, Report
from planner.planning.forecast import published_plan
from planner.planning.progress import LotProgress, read_progress
from planner.plans.history import ROUNDING, Work
from planner.plans.routes import step_title
from planner.plant.machine_states import read_outages
from planner.plant.times import mass_of, shared_plant_times

Kind = Report.Kind
USUAL_DIFFERENCE = 0.1  # Between what went in, and the good quantity and scrap together.
USUAL_SCRAP = 0.3
USUAL_HEAD_START = timedelta(days=1)  # Work may begin before its order is entered.
USUAL_OUTAGE = timedelta(days=30)


class Doubtful(Conflict):
    """Nothing was stored, as these doubts want an answer first."""

    def __init__(self, doubts: list[str]) -> None:
        super().__init__(" ".join(doubts))
        self.doubts = doubts


def asking(action: Callable[[], list[Report]], confirmed: Collection[str] = ()) -> list[Report]:
    """Make reports, and take them back if they raise any doubt but the `confirmed` ones."""
    with locking.exclusive():
        reports = action()
        doubts = doubts_about(reports)
        if not set(doubts) <= set(confirmed):
            raise Doubtful(doubts)
        return reports


def doubts_about(reports: Sequence[Report]) -> list[str]:
    """Return what is unlikely in the stored reports of one tap, and in those that they bear on."""
    orders = list({report.order for report in reports if report.order})
    progress = read_progress(shared_plant_times(), orders)
    lots = {(lot.order.pk, lot.lot.number): lot for order in progress for lot in order.lots}
    doubts: list[str] = []
    for report in reports:
        if lot := lots.get((report.order_id or 0, report.lot or 1)):
            doubts += [*_of_lot(report, lot), *_of_later_reports(report, lot)]
        elif report.until and report.until - report.at > USUAL_OUTAGE:
            facts = {"machine": report.machine, "days": (report.until - report.at).days}
            doubts.append(_("%(machine)s would be down for %(days)d days.") % facts)
    loading = next((each for each in reports if each.kind in (Kind.START, Kind.MOVE)), None)
    if loading and (machine := loading.sent_to or loading.machine):
        doubts += _of_load(loading, machine)
    return list(dict.fromkeys([*doubts, *_of_starts_while_down(reports)]))


def _of_later_reports(report: Report, lot: LotProgress) -> Iterator[str]:
    """Yield the doubts about the reports that go by a finish's quantity and time."""
    ids = [event.id for event in lot.history.events if not event.assumed]
    if report.kind != Kind.FINISH or report.pk not in ids:
        return
    following = Report.objects.filter(pk__in=ids[ids.index(report.pk) + 1 :])
    for later in following.order_by("at", "id"):
        doubts = list(_of_lot(later, lot))
        if later.kind == Kind.START and later.machine and (report.good or 0) > 0:
            doubts += _of_load(later, later.machine)
        title = step_title(later.step_number or 0, later.step_name)
        yield from (f"{title}: {doubt}" for doubt in doubts)


def _of_starts_while_down(reports: Sequence[Report]) -> Iterator[str]:
    """Yield a doubt for a start inside a breakdown, whichever of them was reported last."""
    concerned = [each for each in reports if each.kind == Kind.START or not each.order_id]
    outages = read_outages() if concerned else {}
    for report in concerned:
        assert report.machine
        for outage in outages[report.machine.code]:
            if not outage.began <= report.at <= outage.ends:
                continue
            starts = Report.objects.in_force().filter(
                kind=Kind.START, machine=report.machine, at__lt=outage.ends, assumed=False
            )
            # A load that went in as the machine failed is no news.
            starts = starts.filter(at__gt=outage.began).order_by("at", "id")
            if start := (starts.filter(pk=report.pk) if report.order_id else starts).first():
                moment = f"{timezone.localtime(start.at):%Y-%m-%d %H:%M}"
                yield _(
                    "%(machine)s would be down when a load was started on it, at %(moment)s. "
                    "If it was running again by then, report the repair with its time."
                ) % {"machine": report.machine, "moment": moment}


def _of_lot(report: Report, lot: LotProgress) -> Iterator[str]:
    order, history = lot.order, lot.history
    if report.at < order.created_at - USUAL_HEAD_START:
        facts = {"order": order, "day": timezone.localdate(order.created_at).isoformat()}
        yield _("That is before order %(order)s was entered, on %(day)s.") % facts
    if not (work := history.work_with(report.pk)):
        return
    if report.kind == Kind.FINISH:
        yield from _of_output(report, lot, work)
    elif report.kind == Kind.START and (place := history.works.index(work)):
        previous = history.works[place - 1]
        step = history.step(previous.number)
        is_seen = previous.end and not previous.end.assumed
        if step and previous.finished_at and is_seen and previous.number < work.number:
            rested = previous.finished_at + timedelta(hours=step.rest_hours)
            if report.at < rested:
                moment = f"{timezone.localtime(rested):%Y-%m-%d %H:%M}"
                resting = {"order": order, "step": step.name, "moment": moment}
                yield _("Order %(order)s has to rest after %(step)s until %(moment)s.") % resting


def _of_output(report: Report, lot: LotProgress, work: Work) -> Iterator[str]:
    assert work.end
    held, scrap = lot.history.quantity_before(work.end), report.scrap or 0.0
    facts = {"order": lot.order, "held": f"{held:.10g}", "unit": lot.order.product.unit}
    if report.good is not None and abs(report.good + scrap - held) > USUAL_DIFFERENCE * held:
        yield _(
            "%(held)s %(unit)s of order %(order)s went in, but good and scrap come to %(total)s."
        ) % (facts | {"total": f"{report.good + scrap:.10g}"})
    elif scrap > USUAL_SCRAP * held:
        yield _("%(scrap)s of the %(held)s %(unit)s of order %(order)s would be scrap.") % (
            facts | {"scrap": f"{scrap:.10g}"}
        )


def _of_load(report: Report, machine: Machine) -> Iterator[str]:
    together = Report.objects.in_force().filter(load=report.load, kind=report.kind)
    load = list(together.select_related("order__product")) if report.load else [report]
    if len(families := sorted({each.family for each in load})) > 1:
        yield _("This load mixes %(shades)s.") % {"shades": ", ".join(families)}
    kg = sum(mass_of(e.order.product, e.quantity or 0.0) or 0.0 for e in load if e.order)
    limit = machine.max_load_kg
    if limit and kg > limit + ROUNDING and (len(load) > 1 or not _is_planned(report, machine)):
        facts = {"kg": f"{kg:.0f}", "machine": machine, "limit": f"{limit:.10g}"}
        yield _("That is %(kg)s kg, and %(machine)s takes %(limit)s kg.") % facts


def _is_planned(report: Report, machine: Machine) -> bool:
    """Whether the plan has the step on that machine, and so in several loads."""
    plan = published_plan()
    steps = plan.steps_of(str(report.order)) if plan else ()
    return any((s.number, s.machine) == (report.step_number, machine.code) for s in steps)
