"""A supervisor's taps. Each answers with the fresh board and a line that offers Undo."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from django_htmx.http import reswap

from frontend.access.guards import requires
from frontend.floor.board import board_context
from frontend.floor.forms import ReportForm
from frontend.floor.log import for_log
from frontend.refusals import refusals_as_messages
from planner.access.actors import Actor
from planner.errors import Conflict
from planner.floor import breakdowns, undoing
from planner.models import Report, Role


@requires(Role.SUPERVISOR)
@require_POST
def report(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = ReportForm(request.POST)
    try:
        if not form.is_valid():
            raise ValidationError(list(form.errors.as_data().values()))
        stored = Report.objects.filter(pk__in=[each.pk for each in form.save(actor)])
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


def _refuse(request: HttpRequest, form: ReportForm, reason: str) -> None:
    """Say which report it was, as several may be under way."""
    named = _("The report on %(subject)s was not stored.") % {"subject": form.subject}
    messages.error(request, f"{named} {reason}" if form.subject else reason)


def _answer(request: HttpRequest, actor: Actor, feedback: dict[str, Any]) -> HttpResponse:
    if request.headers.get("HX-Request"):
        context = board_context(request, actor) | feedback
        return render(request, "floor/templates/reported.html", context)
    page = reverse("floor-order" if "reference" in request.GET else "floor")
    return redirect(f"{page}?{request.GET.urlencode()}")
