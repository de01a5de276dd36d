"""The methods side by side on folders of problems, as Markdown. See docs/benchmarks.md.

python -m tests.benchmarks.engine PROBLEMS [--only 'textile/*'] [--methods search ga] [--seeds 2]

PROBLEMS holds .json and .fjs files at any depth, and perhaps a best.csv with the columns `problem`
(the file's relative path) and `best` (a reference penalty).
"""

import csv
import os
import platform
import sys
from argparse import ArgumentParser
from itertools import groupby
from pathlib import Path, PurePosixPath
from statistics import fmean

from scheduling import METHODS, UnsupportedProblem
from tests.benchmarks.engine_runs import measure_apart
from tests.benchmarks.engine_targets import GROUP_TARGETS, group_of, seconds_for, verdict_on

UNSEEDED = ("edd", "cr", "spt", "exact")


def main():
    options = parse_arguments()
    print(
        f"{processor()}, {os.cpu_count()} cores, Python {platform.python_version()}; "
        f"{options.threads} threads, means of {options.seeds} seeds.\n"
    )
    references = read_references(options.problems)
    summary = []
    for folder, names in groupby(problem_names(options), lambda name: str(name.parent)):
        results = {name: run_methods(name, options) for name in names}
        print(f"### {folder}\n")
        print_problems(results, references, options.methods)
        for group, members in groups_of(folder, results).items():
            summary.append(group_row(group, members, references, options.methods))
    print("### Mean of penalty ÷ reference\n")
    print_table(["Group", "Problems", *options.methods, "Target for search"], summary)


def parse_arguments():
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("problems", type=Path)
    parser.add_argument("--only", nargs="+", default=["*"], help="patterns like 'textile/busy-*'")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=["search", "edd"])
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seconds", type=float, help="for search and exact; default: as targeted")
    options = parser.parse_args()
    if not problem_names(options):
        parser.error(f"no problem in {options.problems} matches")
    return options


def problem_names(options):
    files = (path for suffix in ("json", "fjs") for path in options.problems.rglob(f"*.{suffix}"))
    names = (PurePosixPath(path.relative_to(options.problems).as_posix()) for path in files)
    chosen = (name for name in names if any(map(name.match, options.only)))
    return sorted(chosen, key=lambda name: (name.parent, name.name))


def read_references(folder):
    table = folder / "best.csv"
    rows = csv.DictReader(table.read_text(encoding="utf-8").splitlines()) if table.exists() else ()
    return {PurePosixPath(row["problem"]): float(row["best"]) for row in rows}


def run_methods(name, options):
    """By method, the figures of all seeds together. Methods that refuse the problem are absent."""
    results = {}
    for method in options.methods:
        seconds = seconds_for(name, method)
        seconds = seconds and (options.seconds or seconds)
        seeds = range(1 if method in UNSEEDED else options.seeds)
        try:
            results[method] = measure_apart(
                options.problems / name, method, seeds, seconds, options.threads
            )
        except UnsupportedProblem as reason:
            print(f"{name} {method}: {reason}", file=sys.stderr)
        else:
            print(f"{name} {method}: {results[method].penalty:.2f}", file=sys.stderr)
    return results


def ratio(penalty, reference):
    if reference == 0:
        return 1.0 if penalty < 1e-6 else float("inf")
    return penalty / reference


def print_problems(results, references, methods):
    rows = [
        problem_cells(name, found, references.get(name), methods) for name, found in results.items()
    ]
    header = [column for column in rows[0] if any(row[column] for row in rows)]
    print_table(header, [[row[column] for column in header] for row in rows])


def problem_cells(name, found, reference, methods):
    cells = {"Problem": name.stem, "Reference": "" if reference is None else f"{reference:,.1f}"}
    cells |= {method: penalty_cell(method, found.get(method)) for method in methods}
    if search := found.get("search"):
        share = None if reference is None else ratio(search.penalty, reference)
        cells |= {
            "search ÷ reference": "" if share is None else f"{share:.3f}",
            "Flow factor": f"{search.flow_factor:.2f}" if search.holds_work else "",
            "Took": f"{search.seconds:.1f} s",
            "First schedule": f"{search.first_seconds:.1f} s" if search.is_large else "",
            "Peak memory": f"{search.megabytes:,.0f} MB" if search.is_large else "",
            "Target": verdict_on(name, search, found.get("exact")),
        }
    return cells


def penalty_cell(method, figures):
    if figures is None:
        return "unsupported"
    if method == "ga":
        return f"{figures.penalty:,.1f} in {figures.seconds:.1f} s"
    if method == "exact" and figures.optimal:
        return f"{figures.penalty:,.1f} (optimal)"
    return f"{figures.penalty:,.1f}"


def groups_of(folder, results):
    groups = {}
    for name, found in results.items():
        groups.setdefault(group_of(name) or folder, {})[name] = found
    return groups


def group_row(group, results, references, methods):
    def mean_ratio(method):
        ratios = [
            ratio(found[method].penalty, references[name])
            for name, found in results.items()
            if name in references and method in found
        ]
        return fmean(ratios) if ratios else None

    means = {method: mean_ratio(method) for method in methods}
    target, search = GROUP_TARGETS.get(group), means.get("search")
    verdict = (
        f"{target:.2f}: {'met' if search <= target else 'missed'}" if target and search else ""
    )
    cells = ("" if mean is None else f"{mean:.3f}" for mean in means.values())
    return [group, len(results), *cells, verdict]


def print_table(header, rows):
    for cells in (header, ["---", *["---:"] * (len(header) - 1)], *rows):
        print("|", " | ".join(map(str, cells)), "|")
    print(flush=True)


def processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(models, platform.machine())


if __name__ == "__main__":
    main()
