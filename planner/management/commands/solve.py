import json
import signal
import threading
from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from tqdm import tqdm

from scheduling import (
    AIMS,
    METHODS,
    GeneticSettings,
    Problem,
    Progress,
    Result,
    read_problem,
    schedule_to_dict,
    solve,
)

SOLVE_OPTIONS = ("method", "aim", "seconds", "iterations", "threads", "seed", "safety_margin")


class Command(BaseCommand):
    help = "Solve a problem file, with no database. Ctrl-C stops and keeps the best so far."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="a problem, as .json or .fjs")
        parser.add_argument("--method", choices=METHODS, default=METHODS[0])
        parser.add_argument(
            "--aim",
            choices=AIMS,
            default=AIMS[0],
            help="what search minimises: the paper's penalty, or the expected cost of simulate",
        )
        parser.add_argument("--seconds", type=float, help="time limit, compiling apart")
        parser.add_argument("--iterations", type=int, help="a limit that gives repeatable results")
        parser.add_argument("--threads", type=int, help="default: one for each core")
        parser.add_argument("--seed", type=int, default=0)
        parser.add_argument(
            "--safety-margin", type=float, default=0.0, help="hours to spare before a last step"
        )
        parser.add_argument("--output", type=Path, help="default: standard output")
        genetic = parser.add_argument_group("the genetic algorithm")
        for field in fields(GeneticSettings):
            flag = f"--{field.name.replace('_', '-')}"
            genetic.add_argument(flag, type=type(field.default), help=f"default: {field.default}")

    def handle(self, *args: Any, file: str, output: Path | None, **options: Any) -> None:
        if output and (output.is_dir() or not output.parent.is_dir()):
            raise CommandError(f"Cannot write {output}: name a file in a folder that exists.")
        try:
            result = _solve(read_problem(file), options)
        except ValueError as error:
            raise CommandError(error) from None
        document = json.dumps(schedule_to_dict(result.schedule, result.evaluation.penalty))
        if output is None:
            self.stdout.write(document)
        else:
            _write(output, document)
        if options["verbosity"]:
            self.stderr.write(_summary(result), style_func=str)


def _solve(problem: Problem, options: dict[str, Any]) -> Result:
    genetic = _genetic_settings(options)
    with _progress_bar(options["verbosity"] > 0) as show, _interruption() as interrupted:
        return solve(
            problem,
            genetic=genetic,
            on_progress=show,
            should_stop=interrupted.is_set,
            **{name: options[name] for name in SOLVE_OPTIONS},
        )


def _genetic_settings(options: dict[str, Any]) -> GeneticSettings | None:
    names = [field.name for field in fields(GeneticSettings) if options[field.name] is not None]
    return GeneticSettings(**{name: options[name] for name in names}) if names else None


@contextmanager
def _progress_bar(wanted: bool) -> Iterator[Callable[[Progress], None]]:
    """Give a progress bar, which shows on a terminal only."""
    with tqdm(
        total=1.0,
        desc="Compiling, which is slow only the first time",
        bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}",
        disable=None if wanted else True,
        leave=False,
    ) as bar:

        def show(progress: Progress) -> None:
            bar.n = progress.fraction
            bar.set_description_str(f"Penalty {progress.penalty:,.2f}")

        yield show


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    """An event that the first Ctrl-C sets. A second one aborts as usual."""
    interrupted, usual = threading.Event(), signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread():
        yield interrupted
        return

    def note(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, note)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, usual)


def _write(output: Path, document: str) -> None:
    try:
        output.write_text(f"{document}\n", encoding="utf-8")
    except OSError as error:
        raise CommandError(f"Cannot write {output}: {error.strerror}.") from None


def _summary(result: Result) -> str:
    evaluation = result.evaluation
    facts = [f"penalty {evaluation.penalty:,.2f}"]
    if result.optimal:
        facts.append("optimal")
    elif result.bound is not None:
        facts.append(f"not proved optimal, bound {result.bound:,.2f}")
    elif result.method == "exact":
        facts.append("no bound, as its model could only approximate these times")
    facts.append(f"{evaluation.possibly_late_jobs} of {len(evaluation.completions)} possibly late")
    facts.append(f"flow factor {evaluation.flow_factor:.2f}")
    return f"{result.method} in {result.seconds:.1f} s: {'; '.join(facts)}"
