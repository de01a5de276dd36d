"""A schedule as files: every step, each order's risk, and a dispatch list for each machine."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from typing import TypeVar

from django.utils.translation import gettext as _

from planner.errors import Conflict
from planner.models import Plant, Run, Status
from planner.planning.selection import EVERYTHING, Selection
from planner.planning.storage import plan_of
from planner.planning.unplanned import Unplanned
from planner.plans.clock import Clock
from planner.plans.keys import lot_name
from planner.plans.plan import Outcome, Plan, TimedStep
from planner.plant_now import forecast
from planner.spreadsheets.tables import Download, Table, download

Item = TypeVar("Item")
Columns = Mapping[str, Callable[[Item], object]]


def export_schedule(
    name: str, kind: str, run: Run | None = None, selection: Selection = EVERYTHING
) -> Download:
    """Return one of `EXPORTS`: of the run, or else of the published schedule as it stands now."""
    if run and run.status != Status.DONE:
        raise Conflict(_("This run has no schedule to export."))
    plan = plan_of(run) if run else forecast()
    if plan is None and name == "dispatch":
        raise Conflict(_("No schedule has been published yet."))
    plan = plan or Plan(Clock.starting_now(Plant.load().time_zone), {}, {}, (), {}, ())
    file_name = f"{name}-run-{run.pk}" if run else name
    return download(file_name, kind, EXPORTS[name](plan, selection), plan.clock.zone)


def _schedule(plan: Plan, selection: Selection) -> list[Table]:
    at = _clock(plan)
    columns: Columns[TimedStep] = {
        **_lot(plan),
        _("Machine"): lambda step: step.machine,
        **_work(plan),
        _("Processing starts"): lambda step: at(step.changeover_ends),
        _("End, low"): lambda step: at(step.end.low),
        _("End, high"): lambda step: at(step.end.high),
        _("Processing (hours)"): lambda step: round(step.processing.likely, 2),
        **_lot_number(plan),
        **_instructions(plan),
    }
    table = _table(_("Schedule"), columns, selection.steps(plan))
    return [_led_by(selection.unplanned(plan), table)]


def _risk(plan: Plan, selection: Selection) -> list[Table]:
    at, orders = _clock(plan), plan.orders
    columns: Columns[Outcome] = {
        **_order(plan),
        _("Customer"): lambda outcome: orders[outcome.order].customer,
        _("Chance of being late (%)"): lambda outcome: round(100 * outcome.late_chance, 2),
        _("Due from"): lambda outcome: at(orders[outcome.order].window[0]),
        _("Due by"): lambda outcome: at(orders[outcome.order].window[1]),
        _("Completion, low"): lambda outcome: at(outcome.completion.low),
        _("Completion, likely"): lambda outcome: at(outcome.completion.likely),
        _("Completion, high"): lambda outcome: at(outcome.completion.high),
        _("Expected hours late"): lambda outcome: round(outcome.expected_late, 2),
        _("Expected hours early"): lambda outcome: round(outcome.expected_early, 2),
        _("Penalty"): lambda outcome: round(outcome.penalty, 2),
        _("Ready, 1 time in 2"): lambda outcome: at(outcome.ready.p50),
        _("Ready, 9 times in 10"): lambda outcome: at(outcome.ready.p90),
        _("Possibility of being late (%)"): lambda outcome: round(
            100 * outcome.late_possibility, 2
        ),
    }
    table = _table(_("Risk"), columns, selection.outcomes(plan))
    return [_led_by(selection.unplanned(plan), table)]


def _dispatch(plan: Plan, selection: Selection) -> list[Table]:
    """Return the queues of all machines in one table, then one to print for each machine."""
    queues = {
        code: [step for load in loads for step in load]
        for code, loads in selection.loads(plan).items()
        if loads
    }
    places = {
        step.key: place
        for code in queues
        for place, load in enumerate(plan.loads(code), 1)
        for step in load
    }
    every_step = [step for queue in queues.values() for step in queue]
    columns: Columns[TimedStep] = {
        _("Machine"): lambda step: step.machine,
        _("Place in the queue"): lambda step: places[step.key],
        **_lot(plan),
        **_work(plan),
        **_lot_number(plan),
        **_company(plan, every_step),
        _("Note"): lambda step: plan.orders[step.order].note,
        **_instructions(plan),
    }
    return [
        _table(_("All machines"), columns, every_step),
        *(_table(code, columns, queue) for code, queue in queues.items()),
    ]


def _order(plan: Plan) -> Columns[TimedStep | Outcome]:
    orders = plan.orders
    return {
        _("Order number"): lambda item: item.order,
        _("Product"): lambda item: orders[item.order].product,
        _("Quantity"): lambda item: orders[item.order].quantity,
        _("Unit"): lambda item: orders[item.order].unit,
        _("Shade"): lambda item: orders[item.order].shade,
    }


def _lot(plan: Plan) -> Columns[TimedStep]:
    def name(step: TimedStep) -> str:
        return step.name if step.attempt == 1 else _("%(step)s (repeat)") % {"step": step.name}

    return {
        **_order(plan),
        _("Quantity"): lambda step: step.quantity or plan.orders[step.order].quantity,
        _("Step number"): lambda step: step.number,
        _("Step"): name,
    }


def _lot_number(plan: Plan) -> Columns[TimedStep]:
    in_parts = any(order.lots > 1 for order in plan.orders.values())
    return {_("Lot"): lambda step: step.lot} if in_parts else {}


def _company(plan: Plan, steps: Iterable[TimedStep]) -> Columns[TimedStep]:
    def others(step: TimedStep) -> str:
        return "; ".join(
            lot_name(other.order, other.lot, plan.orders[other.order].lots > 1)
            for other in plan.load_of(step)
            if other is not step
        )

    return {_("In one load with"): others} if any(step.joins for step in steps) else {}


def _instructions(plan: Plan) -> Columns[TimedStep]:
    return {
        _("What to load"): lambda step: str(plan.loading(step) or ""),
        _("Forbidden change"): lambda step: " → ".join(plan.forbidden_change(step) or ()),
    }


def _work(plan: Plan) -> Columns[TimedStep]:
    at = _clock(plan)
    states = {"done": _("Done"), "running": _("Running"), "planned": _("Planned")}
    return {
        _("Status"): lambda step: states[step.state],
        _("Do not start before"): lambda step: at(step.held_until) if step.held_until else None,
        _("Start"): lambda step: at(step.begins),
        _("End, likely"): lambda step: at(step.end.likely),
        _("Changeover from"): lambda step: step.previous_family if step.changeover.high else "",
        _("Changeover to"): lambda step: step.family if step.changeover.high else "",
        _("Changeover (hours)"): lambda step: round(step.changeover.likely, 2),
    }


def _clock(plan: Plan) -> Callable[[float], datetime]:
    return lambda hours: plan.clock.moment(hours).replace(second=0)


def _table(title: str, columns: Columns[Item], items: Iterable[Item]) -> Table:
    cells = list(columns.values())
    return Table(title, list(columns), [[cell(item) for cell in cells] for item in items])


def _led_by(unplanned: Iterable[Unplanned], table: Table) -> Table:
    """Put the open orders that have no dates first, and their reasons in a last column."""
    known: Columns[Unplanned] = {
        _("Order number"): lambda each: each.order.reference,
        _("Product"): lambda each: each.order.product.code,
        _("Quantity"): lambda each: each.order.quantity,
        _("Unit"): lambda each: each.order.product.unit,
        _("Shade"): lambda each: each.order.shade and each.order.shade.code,
        _("Customer"): lambda each: each.order.customer,
        _("Due from"): lambda each: each.order.due_from.replace(second=0),
        _("Due by"): lambda each: each.order.due_until.replace(second=0),
    }
    cells = [known.get(name) for name in table.header]
    first = [[*(cell and cell(each) for cell in cells), each.reason] for each in unplanned]
    rest = [[*row, None] for row in table.rows]
    return Table(table.title, [*table.header, _("Why it has no dates")], first + rest)


EXPORTS: dict[str, Callable[[Plan, Selection], Sequence[Table]]] = {
    "schedule": _schedule,
    "risk": _risk,
    "dispatch": _dispatch,
}
