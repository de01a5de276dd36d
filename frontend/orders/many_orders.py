"""Changing many orders at once: those ticked in the list, or all that its filters find."""

from contextlib import suppress
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest, ValidationError
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext
from django.views.decorators.http import require_POST

from frontend.access.guards import requires
from frontend.forms.fields import Deadline, Number
from frontend.forms.remarks import show_remarks
from frontend.orders.filters import OrderSelection
from frontend.orders.forms import HELP_TEXTS, CloseForm, HoldForm
from frontend.refusals import refusals_on
from planner.access.actors import Actor
from planner.errors import Conflict
from planner.models import Role
from planner.orders import many_orders
from planner.orders.many_orders import VALUE_OF, Edit, Kind


class KindForm(forms.Form):
    kind = forms.ChoiceField(label=gettext_lazy("What to change"), choices=Kind.choices)


class EditForm(forms.Form):
    """Asks for the one value that a kind of change takes, if any."""

    days = forms.IntegerField(
        label=gettext_lazy("Days later"),
        widget=forms.TextInput({"autocomplete": "off"}),
        help_text=gettext_lazy("Such as 3, or -3 for earlier. The due window moves along."),
    )
    due_until = Deadline(label=gettext_lazy("Due by"), help_text=HELP_TEXTS["due_until"])
    weight = Number(
        label=gettext_lazy("Importance"),
        help_text=gettext_lazy("With 2, each hour early or late costs double."),
    )
    hold_reason = HoldForm.base_fields["hold_reason"]
    finished_at = CloseForm.base_fields["finished_at"]

    def __init__(self, kind: str, data: QueryDict) -> None:
        name = VALUE_OF.get(kind)
        super().__init__(data if name is None or name in data else None)
        self.kind = Kind(kind)
        self.fields = {key: field for key, field in self.fields.items() if key == name}
        for field in self.fields.values():
            field.widget.attrs["autofocus"] = True

    def edit(self) -> Edit:
        values: dict[str, Any] = self.cleaned_data
        return Edit(self.kind, **values)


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
        edit = form.edit()
        with refusals_on(form):
            if fingerprint := request.POST.get("fingerprint"):
                result = many_orders.apply(actor, references, edit, fingerprint)
                count = len(result.changed)
                done = ngettext(
                    "%(count)d order is changed.", "%(count)d orders are changed.", count
                )
                messages.success(request, done % {"count": count})
                show_remarks(request, result.consequences.summary)
                return redirect(the_list)
        with suppress(Conflict, ValidationError) if form.errors else refusals_on(form):
            context["preview"] = many_orders.preview(actor, references, edit)
    context |= {"chosen": "\n".join(references), "most": ROWS_SHOWN, "rows": f":{ROWS_SHOWN}"}
    return render(request, "orders/templates/change_many.html", context)


def _chosen(request: HttpRequest) -> list[str]:
    """Return the numbers of the orders to change.

    Once chosen, the orders travel with the form, so that a filter cannot find others later.
    """
    if "chosen" in request.POST:
        return request.POST["chosen"].replace("\r", "").split("\n")
    if "all" in request.POST:
        return OrderSelection(request).references()
    return request.POST.getlist("order")
