"""Asking before acting on somebody else's run or scenario."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.functional import Promise

from planner.access.actors import Actor
from planner.models import Run, Scenario


def ask_if_not_own(
    request: HttpRequest, actor: Actor, subject: Run | Scenario, deed: str | Promise
) -> HttpResponse | None:
    """Return a page that names the owner and sends the form again, unless that has been done."""
    if subject.created_by in (actor.name, request.POST.get("owner")):
        return None
    sent = [
        (name, value)
        for name, values in request.POST.lists()
        for value in values
        if name not in ("csrfmiddlewaretoken", "owner")
    ]
    context = {"subject": subject, "is_run": isinstance(subject, Run), "deed": deed, "sent": sent}
    return render(request, "access/templates/ask_owner.html", context)
