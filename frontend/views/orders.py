"""Entering one order, and everything about it afterwards."""

from datetime import datetime
from typing import NamedTuple
from urllib.parse import urlencode

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from frontend.access import requires
from frontend.editing import Editor
from frontend.forms.orders import OrderForm
from frontend.forms.submission import posted_number
from frontend.refusals import refusals_as_messages
from frontend.templatetags.display import number, when
from planner.access import Actor
from planner.actions import adjusting, change_log, orders
from planner.models import Order, Product, Role
from planner.planning.forecast import forecast
from planner.planning.progress import progress_of
from planner.plans.plan import Plan

PREFILLED = ("product", "quantity", "shade", "customer", "release_at", "due_until")
RECENT_ORDERS = 10
HISTORY_SHOWN = 100
STATUS_ACTIONS = {"cancel": orders.cancel, "close": orders.close, "reopen": orders.reopen}


class StepRow(NamedTuple):
    number: int
    name: str
    state: str
    attempt: int = 1
    machine: str = ""
    begins: datetime | None = None
    ends: datetime | None = None


@requires(Role.PLANNER)
def new(request: HttpRequest, actor: Actor) -> HttpResponse:
    """The query string may fill boxes in: from the order entered before, or from a promise."""
    editor = Editor(request, OrderForm)
    editor.form.initial.update({key: request.GET[key] for key in PREFILLED if key in request.GET})
    return _enter(request, actor, editor)


@requires(Role.PLANNER)
def copy(request: HttpRequest, actor: Actor, reference: str) -> HttpResponse:
    return _enter(request, actor, Editor(request, OrderForm, like=_order(reference)))


@requires(Role.PLANNER)
def edit(request: HttpRequest, actor: Actor, reference: str) -> HttpResponse:
    editor = Editor(request, OrderForm, _order(reference))
    if editor.save(actor):
        messages.success(request, _saved(editor.form.instance))
        return redirect("order", reference)
    context = {"editor": editor, "form": editor.form, "reference": reference}
    return render(request, "frontend/orders/edit.html", context)


@requires(Role.VIEWER)
def show(request: HttpRequest, actor: Actor, reference: str) -> HttpResponse:
    order = _order(reference)
    plan = forecast() if order.status == Order.Status.OPEN else None
    context = {
        "order": order,
        "outcome": plan and plan.outcomes.get(reference),
        "clock": plan and plan.clock,
        "notices": [n for n in plan.notices if n.order == reference] if plan else [],
        "steps": _steps(order, plan),
        "pins": order.pins.select_related("machine"),
        "changes": change_log.history(order)[:HISTORY_SHOWN],
    }
    return render(request, "frontend/orders/show.html", context)


@requires(Role.PLANNER)
@require_POST
def set_status(request: HttpRequest, actor: Actor, reference: str) -> HttpResponse:
    order, action = _order(reference), STATUS_ACTIONS.get(request.POST.get("action", ""))
    if action is None:
        raise Http404
    with refusals_as_messages(request):
        action(actor, order, version=posted_number(request, "version"))
        facts = {"order": order, "status": order.get_status_display()}
        messages.success(request, _("Order %(order)s now has the status “%(status)s”.") % facts)
    return redirect("order", reference)


@requires(Role.PLANNER)
@require_POST
def unpin(request: HttpRequest, actor: Actor, reference: str) -> HttpResponse:
    adjusting.unpin(actor, _order(reference), posted_number(request, "step"))
    messages.success(request, _("The next plan is free to move this step."))
    return redirect("order", reference)


def _order(reference: str) -> Order:
    return get_object_or_404(Order.objects.select_related("product", "shade"), reference=reference)


def _enter(request: HttpRequest, actor: Actor, editor: Editor) -> HttpResponse:
    if editor.save(actor):
        order = editor.form.instance
        messages.success(request, _saved(order))
        carried_over = {
            "product": order.product.code,
            "customer": order.customer,
            "due_until": editor.form.fields["due_until"].prepare_value(order.due_until),
        }
        return redirect(f"{reverse('new-order')}?{urlencode(carried_over)}")
    recent = Order.objects.select_related("product", "shade").order_by("-id")[:RECENT_ORDERS]
    context = {
        "editor": editor,
        "form": editor.form,
        "recent": recent,
        "has_products": Product.objects.exists(),
    }
    return render(request, "frontend/orders/new.html", context)


def _saved(order: Order) -> str:
    """Spells out how the quantity and the date were read."""
    return _("Order %(order)s is saved: %(quantity)s %(unit)s of %(product)s, due by %(due)s.") % {
        "order": order,
        "quantity": number(order.quantity, 3),
        "unit": order.product.unit,
        "product": order.product,
        "due": when(order.due_until),
    }


def _steps(order: Order, plan: Plan | None) -> list[StepRow]:
    if plan and order.reference in plan.outcomes:
        moment = plan.clock.moment
        return [
            StepRow(
                *(step.number, step.name, step.state, step.attempt, step.machine),
                *(moment(step.begins), moment(step.end.likely)),
            )
            for step in plan.steps_of(order.reference)
        ]
    progress = progress_of(order).lots[0].history
    reported = [
        StepRow(
            *(work.number, work.name, "done" if work.finished_at else "running", work.attempt),
            *(work.machine, work.started_at, work.finished_at),
        )
        for work in filter(None, [*progress.done, progress.running])
    ]
    ahead = progress.steps_ahead
    return reported + [StepRow(step.number, step.name, "unplanned") for step in ahead]
