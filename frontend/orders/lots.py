"""A planner's changes to single lots: their sizes and their routes.

Each form's `apply` returns what it did, in words.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST

from frontend.access.guards import requires
from frontend.display import number
from frontend.forms.fields import Quantity, Times
from frontend.forms.records import form_field
from frontend.forms.submission import posted_number
from frontend.orders.forms import MakeUpForm
from frontend.orders.orders import find_order, with_remarks
from frontend.refusals import refusals_as_messages, refusals_on
from planner.access import locking
from planner.access.actors import Actor
from planner.models import Order, Role, RouteStep, WorkCenter
from planner.orders import lot_routes, lots
from planner.orders.route_changes import lots_behind
from planner.planning.progress import LotProgress, progress_of
from scheduling import Triangle


class SplitForm(forms.Form):
    quantity = Quantity(label=_("Quantity of the new lot"))

    def __init__(self, lot: LotProgress, data: QueryDict | None) -> None:
        super().__init__(data)
        self.lot = lot

    def apply(self, actor: Actor) -> str:
        order = self.lot.order
        new = lots.split(actor, order, self.cleaned_data["quantity"], lot=self.lot.lot.number)
        facts = {"lot": new.number, "quantity": number(new.quantity, 3), "unit": order.product.unit}
        return _("Lot %(lot)d is split off, with %(quantity)s %(unit)s.") % facts


class AddStepForm(forms.ModelForm[RouteStep]):
    work_center = forms.ModelChoiceField(
        WorkCenter.objects.all(), label=_("Work center"), to_field_name="code", empty_label=""
    )
    after = forms.TypedChoiceField(label=_("Place"), coerce=int, empty_value=None, required=False)
    fixed = Times(label=_("Hours per load"), required=False, help_text=_("Such as 2, or 1/2/4."))
    rate = Times(label=_("Minutes per kg or metre"), required=False)
    field_order = ["work_center", "name", "after", "fixed", "rate"]

    class Meta:
        model = RouteStep
        fields = ["work_center", "name", "changeover_class"]
        formfield_callback = form_field

    def __init__(self, lot: LotProgress, data: QueryDict | None) -> None:
        super().__init__(data)
        self.lot = lot
        after = self.fields["after"]
        assert isinstance(after, forms.ChoiceField)
        after.choices = [("", _("As its next step"))] + [
            (str(step.number), _("After %(step)s") % {"step": step.title})
            for step in lot.history.steps_ahead
        ]

    def clean(self) -> None:
        data = self.cleaned_data
        if not (self.errors or any(data[part] and data[part].high for part in ("fixed", "rate"))):
            self.add_error("fixed", _("Enter hours per load, minutes per unit, or both."))

    def apply(self, actor: Actor) -> str:
        step, data = self.instance, self.cleaned_data
        for part in ("fixed", "rate"):
            for corner, value in zip(Triangle._fields, data[part] or (0.0,) * 3, strict=True):
                setattr(step, f"{part}_{corner}", value)
        lot_routes.add_step(
            actor, self.lot.order, step, lot=self.lot.lot.number, after=data["after"]
        )
        return _("The step “%(step)s” is added to this lot alone.") % {"step": step.label}


@requires(Role.PLANNER)
def edit(request: HttpRequest, actor: Actor, number: int, reference: str) -> HttpResponse:
    """Show what can be done to a lot. The button that was pressed says which of it to do."""
    order = find_order(reference)
    progress = progress_of(order)
    lot = progress.lot(number)
    if lot is None:
        raise Http404
    offered = {
        name: form(lot, request.POST if name in request.POST else None)
        for name, form in (("split", SplitForm), ("add_step", AddStepForm))
    }
    for form in offered.values():
        if form.is_valid():
            with refusals_on(form), _as_last_seen(request, order):
                messages.success(request, form.apply(actor))
                return redirect("order", reference)
    if request.method == "POST" and not any(form.is_bound for form in offered.values()):
        with refusals_as_messages(request), _as_last_seen(request, order):
            messages.success(request, _follow_button(request, actor, lot))
        return redirect("order", reference)
    history = lot.history
    context = {
        "order": order,
        "lot": lot,
        "has_siblings": len(progress.lots) > 1,
        "steps": [step for step in history.route if step.number >= history.next_number],
        "can_remove": lots.can_remove(progress, lot),
        "rejoins": lots.lot_to_rejoin(progress, lot),
    }
    return render(request, "orders/templates/lot.html", context | offered)


@requires(Role.PLANNER)
@require_POST
def make_up(request: HttpRequest, actor: Actor, reference: str) -> HttpResponse:
    order, form = find_order(reference), MakeUpForm(request.POST)
    if not form.is_valid():
        messages.error(request, " ".join(map(str, form.errors["quantity"])))
        return redirect("order", reference)
    with refusals_as_messages(request), _as_last_seen(request, order):
        lot = lots.make_up(actor, order, form.cleaned_data["quantity"])
        added = _("Lot %(lot)d is added. Plan again to find it the best place.")
        messages.success(request, added % {"lot": lot.number})
    return redirect("order", reference)


@requires(Role.VIEWER)
def route_changes(request: HttpRequest, actor: Actor) -> HttpResponse:
    """List the started lots that keep an older route, by `?product=` or `?order=` if given."""
    product, reference = request.GET.get("product"), request.GET.get("order")
    changes = [
        change
        for change in lots_behind()
        if product in (None, change.lot.order.product.code)
        and reference in (None, change.lot.order.reference)
    ]
    if request.method != "POST":
        context = {"changes": changes, "product": product, "reference": reference}
        return render(request, "orders/templates/route_changes.html", context)
    ticked = set(request.POST.getlist("lot"))
    keys = {change.lot.history.key for change in changes}
    count = lot_routes.bring_along(actor, lots={key for key in keys if key.job_id in ticked})
    done = ngettext(
        "%(count)d lot now follows its product’s route.",
        "%(count)d lots now follow their product’s route.",
        count,
    )
    messages.success(request, done % {"count": count})
    return redirect("order", reference) if reference and changes else redirect("all-product")


@contextmanager
def _as_last_seen(request: HttpRequest, order: Order) -> Iterator[None]:
    """Refuse a form that was sent twice, or whose step numbers have changed since."""
    with locking.exclusive():
        order.refresh_from_db()
        locking.check_version(order, posted_number(request, "version"))
        with with_remarks(request, order.reference):
            yield


def _follow_button(request: HttpRequest, actor: Actor, lot: LotProgress) -> str:
    order, number = lot.order, lot.lot.number
    if "remove" in request.POST:
        lots.remove(actor, order, number)
        done = _("Lot %(lot)d is removed.") if lot.lot.is_make_up else _("Lot %(lot)d is put back.")
        return done % {"lot": number}
    if "restore" in request.POST:
        lot_routes.restore_step(actor, order, step := posted_number(request, "restore"), lot=number)
        return _("Step %(step)d is back in the lot’s route.") % {"step": step}
    lot_routes.skip_step(actor, order, step := posted_number(request, "skip"), lot=number)
    return _("The lot skips step %(step)d.") % {"step": step}
