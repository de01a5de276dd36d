"""What `search` is meant to reach on the benchmark problems, and under what conditions."""

from math import inf
from statistics import fmean
from typing import NamedTuple

SEEDS = 3
THREADS = 2


class Ratios(NamedTuple):
    """Penalty ÷ reference over a group. A problem counts with the mean of its seeds."""

    problems: int
    mean: float
    worst_problem: float = inf
    worst_seed: float = inf


TARGETS = {
    "batch-machines": Ratios(6, 1.01),
    "batch-shops": Ratios(6, 0.95),
    "common-due-date": Ratios(5, 0.98, worst_problem=1.01),
    "dye-house": Ratios(4, 0.95, worst_problem=1.03),
    "just-in-time": Ratios(12, 0.961),
    "long-routes": Ratios(4, 1.03),
    "makespan": Ratios(14, 1.009),
    "setups": Ratios(11, 1.02),
    "tardiness": Ratios(10, 1.005),
    "textile": Ratios(8, 0.92, worst_seed=1.08),
    "textile-large": Ratios(1, 0.40),
    "waits": Ratios(6, 1.03),
}


def seconds_for(name, method):
    """None for the paper's methods, which run to the paper's counts."""
    if method == "search":
        return 5 if name.match("paper-*") else 60 if name.match("large-*") else 10
    return 60 if method == "exact" else None


def ratio(penalty, reference):
    if reference == 0:
        return 1.0 if penalty < 1e-6 else inf
    return penalty / reference


def summarise(by_problem):
    """A group's ratios, from those of each problem's seeds."""
    means = [fmean(seeds) for seeds in by_problem]
    return Ratios(len(means), fmean(means), max(means), max(map(max, by_problem)))


def group_verdict(group, found, as_targeted):
    """Whether the target was met. Part of a group, or other conditions, cannot tell."""
    if not (target := TARGETS.get(group)):
        return ""
    if found.problems != target.problems:
        return f"no verdict: {found.problems} of {target.problems} problems"
    if not as_targeted:
        return "no verdict: other seeds, seconds or threads"
    limits = {name: limit for name, limit in target._asdict().items() if limit < inf}
    del limits["problems"]
    return _verdicts(
        {
            f"{name.replace('_', ' ')} {limit:g}": getattr(found, name) <= limit
            for name, limit in limits.items()
        }
    )


def problem_verdict(name, search, exact):
    """Each of a problem's own targets, and whether it was met."""
    checks = {}
    if name.match("textile/paper-*"):
        checks["below 1, flow 1.3"] = search.penalty < 1 and search.flow_factor <= 1.3
    elif name.match("textile/large-*"):
        checks["5 s, 1 GB"] = search.first_seconds <= 5 and search.megabytes < 1000
    if exact and name.match("crisp-100.*"):
        checks["half of exact"] = search.penalty <= exact.penalty / 2
    elif exact:
        checks["no worse than exact"] = search.penalty <= exact.penalty + 1e-3
    return _verdicts(checks)


def _verdicts(checks):
    return "; ".join(f"{target}: {'met' if met else 'missed'}" for target, met in checks.items())
