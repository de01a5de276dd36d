"""Reporting on any lot, for when the floor departs from the queues on the board."""

from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from frontend.access.guards import requires
from frontend.display import when
from frontend.floor import barcodes
from frontend.floor.forms import LotReportForm, SplitForm
from frontend.floor.log import by_tap, for_log
from frontend.floor.route import RouteRow, next_to_report, route_rows
from frontend.floor.stations import Ticket, tickets_ahead, waiting_alike
from frontend.refusals import refusals_on
from planner.access.actors import Actor
from planner.floor.dyeing import dyeing_step
from planner.floor.out_of_turn import forbidden_now
from planner.floor.undoing import waiting_parent
from planner.floor.work_left import likely_quantity_left
from planner.models import Order, Report, Role
from planner.models.search import matching
from planner.planning.progress import LotProgress, OrderProgress, progress_of
from planner.plans.keys import LotKey, StepKey
from planner.plans.plan import Loading
from planner.plant.times import PlantTimes, family_of, mass_of
from planner.plant_now import forecast

MATCHES_SHOWN = 20
TEMPLATE = "floor/templates/lot.html"


@never_cache
@requires(Role.SUPERVISOR)
def lot(request: HttpRequest, actor: Actor) -> HttpResponse:
    typed = request.GET.get("reference", "").replace("\0", "").strip()
    if card := barcodes.read(typed):
        return redirect(_address(card))
    matches = list(_matches(typed)[:MATCHES_SHOWN]) if typed else []
    if len(matches) != 1:
        return render(request, "floor/templates/find.html", {"typed": typed, "matches": matches})
    plant_times = PlantTimes()
    progress = progress_of(matches[0], plant_times)
    asked = request.GET.get("lot", "")
    chosen = _chosen_lot(progress, asked)
    if asked and asked != str(chosen.lot.number):
        gone = _("Order %(order)s has no lot %(lot)s any more. Its card is out of date.")
        messages.error(request, gone % {"order": matches[0], "lot": asked[:10]})
        return render(request, "floor/templates/find.html", {"typed": typed, "matches": matches})
    work = chosen.history.running
    left = likely_quantity_left(plant_times, chosen.order.product, work) if work else None
    none_through = work is not None and left == work.quantity
    forms = _forms(request, None if none_through else left)
    if request.method == "POST" and _save(request, actor, chosen, forms):
        return redirect(_address(chosen.history.key))
    details = _details(request, plant_times, progress, chosen)
    return render(request, TEMPLATE, forms | details | {"none_through": none_through})


def _address(lot: LotKey) -> str:
    return reverse("floor-order", query={"reference": lot.order, "lot": lot.lot})


def _matches(typed: str) -> QuerySet[Order]:
    orders = Order.objects.select_related("product", "shade")
    exact = orders.filter(reference=typed)
    return exact or orders.filter(matching([typed[:200]], ["reference"]), status=Order.Status.OPEN)


def _chosen_lot(progress: OrderProgress, asked: str) -> LotProgress:
    """Return the lot asked for, or else the first that has work left."""
    return min(
        progress.lots, key=lambda each: (str(each.lot.number) != asked, each.history.is_finished)
    )


def _forms(request: HttpRequest, left: float | None) -> dict[str, Any]:
    sent = request.POST.get("form")
    is_report = request.method == "POST" and sent not in ("part", "rest")
    return {
        "report_form": LotReportForm(request.POST if is_report else None),
        "part_form": SplitForm(request.POST if sent == "part" else None, auto_id="part_%s"),
        "rest_form": SplitForm(
            request.POST if sent == "rest" else None, auto_id="rest_%s", initial={"quantity": left}
        ),
    }


def _save(request: HttpRequest, actor: Actor, lot: LotProgress, forms: dict[str, Any]) -> bool:
    form = next(form for form in forms.values() if form.is_bound)
    if not form.is_valid():
        return False
    with refusals_on(form):
        if isinstance(form, SplitForm):
            new = form.save(actor, lot.order, lot.lot.number)
            messages.success(request, _split_off(LotKey(lot.order.reference, new.number)))
        else:
            if not form.save(actor):
                return False
            messages.success(request, _("The report is stored."))
        return True
    return False


