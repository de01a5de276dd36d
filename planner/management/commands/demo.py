from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from planner.demo.loading import load_demo
from planner.server import backups
from planner.server.commands import plain_errors

MOST_ORDERS = 5_000


class Command(BaseCommand):
    help = "Load a synthetic finishing plant with a day in progress. Refuses beside real data."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--orders", type=int, default=30, help="open orders (default 30)")
        parser.add_argument(
            "--no-history", action="store_true", help="leave out the four weeks of done orders"
        )

    def handle(self, *args: Any, orders: int, no_history: bool, **options: Any) -> None:
        if not 0 <= orders <= MOST_ORDERS:
            raise CommandError(f"--orders takes a number from 0 to {MOST_ORDERS}.")
        with plain_errors():
            backups.upgrade()
            loaded = load_demo(orders, history=not no_history)
        self.stdout.write(
            f"Loaded the synthetic demo plant with {orders} orders."
            if loaded
            else "The demo plant is loaded already; nothing was changed."
        )
