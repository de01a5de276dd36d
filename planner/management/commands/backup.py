from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand

from planner.server import backup_files, backups
from planner.server.commands import plain_errors


class Command(BaseCommand):
    help = "Save the whole plant in one file, also while the server runs, and print its path."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "destination",
            nargs="?",
            help="a folder, or a new file such as plant.gz (default: the daily backups' folder)",
        )

    def handle(self, *args: Any, destination: str | None, **options: Any) -> None:
        with plain_errors():
            self.stdout.write(str(backups.back_up(_path(destination) if destination else None)))
            database = settings.DATABASES["default"]["NAME"]
            whose = f'It holds "{backups.plant_name()}", from the database {database}.'
            self.stderr.write(whose, style_func=str)


def _path(typed: str) -> Path:
    """Return the destination. A folder must exist, or a missing disk would become a file."""
    path = Path(typed)
    is_folder = str(typed).endswith(("/", "\\")) or not path.suffix
    return backup_files.existing(path) if is_folder else path
