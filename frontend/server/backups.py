"""The installation's backups, for admins."""

import logging
from typing import Any

from django.conf import settings
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from frontend.access.guards import requires
from planner.access.actors import Actor
from planner.errors import Conflict
from planner.models import Role, User
from planner.server import backup_files, daily_backups
from planner.server.backup_files import Backup

logger = logging.getLogger(__name__)


@requires(Role.ADMIN)
@require_safe
def backups(request: HttpRequest, actor: Actor) -> HttpResponse:
    found, fault = _listed()
    context = {
        "backups": found,
        "last": next((backup for backup in found if backup.made_at <= timezone.now()), None),
        "failure": fault or daily_backups.status().failure,
        "folder": backup_files.location(),
        "is_beside_data": not settings.BACKUP_DIR,
    }
    return render(request, "server/templates/list.html", context)


@requires(Role.ADMIN)
@require_safe
@never_cache
def download(request: HttpRequest, actor: Actor, name: str) -> FileResponse:
    for backup in _listed()[0]:
        if backup.path.name == name:
            logger.info("%s downloads the backup %s", actor.name, name)
            return FileResponse(backup.path.open("rb"), as_attachment=True)
    raise Http404


def warning(request: HttpRequest) -> dict[str, Any]:
    """Give every page a warning for an admin while the daily backup fails or is overdue."""
    user = getattr(request, "user", None)
    if not isinstance(user, User) or user.role != Role.ADMIN:
        return {}
    status = daily_backups.status()
    if status.failure:
        return {"backup_warning": _("The daily backup failed.")}
    if timezone.now() - (status.made_at or user.date_joined) > daily_backups.OVERDUE_AFTER:
        return {"backup_warning": _("The daily backup is overdue.")}
    return {}


def _listed() -> tuple[list[Backup], str]:
    """Return the backups, or why their folder cannot be read."""
    try:
        return backup_files.own_backups(), ""
    except (Conflict, OSError) as error:
        return [], str(error)
