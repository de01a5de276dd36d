from argparse import ArgumentParser
from datetime import timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from planner import limits
from planner.access import credentials
from planner.access.actors import COMMAND_LINE
from planner.models import ApiToken, Role
from planner.server import backups
from planner.server.commands import plain_errors

MOST_DAYS = 365 * limits.YEARS_AHEAD


class Command(BaseCommand):
    help = "Print a new API token and nothing else. It cannot be shown again."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="who uses it, as the change log will show")
        parser.add_argument("--role", choices=Role.values, default=Role.PLANNER.value)
        parser.add_argument("--days", type=int, help="let it expire after this many days")

    def handle(self, *args: Any, name: str, role: str, days: int | None, **options: Any) -> None:
        if days is not None and not 1 <= days <= MOST_DAYS:
            raise CommandError(f"--days takes a number from 1 to {MOST_DAYS}.")
        with plain_errors():
            backups.upgrade()
        expires_at = timezone.now() + timedelta(days=days) if days else None
        token = ApiToken(name=name.strip(), role=role, expires_at=expires_at)
        try:
            secret = credentials.issue(COMMAND_LINE, token)
        except ValidationError as error:
            raise CommandError(f"Choose another name. {' '.join(error.messages)}") from error
        self.stdout.write(secret)
