"""When can we promise a new order?"""

from datetime import datetime
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone

from frontend.access.guards import requires
from frontend.forms.notation import write_day
from frontend.orders.forms import PromiseForm
from frontend.refusals import refusals_on
from planner.access.actors import Actor
from planner.models import Role
from planner.planning import promising

NOTICEABLY_SOONER_SECONDS = 15 * 60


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
    return render(request, "orders/templates/promise.html", context)


def _entry_link(form: PromiseForm, safe: datetime) -> str:
    """The order form, filled in; due on the day that is safe, or on a later one that was wanted."""
    typed = {box.name: box.value() or "" for box in form}
    wanted = form.cleaned_data["due_until"]
    if wanted is None or wanted < safe:
        typed["due_until"] = write_day(timezone.localdate(safe))
    return f"{reverse('new-order')}?{urlencode(typed)}"
