"""The simulation's accuracy and speed, and what aiming at the expected cost saves, as Markdown.

python -m tests.benchmarks.simulation [--parts accuracy speed aim] [--play PLAY.PY] [--seeds N]
"""

import json
import subprocess
import sys
from argparse import ArgumentParser
from pathlib import Path
from random import Random
from statistics import fmean, median
from tempfile import TemporaryDirectory
from time import perf_counter

from scheduling import problem_to_dict, schedule_to_dict, simulate, solve, warm_up
from tests.benchmarks.engine import positive
from tests.benchmarks.engine_problems import SYNTHETIC, find_groups
from tests.benchmarks.engine_tables import print_rows
from tests.benchmarks.engine_targets import SEEDS, THREADS
from tests.scheduling import reference

SAMPLES = 10_000
MOST_POINTS, MOST_SECONDS = 3, 0.3
TEXTILE, KNIT = ("textile/busy-*", "textile/shifts-100.*"), ("dye-house/knit-*",)
TEXTILE_MEAN, KNIT_WORST = 0.85, 1.0


def main(arguments=None):
    parts = {"accuracy": accuracy, "speed": speed, "aim": aim}
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--parts", nargs="+", choices=parts, default=list(parts))
    add("--play", type=Path, help="another simulator's script; default: the tests' plain one")
    add("--seeds", type=positive(int), default=SEEDS, help="how many, counted from 0")
    add("--seconds", type=positive(float), default=10, help="for each search of the part 'aim'")
    options = parser.parse_args(arguments)
    warm_up()
    for part in options.parts:
        print(f"### {part.capitalize()}", flush=True)
        parts[part](options)


def problems(*patterns):
    files = [file for group in find_groups(SYNTHETIC).values() for file in group]
    return {f.name.stem: f.read() for f in files if any(map(f.name.match, patterns))}


def verdict(figure, limit):
    return f"{limit:g}: {'met' if figure <= limit else 'missed'}"


def accuracy(options):
    """Chances of being late against an independent simulator's, in percentage points."""
    rows = []
    for name, problem in problems("busy-60.*", "shifts-100.*", "knit-40.*", "knit-100.*").items():
        schedule = solve(problem, aim="expected", iterations=500_000, threads=1).schedule
        odds = simulate(problem, schedule, SAMPLES).jobs
        theirs = (
            played(options.play, problem, schedule) if options.play else plain(problem, schedule)
        )
        gaps = [100 * abs(odds[job].late_chance - chance) for job, chance in theirs.items()]
        rows.append(
            {
                "Problem": name,
                "Jobs in doubt": sum(0.01 < chance < 0.99 for chance in theirs.values()),
                "Mean gap": f"{fmean(gaps):.2f}",
                "Worst gap": f"{max(gaps):.2f}",
                "Target": verdict(max(gaps), MOST_POINTS),
            }
        )
    print_rows(rows)


def plain(problem, schedule):
    sys.setrecursionlimit(1000 + 4 * sum(len(job.operations) for job in problem.jobs))
    ends = reference.sampled_completions(problem, schedule, SAMPLES, Random(0))
    return {
        job.id: fmean(end > job.window[1] + 1e-9 for end in ends[job.id]) for job in problem.jobs
    }


def played(script, problem, schedule):
    """Run a script that takes the two files and prints what `manage.py simulate` does."""
    with TemporaryDirectory() as folder:
        files = Path(folder, "problem.json"), Path(folder, "schedule.json")
        files[0].write_text(json.dumps(problem_to_dict(problem)))
        files[1].write_text(json.dumps(schedule_to_dict(schedule, 0)))
        printed = subprocess.check_output([sys.executable, script, *files])
    return {job: odds["late_chance"] for job, odds in json.loads(printed)["jobs"].items()}


def speed(options):
    """The whole call, from a problem and a schedule to every job's odds."""
    [problem] = problems("large-1000.*").values()
    schedule, seconds = solve(problem, "edd").schedule, []
    for seed in range(9):
        began = perf_counter()
        simulate(problem, schedule, 1000, seed)
        seconds.append(perf_counter() - began)
    figures = {"Median": f"{median(seconds):.3f} s", "Worst": f"{max(seconds):.3f} s"}
    target = verdict(max(seconds), MOST_SECONDS)
    print_rows([{"What": "1,000 samples of 1,000 orders", **figures, "Target": target}])


def aim(options):
    """Expected cost with the aim "expected" ÷ with "penalty", seed by seed."""
    textile, knit = (
        {name: ratios(name, problem, options) for name, problem in problems(*patterns).items()}
        for patterns in (TEXTILE, KNIT)
    )
    print_rows(
        [
            {"Problem": name, "Mean": f"{fmean(found):.3f}", "Worst seed": f"{max(found):.3f}"}
            for name, found in (textile | knit).items()
        ]
    )
    mean, worst = fmean(map(fmean, textile.values())), max(map(max, knit.values()))
    print(f"Textile, mean {mean:.3f}; target {verdict(mean, TEXTILE_MEAN)}.")
    print(f"Knit, worst seed {worst:.3f}; target {verdict(worst, KNIT_WORST)}.")


def ratios(name, problem, options):
    def cost(seed, aim):
        result = solve(problem, aim=aim, seed=seed, seconds=options.seconds, threads=THREADS)
        # Another seed than the search's, so that no schedule is judged by the luck that chose it.
        return simulate(problem, result.schedule, SAMPLES, seed=-1).expected_cost

    costs = [(cost(seed, "expected"), cost(seed, "penalty")) for seed in range(options.seeds)]
    print(f"- {name}:", ", ".join(f"{new:.1f} ÷ {old:.1f}" for new, old in costs), flush=True)
    return [new / old for new, old in costs]


if __name__ == "__main__":
    main()