def _split_off(lot: LotKey) -> str:
    """Say what the new lot is called, and where it goes next."""
    named = _("That part is now lot %(lot)d.") % {"lot": lot.lot}
    if not (plan := forecast()) or not (step := plan.next_step(lot)):
        return named
    begins = when(plan.clock.moment(step.begins))
    facts = {"step": step.name, "machine": step.machine, "moment": begins}
    planned = _("%(step)s is planned on %(machine)s, from %(moment)s.") % facts
    return f"{named} {planned}"


def _details(
    request: HttpRequest, plant_times: PlantTimes, progress: OrderProgress, lot: LotProgress
) -> dict[str, Any]:
    order, history = lot.order, lot.history
    rows = route_rows(history, order.status == Order.Status.OPEN)
    upcoming = next_to_report(history) if order.status == Order.Status.OPEN else None
    asked = request.GET.get("step") or str(upcoming)
    row = next((row for row in rows if str(row.spec.number) == asked), None)
    may_report = order.status != Order.Status.CANCELLED
    reports = for_log(order.reports.filter(lot=lot.lot.number)).order_by("-id")
    tickets = tickets_ahead(forecast(), history.key)
    details = {
        "order": order,
        "progress": progress,
        "history": history,
        "has_siblings": len(progress.lots) > 1,
        "rows": [(each, tickets.get(each.key)) for each in rows],
        "taps": by_tap(reports),
        "may_report": may_report,
        "may_split": upcoming is not None and bool(history.running or history.next_step),
    }
    details["waiting_splits"] = [
        each
        for each in progress.lots
        if (parent := waiting_parent(progress, each)) and lot in (each, parent)
    ]
    if may_report:
        details |= _ways_back(plant_times, lot, row)
    if row and may_report:
        details["is_next"] = row.spec.number == upcoming
        details |= _step_details(request, plant_times, lot, row, tickets.get(row.key))
    return details


def _ways_back(plant_times: PlantTimes, lot: LotProgress, row: RouteRow | None) -> dict[str, Any]:
    """Return the step that a re-dye or a repeat goes back from, and who shared the dyeing."""
    history = lot.history
    behind = [s for s in history.route if s.number < history.next_number and not s.skipped]
    if not behind:
        return {}
    reached = row.spec if row and row.is_behind else behind[-1]
    dyeing = dyeing_step(plant_times, lot, reached.number)
    loads = [work.load for work in history.works if work.number == (dyeing or reached).number]
    shared = Report.objects.in_force().filter(load=loads[-1]) if loads and loads[-1] else None
    company = {
        StepKey(str(each.order), each.step_number or 0, each.lot or 1): each
        for each in (for_log(shared) if shared is not None else ())
    }
    return {
        "reached": reached,
        "reached_key": history.key.step(reached.number),
        "dyeing": dyeing,
        "dyed_with": [(key, each) for key, each in company.items() if key.lot_key != history.key],
    }


def _step_details(
    request: HttpRequest,
    plant_times: PlantTimes,
    lot: LotProgress,
    row: RouteRow,
    ticket: Ticket | None,
) -> dict[str, Any]:
    order = lot.order
    machines = [
        times.machine for times in plant_times.machine_times(plant_times.step_for(order, row.spec))
    ]
    if row.work and (used := plant_times.machines[row.work.machine]) not in machines:
        machines.append(used)
    likely = row.work.machine if row.work else ticket and ticket.step.machine
    others = [each for each in ticket.members if each.step.key != row.key] if ticket else []
    # With company, the weight depends on which lots are ticked.
    kg = None if others else mass_of(order.product, lot.history.quantity)
    family = family_of(order, row.spec)
    choices = [
        (
            machine,
            Loading.of(kg, machine.max_load_kg),
            None if row.is_behind else forbidden_now(plant_times, machine.code, family),
        )
        for machine in machines
    ]
    may_share = row.may_start and not row.is_behind and any(m.may_share for m in machines)
    return {
        "could_join": waiting_alike(forecast(), ticket) if ticket and may_share else [],
        "elsewhere": [m.code for m in machines if m.code != likely] if ticket else [],
        "row": row,
        "ticket": ticket,
        "machines": choices,
        "likely_machine": request.POST.get("machine", likely),
        "others_in_load": others,
        "ticked": request.POST.getlist("steps"),
    }
