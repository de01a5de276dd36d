"""Who is acting. Every action checks the role itself, whichever door it was called through."""

from dataclasses import dataclass

from django.core.exceptions import PermissionDenied
from django.utils.translation import gettext as _

from planner.models import Role


@dataclass(frozen=True)
class Actor:
    name: str
    role: str

    def can(self, role: str) -> bool:
        return Role.values.index(self.role) >= Role.values.index(role)

    def require(self, role: str) -> None:
        if not self.can(role):
            raise PermissionDenied(
                _("This needs the role %(role)s or higher.") % {"role": Role(role).label}
            )


# Whoever can run commands on the server can already read and write its database.
COMMAND_LINE = Actor("command line", Role.ADMIN)
AUTOMATIC = Actor("Tenter", Role.SUPERVISOR)
