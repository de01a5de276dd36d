"""The page that says which date a new order can be promised for."""

from datetime import datetime
from urllib.parse import urlencode

from django import forms
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from frontend.access.guards import requires
from frontend.forms.notation import write_day
from frontend.forms.records import form_field
from frontend.orders.forms import FIELD_CLASSES, HELP_TEXTS
from frontend.refusals import refusals_on
from planner.access.actors import Actor
from planner.models import Order, Role
from planner.planning import promising

NOTICEABLY_SOONER_SECONDS = 15 * 60


class PromiseForm(forms.ModelForm[Order]):
    """An order that is only being asked about."""

    class Meta:
        model = Order
        fields = ["product", "quantity", "shade", "release_at", "due_until"]
        formfield_callback = form_field
        field_classes = FIELD_CLASSES
        labels = {"due_until": _("Wanted by")}
        help_texts = HELP_TEXTS | {
            "due_until": _("Optional. A date, or +5 for five days from today.")
        }

    def __init__(self, data: QueryDict | None) -> None:
        super().__init__(data)
        self.fields["due_until"].required = False
        self.fields["product"].widget.attrs["autofocus"] = not data


@requires(Role.VIEWER)
def promise(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = PromiseForm(request.GET or None)
    context: dict[str, object] = {"form": form}
    if form.is_valid():
        with refusals_on(form):
            fitted_in, rushed = promising.promise(actor, **form.cleaned_data)
            gain = fitted_in.p50.timestamp() - rushed.p50.timestamp()
            context |= {
                "fitted_in": fitted_in,
                "rushed": rushed if gain >= NOTICEABLY_SOONER_SECONDS else None,
                "enter_fitted_in": _entry_link(form, fitted_in.p90),
                "enter_rushed": _entry_link(form, rushed.p90),
            }
    return render(request, "planning/templates/promise.html", context)


def _entry_link(form: PromiseForm, safe: datetime) -> str:
    """Link to the order form, due on the day that is safe or on a later one that was wanted."""
    typed = {box.name: box.value() or "" for box in form}
    wanted = form.cleaned_data["due_until"]
    if wanted is None or wanted < safe:
        typed["due_until"] = write_day(timezone.localdate(safe))
    return f"{reverse('new-order')}?{urlencode(typed)}"
