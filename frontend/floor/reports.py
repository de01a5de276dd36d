"""A supervisor's taps. Each answers with the fresh board and a line that offers Undo."""

from copy import copy
from typing import Any
from uuid import uuid4

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST
from django_htmx.http import reswap

from frontend.access.guards import requires
from frontend.floor.board import board_context
from frontend.floor.forms import CorrectionForm, ReportForm
from frontend.floor.log import for_log
from frontend.refusals import refusals_as_messages, refusals_on
from planner.access import change_log
from planner.access.actors import Actor
from planner.errors import Conflict
from planner.floor import breakdowns, undoing
from planner.models import Change, Lot, Order, Report, Role


@requires(Role.SUPERVISOR)
@require_POST
def report(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = ReportForm(request.POST)
    try:
        if not form.is_valid():
            raise ValidationError(list(form.errors.as_data().values()))
        stored = Report.objects.filter(pk__in=[each.pk for each in form.save(actor)])
        if form.doubts:
            return _ask(request, actor, form)
    except Conflict as conflict:
        _refuse(request, form, str(conflict))
        return _answer(request, actor, {})
    except ValidationError as error:
        _refuse(request, form, " ".join(error.messages))
        return reswap(_answer(request, actor, {}), "none")  # Keeps what was typed.
    reported = list(for_log(stored))
    if reported[0].kind == Report.Kind.REPAIR and breakdowns.lacks_breakdown(reported[0]):
        message = _("No breakdown is reported at that time. Report it too, or undo this repair.")
        messages.warning(request, message)
    return _answer(request, actor, {"reported": reported})


@requires(Role.SUPERVISOR)
@require_POST
def undo(request: HttpRequest, actor: Actor, report_id: int) -> HttpResponse:
    with refusals_as_messages(request):
        undoing.undo(actor, get_object_or_404(Report, pk=report_id))
        messages.success(request, _("The report is undone."))
    return _answer(request, actor, {})


@requires(Role.SUPERVISOR)
@require_POST
def undo_split(request: HttpRequest, actor: Actor, order_id: int, lot: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=order_id)
    with refusals_as_messages(request):
        undoing.undo_split(actor, order, lot)
        messages.success(request, _("The split is undone."))
    return redirect(reverse("floor-order", query={"reference": order.reference}))


@never_cache
@requires(Role.SUPERVISOR)
def correct(request: HttpRequest, actor: Actor, report_id: int) -> HttpResponse:
    found = get_object_or_404(for_log(Report.objects.all()), pk=report_id)
    lot = {"reference": str(found.order), "lot": str(found.lot)}
    back = reverse("floor-order", query=lot) if found.order else reverse("floor")
    form = CorrectionForm(request.POST if request.method == "POST" else None, copy(found))
    if form.is_valid():
        with refusals_on(form):
            if form.save(actor):
                messages.success(request, _("The report is corrected."))
            elif not form.doubts:
                messages.info(request, _("Nothing was changed."))
            if not form.doubts:
                return redirect(back)
    changes = change_log.history(found).filter(action=Change.Action.EDITED)
    context = {"report": found, "form": form, "back": back, "changes": changes}
    return render(request, "floor/templates/correct.html", context)


def _ask(request: HttpRequest, actor: Actor, form: ReportForm) -> HttpResponse:
    if not request.headers.get("HX-Request"):
        _refuse(request, form, " ".join(form.doubts))
    return reswap(_answer(request, actor, {"asking": form, "question": uuid4().hex}), "none")


def _refuse(request: HttpRequest, form: ReportForm, reason: str) -> None:
    """Say which report it was, as several may be under way."""
    named = _("The report on %(subject)s was not stored.") % {"subject": form.subject}
    messages.error(request, f"{named} {reason}" if form.subject else reason)


def _answer(request: HttpRequest, actor: Actor, feedback: dict[str, Any]) -> HttpResponse:
    if request.headers.get("HX-Request"):
        context = board_context(request, actor) | feedback
        return render(request, "floor/templates/reported.html", context)
    query = request.GET.copy()
    if (lot := query.get("lot", "")).isdecimal() and len(lot) < 5:  # Undo may have removed it.
        reference = query.get("reference", "").replace("\0", "")
        if not Lot.objects.filter(order__reference=reference, number=lot).exists():
            del query["lot"]
    return redirect(reverse("floor-order" if "reference" in query else "floor", query=query))
