"""What `search` is meant to reach on the benchmark problems, and in what time."""

# The mean of penalty ÷ reference.
GROUP_TARGETS = {
    "textile: busy, crisp, shifts": 1.0,
    "textile: large": 0.25,
    "just-in-time": 0.98,
    "tardiness": 1.01,
    "setups": 1.05,
    "makespan": 1.02,
}


def group_of(name):
    """The textile folder has several targets. Any other folder is one group."""
    if name.parent.name != "textile":
        return None
    kind = name.stem.partition("-")[0]
    return f"textile: {kind if kind in ('paper', 'large') else 'busy, crisp, shifts'}"


def seconds_for(name, method):
    """None for the paper's methods, which run to the paper's counts."""
    if method == "search":
        return 5 if name.match("paper-*") else 60 if name.match("large-*") else 10
    return 60 if method == "exact" else None


def verdict_on(name, search, exact):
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
    return "; ".join(f"{target}: {'met' if met else 'missed'}" for target, met in checks.items())
