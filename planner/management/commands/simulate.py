import json
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from scheduling import read_problem, simulate
from scheduling.formats.files import read_schedule
from scheduling.simulation import DEFAULT_SAMPLES


class Command(BaseCommand):
    help = "Play a schedule with random times, with no database, and print each job's odds as JSON."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("problem", help="a problem, as .json or .fjs")
        parser.add_argument("schedule", help="a schedule for it, as solve writes")
        parser.add_argument("--samples", type=int, default=DEFAULT_SAMPLES)
        parser.add_argument("--seed", type=int, default=0)

    def handle(
        self, *args: Any, problem: str, schedule: str, samples: int, seed: int, **options: Any
    ) -> None:
        try:
            result = simulate(read_problem(problem), read_schedule(schedule), samples, seed)
        except ValueError as error:
            raise CommandError(error) from None
        except MemoryError:
            raise CommandError(f"{samples:,} samples do not fit in memory.") from None
        jobs = {job: odds._asdict() for job, odds in result.jobs.items()}
        self.stdout.write(json.dumps({"expected_cost": result.expected_cost, "jobs": jobs}))
