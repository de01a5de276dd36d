"""The methods side by side on groups of problems, as Markdown. See docs/benchmarks.md.

python -m tests.benchmarks.engine [PROBLEMS] [--groups textile] [--methods search ga] [--resume]
"""

import os
import platform
from argparse import ArgumentParser, ArgumentTypeError
from math import inf
from pathlib import Path

from scheduling import METHODS, ProblemError, UnsupportedProblem
from tests.benchmarks import engine_targets as targets
from tests.benchmarks.engine_problems import SYNTHETIC, find_groups
from tests.benchmarks.engine_results import ResultsFile
from tests.benchmarks.engine_runs import measure_apart
from tests.benchmarks.engine_tables import group_cells, print_problems, print_rows

UNSEEDED = ("edd", "cr", "spt", "exact")


def main(arguments=None):
    parser = argument_parser()
    options = parser.parse_args(arguments)
    groups = chosen_groups(options, parser.error)
    results = ResultsFile(options.results)
    print(
        f"{processor()}, {os.cpu_count()} cores, Python {platform.python_version()}; "
        f"{options.threads} threads, {options.seeds} seeds. Results go to {options.results}.\n"
    )
    rows = [row for group in groups for row in run_group(group, groups[group], options, results)]
    if rows and len(groups) > 1:
        print("### Penalty ÷ reference")
        print_rows(rows)


def argument_parser():
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("problems", type=Path, nargs="?", default=SYNTHETIC, help="default: the synthetic ones")
    add("--groups", nargs="+", help="folders, textile-large or textile-paper; default: all")
    add("--only", nargs="+", default=["*"], help="patterns like 'textile/busy-*'")
    add("--methods", nargs="+", choices=METHODS, default=["search"])
    add("--seeds", type=positive(int), default=targets.SEEDS, help="how many, counted from 0")
    add("--threads", type=positive(int), default=targets.THREADS)
    add("--seconds", type=positive(float), help="for search and exact; default: by problem")
    add("--results", type=Path, default=Path("build/engine-benchmark.jsonl"), help="appended to")
    add("--resume", action="store_true", help="reuse what the results file has from this engine")
    return parser


def positive(kind):
    def number(text):
        if not 0 < kind(text) < inf:
            raise ArgumentTypeError("must be above 0")
        return kind(text)

    return number


def chosen_groups(options, refuse):
    groups, chosen = find_groups(options.problems), {}
    for group in options.groups or groups:
        if group not in groups:
            refuse(f"{options.problems} has no group {group}; it has: {', '.join(groups)}")
        if files := [file for file in groups[group] if any(map(file.name.match, options.only))]:
            chosen[group] = files
    if not chosen:
        refuse(f"no problem in {options.problems} matches")
    return chosen


def run_group(group, files, options, results):
    """Measure and print a group, and return its summary: a row for each method."""
    print(f"### {group}\n", flush=True)
    found = {file: run_methods(file, options, results) for file in files}
    as_targeted = is_as_targeted(files, options)
    print_problems(found, options.methods, as_targeted)
    rows = []
    for method in options.methods:
        if ratios := ratios_of(method, found):
            has_target = method == "search"
            verdict = targets.group_verdict(group, ratios, as_targeted) if has_target else ""
            results.add(group=group, method=method, **ratios._asdict(), verdict=verdict)
            rows.append(group_cells(group, method, ratios, verdict))
    print_rows(rows)
    return rows


def is_as_targeted(files, options):
    usual_seconds = (targets.seconds_for(file.name, "search") for file in files)
    return (
        options.seeds >= targets.SEEDS
        and options.threads == targets.THREADS
        and all(options.seconds in (None, seconds) for seconds in usual_seconds)
    )


def ratios_of(method, found):
    by_problem = [
        [targets.ratio(penalty, file.reference) for penalty in figures[method].penalties]
        for file, figures in found.items()
        if method in figures and file.reference is not None
    ]
    return targets.summarise(by_problem) if by_problem else None


def run_methods(file, options, results):
    """The figures by method. One that cannot read or solve the problem is absent."""
    found = {}
    for method in options.methods:
        try:
            found[method] = run_method(file, method, options, results)
        except (ProblemError, UnsupportedProblem) as reason:
            outcome = f"refused: {reason}"
        else:
            outcome = ", ".join(describe(penalty, file) for penalty in found[method].penalties)
        print(f"- {file.name}, {method}: {outcome}", flush=True)
    return found


def run_method(file, method, options, results):
    seconds = targets.seconds_for(file.name, method)
    settings = {
        "method": method,
        "seeds": 1 if method in UNSEEDED else options.seeds,
        "seconds": seconds and (options.seconds or seconds),
        "threads": options.threads,
    }
    if options.resume and (earlier := results.find(problem=str(file.name), **settings)):
        return earlier
    figures = measure_apart(file, **settings)
    results.add(problem=str(file.name), **settings, figures=figures._asdict())
    return figures


def describe(penalty, file):
    if file.reference is None:
        return f"{penalty:.2f}"
    return f"{penalty:.2f} ({targets.ratio(penalty, file.reference):.3f})"


def processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(models, platform.machine())


if __name__ == "__main__":
    main()
