from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand

from planner.server.backups import plant_name, restore
from planner.server.commands import plain_errors


class Command(BaseCommand):
    help = "Load a backup from this or an earlier release, also while the server runs."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="a file that `backup` wrote")
        parser.add_argument(
            "--replace",
            action="store_true",
            help="replace the data that is here, after backing it up",
        )

    def handle(self, *args: Any, file: Path, replace: bool, **options: Any) -> None:
        with plain_errors():
            replaced = restore(file, replace=replace)
        self.stdout.write(f'Restored "{plant_name()}" from {file}.')
        if replaced:
            self.stdout.write(f"The data that it replaced is in {replaced}.")
        self.stdout.write("Check on the People page who has access.")
