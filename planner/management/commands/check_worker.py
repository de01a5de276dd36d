import socket
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from planner.runs import presence
from planner.server.commands import plain_errors


class Command(BaseCommand):
    help = "Succeed if a worker on this machine is alive, busy or not. For health checks."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        with plain_errors():
            if not presence.live_workers(host=socket.gethostname()):
                raise CommandError("No worker on this machine is alive.")
