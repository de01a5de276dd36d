"""The rules of docs/engine.md in plain Python, sharing no code or formula with the engine."""

from functools import cache
from itertools import pairwise


def end_of(machine, start, work):
    """Go through the machine's open stretches until one has room for what is left."""
    for down, up in sorted(machine.downtime):
        room = down - start
        if start < up and work > room + 1e-9:
            work -= max(room, 0) if machine.pauses else 0
            start = up
    return start + work


def times(problem, schedule):
    """By job id and operation index, the (starts, ends) of the three corners."""
    jobs = {job.id: job for job in problem.jobs}
    places = {
        step[:2]: (machine, step.hold, before and before[:2])
        for machine in problem.machines
        for before, step in pairwise([None, *schedule.machines.get(machine.id, ())])
    }

    @cache
    def span(job, index, corner):
        machine, hold, before = places[job, index]
        route = jobs[job].operations
        if before:
            free, family = span(*before, corner)[1], jobs[before[0]].operations[before[1]].family
        else:
            free, family = machine.ready[corner], machine.initial_family
        if index:
            arrives = span(job, index - 1, corner)[1] + route[index - 1].wait_after
        else:
            arrives = jobs[job].release[corner]
        row = problem.setup_matrices.get(machine.setups, {}).get(family, {})
        work = (
            row.get(route[index].family, (0, 0, 0))[corner]
            + route[index].options[machine.id][corner]
        )
        start = max(hold, route[index].not_before, arrives, free)
        return start, end_of(machine, start, work)

    return {
        key: tuple(zip(*(span(*key, corner) for corner in range(3)), strict=True)) for key in places
    }


def expectation(triangle, function, kink):
    """The mean of a function that is linear on each side of `kink`, by Gauss's two-point rule."""
    low, likely, high = triangle
    if high - low < 1e-9:
        return function(likely)
    total = 0
    for a, b in pairwise(sorted({low, likely, high, min(max(kink, low), high)})):
        for node in (-(3**-0.5), 3**-0.5):
            x = (a + b) / 2 + node * (b - a) / 2
            height = (x - low) / (likely - low) if b <= likely else (high - x) / (high - likely)
            total += function(x) * height * (b - a) / (high - low)
    return total


def assessment(completion, window):
    opens, closes = window
    return (
        expectation(completion, lambda x: max(0, opens - x), opens),
        expectation(completion, lambda x: max(0, x - closes), closes),
        expectation(completion, lambda x: float(x > closes), closes),
    )


def penalty(problem, schedule):
    spans, weights = times(problem, schedule), problem.weights
    completions = [spans[job.id, len(job.operations) - 1][1] for job in problem.jobs]
    total = weights.makespan * sum(map(max, zip(*completions, strict=True))) / 3
    for job, completion in zip(problem.jobs, completions, strict=True):
        if job.window is not None:
            early, late, _ = assessment(completion, job.window)
            per_early = weights.earliness if job.earliness_weight is None else job.earliness_weight
            per_late = weights.tardiness if job.tardiness_weight is None else job.tardiness_weight
            total += job.weight * (per_early * early + per_late * late)
    return total
