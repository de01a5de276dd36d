"""One screen on which all that nobody reported is taken as done as planned, or not."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple
from uuid import UUID

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from frontend.access.guards import requires
from frontend.floor.forms import StepsField
from frontend.refusals import refusals_as_messages
from planner.access.actors import Actor
from planner.floor import catching_up, undoing
from planner.floor.unreported import UnreportedStep, latest_catch_ups
from planner.models import Order, Role
from planner.plans.keys import LotKey
from planner.plant_now import plant_now

CATCH_UPS_SHOWN = 3


class LotRow(NamedTuple):
    key: LotKey
    has_siblings: bool
    steps: list[UnreportedStep]


@never_cache
@requires(Role.SUPERVISOR)
def catch_up(request: HttpRequest, actor: Actor) -> HttpResponse:
    if request.method == "POST":
        with refusals_as_messages(request):
            chosen = StepsField(required=False).clean(request.POST.getlist("steps"))
            _tell(request, catching_up.catch_up(actor, set(chosen)))
        return redirect("floor-catch-up")
    context = {
        "lots": _by_lot(plant_now().unreported),
        "catch_ups": latest_catch_ups(CATCH_UPS_SHOWN),
    }
    return render(request, "floor/templates/catch_up.html", context)


@requires(Role.SUPERVISOR)
@require_POST
def undo(request: HttpRequest, actor: Actor, catch_up_id: UUID) -> HttpResponse:
    with refusals_as_messages(request):
        undoing.undo_catch_up(actor, catch_up_id)
        messages.success(request, _("Those steps are unreported again."))
    return redirect("floor-catch-up")


def _by_lot(steps: Sequence[UnreportedStep]) -> list[LotRow]:
    open_orders = Order.objects.open().annotate(parts=Count("lots"))
    in_parts = set(open_orders.filter(parts__gt=1).values_list("reference", flat=True))
    lots = defaultdict(list)
    for step in steps:
        lots[step.key.lot_key].append(step)
    return [LotRow(key, key.order in in_parts, lots[key]) for key in sorted(lots)]


def _tell(request: HttpRequest, result: catching_up.CatchUp) -> None:
    if count := len(result.assumed):
        message = ngettext(
            "%(count)d step is taken as planned.", "%(count)d steps are taken as planned.", count
        )
        messages.success(request, message % {"count": count})
    else:
        messages.info(request, _("Nothing was changed."))
    if count := len(result.held_back):
        message = ngettext(
            "%(count)d ticked step was left, because it follows one that is not done.",
            "%(count)d ticked steps were left, because they follow one that is not done.",
            count,
        )
        messages.warning(request, message % {"count": count})
