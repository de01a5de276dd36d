"""Changing many orders at once: those ticked in the list, or all that its filters find."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST

from frontend.access import requires
from frontend.forms.many_orders import EditForm, KindForm
from frontend.forms.order_filters import OrderSelection
from frontend.refusals import refusals_on
from planner.access import Actor
from planner.actions import many_orders
from planner.models import Role

ROWS_SHOWN = 200


@requires(Role.PLANNER)
@require_POST
def change(request: HttpRequest, actor: Actor) -> HttpResponse:
    """Ask for the new value, preview, and apply. The query string holds the list's filters."""
    kind_form, references = KindForm(request.POST), _chosen(request)
    if not kind_form.is_valid() or "\0" in "".join(references):
        raise BadRequest
    the_list = f"{reverse('orders')}?{request.GET.urlencode()}"
    if not references:
        messages.warning(request, _("Tick at least one order first."))
        return redirect(the_list)
    form = EditForm(kind_form.cleaned_data["kind"], request.POST)
    context: dict[str, Any] = {"form": form, "references": references, "the_list": the_list}
    if form.is_valid():
        with refusals_on(form):
            context["preview"] = many_orders.preview(actor, references, form.edit())
            if fingerprint := request.POST.get("fingerprint"):
                result = many_orders.apply(actor, references, form.edit(), fingerprint)
                count = len(result.changed)
                done = ngettext(
                    "%(count)d order is changed.", "%(count)d orders are changed.", count
                )
                messages.success(request, done % {"count": count})
                return redirect(the_list)
    context |= {"chosen": "\n".join(references), "most": ROWS_SHOWN, "rows": f":{ROWS_SHOWN}"}
    return render(request, "frontend/orders/change_many.html", context)


def _chosen(request: HttpRequest) -> list[str]:
    """Once chosen, the orders travel with the form, so that a filter cannot find others later."""
    if "chosen" in request.POST:
        return request.POST["chosen"].replace("\r", "").split("\n")
    if "all" in request.POST:
        return OrderSelection(request).references()
    return request.POST.getlist("order")
