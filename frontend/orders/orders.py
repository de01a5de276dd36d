"""Entering one order, and everything about it afterwards."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from urllib.parse import urlencode

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from frontend.access.guards import requires
from frontend.display import number, when
from frontend.forms.editing import Editor
from frontend.forms.remarks import show_remarks
from frontend.forms.submission import posted_number, submitted
from frontend.orders.forms import MakeUpForm, OrderForm, OrderQuestion
from frontend.refusals import refusals_as_messages, refusals_on
from planner.access import change_log
from planner.access.actors import Actor
from planner.drafts import adjusting
from planner.models import Order, Product, Role
from planner.orders import consequences, orders
from planner.orders.lot_steps import LotStep, steps_by_lot
from planner.orders.own_steps import from_stored
from planner.orders.route_changes import changes_to
from planner.planning.progress import LotProgress, OrderProgress, progress_of
from planner.plans.plan import Plan
from planner.plant.times import shared_plant_times
from planner.plant_now import forecast

PREFILLED = ("product", "quantity", "shade", "customer", "release_at", "due_until")
RECENT_ORDERS = 10
HISTORY_SHOWN = 100
STATUS_ACTIONS: dict[str, Callable[..., None]] = {
    "cancel": orders.cancel,
    "close": orders.close,
    "reopen": orders.reopen,
    "release": orders.release,
}


@requires(Role.PLANNER)
def new(request: HttpRequest, actor: Actor) -> HttpResponse:
    """Enter a new order.

    The query string may fill boxes in: from the order entered before, or from a promise.
    """
    editor = Editor(request, OrderForm)
    editor.form.initial.update({key: request.GET[key] for key in PREFILLED if key in request.GET})
    return _enter(request, actor, editor)


@requires(Role.PLANNER)
def copy(request: HttpRequest, actor: Actor, reference: str) -> HttpResponse:
    return _enter(request, actor, Editor(request, OrderForm, like=find_order(reference)))


@requires(Role.PLANNER)
def edit(request: HttpRequest, actor: Actor, reference: str) -> HttpResponse:
    editor = Editor(request, OrderForm, find_order(reference))
    if _save(request, actor, editor):
        return redirect("order", reference)
    context = {"editor": editor, "form": editor.form, "reference": reference}
    return render(request, "orders/templates/edit.html", context)


@requires(Role.VIEWER)
def show(request: HttpRequest, actor: Actor, reference: str) -> HttpResponse:
    order = find_order(reference)
    plant_times, is_open = shared_plant_times(), order.status == Order.Status.OPEN
    plan, progress = forecast() if is_open else None, progress_of(order, plant_times)
    context = {
        "order": order,
        "outcome": plan and plan.outcomes.get(reference),
        "clock": plan and plan.clock,
        "notices": [n for n in plan.notices if n.order == reference] if plan else [],
        "progress": progress,
        "lots": _lots(progress, plan),
        "has_siblings": len(progress.lots) > 1,
        "surplus": max(0.0, round(progress.quantity - order.quantity, 3)),
        "make_up": MakeUpForm(initial={"quantity": round(progress.shortfall, 6)}),
        "route_changes": is_open and changes_to(progress, plant_times),
        "own_steps": [(own.step, own) for own in from_stored(order.own_steps)],
        "pins": order.pins.select_related("machine"),
        "changes": change_log.history(order)[:HISTORY_SHOWN],
    }
    return render(request, "orders/templates/show.html", context)


@requires(Role.PLANNER)
@require_POST
def set_status(request: HttpRequest, actor: Actor, reference: str) -> HttpResponse:
    order, action = find_order(reference), STATUS_ACTIONS.get(request.POST.get("action", ""))
    if action is None:
        raise Http404
    with refusals_as_messages(request), with_remarks(request, reference):
        action(actor, order, version=posted_number(request, "version"))
        facts = {"order": order, "status": order.get_status_display()}
        messages.success(request, _("Order %(order)s now has the status “%(status)s”.") % facts)
    return redirect("order", reference)


@requires(Role.PLANNER)
def ask(
    request: HttpRequest, actor: Actor, kind: type[OrderQuestion], reference: str
) -> HttpResponse:
    """Ask what it takes to hold or close an order, and then do so."""
    order, form = find_order(reference), kind(submitted(request))
    if form.is_valid():
        with refusals_on(form), with_remarks(request, reference):
            form.apply(actor, order, posted_number(request, "version"))
            return redirect("order", reference)
    return render(request, "orders/templates/ask.html", {"order": order, "form": form})


@requires(Role.PLANNER)
@require_POST
def unpin(request: HttpRequest, actor: Actor, reference: str) -> HttpResponse:
    step, lot = posted_number(request, "step"), posted_number(request, "lot")
    adjusting.unpin(actor, find_order(reference), step, lot)
    messages.success(request, _("The next plan is free to move this step."))
    return redirect("order", reference)


def find_order(reference: str) -> Order:
    return get_object_or_404(Order.objects.select_related("product", "shade"), reference=reference)


@contextmanager
def with_remarks(request: HttpRequest, reference: str) -> Iterator[None]:
    with consequences.watched(consequences.Scope([reference])) as found:
        yield
    show_remarks(request, found.summary)


def _save(request: HttpRequest, actor: Actor, editor: Editor) -> bool:
    if not editor.form.is_valid():
        return False
    with with_remarks(request, editor.form.instance.reference):
        if saved := editor.save(actor):
            messages.success(request, _saved(editor.form.instance))
    return saved


def _enter(request: HttpRequest, actor: Actor, editor: Editor) -> HttpResponse:
    if _save(request, actor, editor):
        order = editor.form.instance
        carried_over = {
            "product": order.product.code,
            "customer": order.customer,
            "due_until": editor.form.fields["due_until"].prepare_value(order.due_until),
        }
        return redirect(f"{reverse('new-order')}?{urlencode(carried_over)}")
    recent = Order.objects.select_related("product", "shade__group").order_by("-id")[:RECENT_ORDERS]
    context = {
        "editor": editor,
        "form": editor.form,
        "recent": recent,
        "has_products": Product.objects.exists(),
    }
    return render(request, "orders/templates/new.html", context)


def _saved(order: Order) -> str:
    """Confirm a saved order, spelling out how its quantity and date were read."""
    return _("Order %(order)s is saved: %(quantity)s %(unit)s of %(product)s, due by %(due)s.") % {
        "order": order,
        "quantity": number(order.quantity, 3),
        "unit": order.product.unit,
        "product": order.product,
        "due": when(order.due_until),
    }


def _lots(progress: OrderProgress, plan: Plan | None) -> list[tuple[LotProgress, list[LotStep]]]:
    """Return each lot's steps, those that are not finished with the forecast's times."""
    listed = steps_by_lot(progress)
    if plan is None:
        return listed
    moment = plan.clock.moment
    expected = {s.key: s for s in plan.steps_of(progress.order.reference) if s.state != "done"}

    def timed(lot: LotProgress, step: LotStep) -> LotStep:
        found = expected.get(lot.history.key.step(step.number))
        if found is None or step.state == "done":
            return step
        begins, ends = moment(found.begins), moment(found.end.likely)
        return step._replace(machine=found.machine, started_at=begins, finished_at=ends)

    return [(lot, [timed(lot, step) for step in steps]) for lot, steps in listed]
