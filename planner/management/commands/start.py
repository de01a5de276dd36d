from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError

from planner.access import accounts
from planner.demo.removal import was_removed
from planner.runtime import warming
from planner.server import backup_files, backups, serving
from planner.server.commands import plain_errors

HIGHEST_PORT = 65_535


class Command(BaseCommand):
    help = "Upgrade the database and serve Tenter. Without REDIS_URL, a worker runs inside."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--demo", action="store_true", help="load a synthetic plant first")
        parser.add_argument("--port", type=int, default=8000, help="(default 8000)")
        parser.add_argument(
            "--with-worker", action="store_true", help="with REDIS_URL, start a worker process too"
        )

    def handle(self, *args: Any, demo: bool, port: int, with_worker: bool, **options: Any) -> None:
        if not 0 <= port <= HIGHEST_PORT:
            raise CommandError(f"--port takes a number up to {HIGHEST_PORT}.")
        with (
            plain_errors(),
            serving.until_stopped(),
            serving.data_folder(),
            serving.listening(port) as listener,
        ):
            backups.upgrade()
            if demo and was_removed():
                self._say("The demo was removed from this installation, so it is not loaded.")
            elif demo:
                self._say("Preparing the demo plant.")
                call_command("demo", stdout=self.stdout)
            with serving.server(listener, with_worker=with_worker) as serve:
                self._greet(serving.address(listener), with_worker)
                serve()
        warming.exit_if_compiling()

    def _greet(self, address: str, with_worker: bool) -> None:
        self._say(f"\nTenter is at {address}/ (Ctrl-C stops it)")
        self._say(f"Its data folder is {settings.DATA_DIR}")
        self._say(f"Daily backups go to {backup_files.location()}")
        if settings.REDIS_URL and not with_worker:
            self._say("Runs need a worker: celery -A planner worker")
        if path := accounts.first_account_path():
            self._say(f"\nCreate the first account with this one-time link:\n  {address}{path}\n")

    def _say(self, line: str) -> None:
        self.stdout.write(line)
        self.stdout.flush()  # A pipe or a log file would otherwise hold it back.
