from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand

from planner.server.backups import back_up
from planner.server.commands import plain_errors


class Command(BaseCommand):
    help = "Save the whole plant in one file, also while the server runs, and print its path."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "destination",
            nargs="?",
            type=Path,
            help="a new file, or a folder (default: backups/ in the data folder)",
        )

    def handle(self, *args: Any, destination: Path | None, **options: Any) -> None:
        with plain_errors():
            self.stdout.write(str(back_up(destination)))
