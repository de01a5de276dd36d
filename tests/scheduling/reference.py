"""The rules of docs/engine.md in plain Python, sharing no code or formula with the engine."""

from collections import defaultdict
from functools import cache, partial
from itertools import pairwise
from operator import itemgetter
from random import Random
from statistics import NormalDist
from types import SimpleNamespace


def end_of(machine, start, work):
    """Go through the machine's open stretches until one has room for what is left."""
    for down, up in sorted(machine.downtime):
        room = down - start
        if start < up and work > room + 1e-9:
            work -= max(room, 0) if machine.pauses else 0
            start = up
    return start + work


def loads(problem, schedule):
    """By job id and operation index, everything about its load that does not depend on time."""
    jobs, found = {job.id: job for job in problem.jobs}, {}
    for machine in problem.machines:
        groups = []
        for step in schedule.machines.get(machine.id, ()):
            if step[:2] not in schedule.joins:
                groups.append([])
            groups[-1].append(step)
        before = None
        for group in groups:
            operations = [jobs[job].operations[index] for job, index, _ in group]
            before = load_after(problem, machine, before, group, operations)
            found |= dict.fromkeys(before.keys, before)
    return found


def load_after(problem, machine, before, steps, operations):
    family, size = operations[0].family, sum(op.size for op in operations)
    if len(steps) > 1:
        assert {(op.batch, op.family) for op in operations} == {(operations[0].batch, family)}
        assert operations[0].batch is not None
        assert size <= machine.capacity + 1e-9
    previous = before.family if before else machine.initial_family
    setup = problem.setup_matrices.get(machine.setups, {}).get(previous, {}).get(family, (0, 0, 0))
    change = problem.cost_matrices.get(machine.setup_costs, {}).get(previous, {}).get(family, 0)
    soil, cleaned = max(op.soil for op in operations), False
    if (cleaning := machine.cleaning) and setup[1] < cleaning.time[1]:
        left = before.soil if before else cleaning.soil
        cleaned = left > 0 and left + soil > cleaning.limit + 1e-9
        soil += 0 if cleaned else left
    return SimpleNamespace(
        machine=machine,
        before=before,
        keys=tuple(step[:2] for step in steps),
        family=family,
        size=size,
        soil=soil,
        cleaned=cleaned,
        hold=max(
            *(step.hold for step in steps),
            *(max(op.not_before, op.target_start or 0) for op in operations),
        ),
        setup=tuple(map(max, setup, cleaning.time)) if cleaned else setup,
        processing=[max(op.options[machine.id][c] for op in operations) for c in range(3)],
        cost=max(op.costs.get(machine.id, 0) for op in operations),
        changeover_cost=change + (cleaning.cost if cleaned else 0),
        repeat_chance=max(op.repeat_chance for op in operations),
    )


def timer(problem, found, pick, repeats=lambda load: False):
    """A function from an operation to its start and end, if `pick` turns triangles into hours."""
    jobs = {job.id: job for job in problem.jobs}

    def arrival(job, index):
        if index == 0:
            return pick(jobs[job].release)
        return span(found[job, index - 1].keys)[1] + jobs[job].operations[index - 1].wait_after

    @cache
    def span(keys):
        load = found[keys[0]]
        machine, setup = load.machine, pick(load.setup)
        free = span(load.before.keys)[1] if load.before else pick(machine.ready)
        if machine.sets_up_ahead:
            free, setup = end_of(machine, free, setup), 0
        start = max(load.hold, free, *[arrival(*key) for key in keys])
        end = end_of(machine, start, setup + pick(load.processing))
        return start, end_of(machine, end, pick(load.processing)) if repeats(load) else end

    return lambda key: span(found[key].keys)


def times(problem, schedule):
    """By job id and operation index, the (starts, ends) of the three corners."""
    found = loads(problem, schedule)
    timers = [timer(problem, found, itemgetter(corner)) for corner in range(3)]
    return {key: tuple(zip(*(span(key) for span in timers), strict=True)) for key in found}


def broken_amounts(problem, schedule):
    """The underfilled loads, the hours of overwait, and the further machines of ties."""
    found, spans = loads(problem, schedule), times(problem, schedule)
    hours, ties = 0, defaultdict(set)
    for job in problem.jobs:
        ready, limit = job.release[1], job.max_wait
        for index, operation in enumerate(job.operations):
            load, end = found[job.id, index], spans[job.id, index][1][1]
            hours += 0 if limit is None else max(0, end - load.processing[1] - ready - limit)
            ready, limit = end + operation.wait_after, operation.max_wait
            ties[operation.tie].add(load.machine.id)
    return {
        "underfill": sum(load.size < load.machine.minimum - 1e-9 for load in distinct(found)),
        "overwait": hours,
        "scatter": sum(len(used) - 1 for tie, used in ties.items() if tie is not None),
    }


def taken_up(machine, start, work):
    """When the machine begins: at the first working moment, or that of a gap with room."""
    if not machine.pauses:
        return end_of(machine, start, work) - work
    for down, up in sorted(machine.downtime):
        if down - 1e-9 <= start < up and start + work > down + 1e-9:
            start = up
    return start


def hours_past_targets(problem, schedule):
    """For each operation with a target, its hourly cost and how late it begins."""
    found, spans = loads(problem, schedule), times(problem, schedule)
    for job in problem.jobs:
        for index, operation in enumerate(job.operations):
            if operation.target_start is not None:
                load, start = found[job.id, index], spans[job.id, index][0][1]
                work = load.processing[1] + (0 if load.machine.sets_up_ahead else load.setup[1])
                begins = taken_up(load.machine, start, work)
                yield operation.target_weight, begins - operation.target_start


def distinct(found):
    return [load for key, load in found.items() if key == load.keys[0]]


def running_cost(problem, schedule):
    amounts = broken_amounts(problem, schedule)
    broken = sum(getattr(problem.weights, rule) * amount for rule, amount in amounts.items())
    broken += sum(weight * hours for weight, hours in hours_past_targets(problem, schedule))
    return broken + sum(x.cost + x.changeover_cost for x in distinct(loads(problem, schedule)))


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


def sampled_completions(problem, schedule, samples, random):
    """By job id, its completion in each sample."""
    found, normal, ends = loads(problem, schedule), NormalDist(), defaultdict(list)
    shared, own = problem.correlation**0.5, (1 - problem.correlation) ** 0.5

    def draw(common, time):
        low, likely, high = time
        share = normal.cdf(shared * common + own * random.gauss())
        # The library's triangular distribution, fed that share in place of a random number.
        return Random.triangular(SimpleNamespace(random=lambda: share), low, high, likely)

    for _ in range(samples):
        pick = partial(draw, random.gauss())
        span = timer(problem, found, pick, lambda load: random.random() < load.repeat_chance)
        for job in problem.jobs:
            ends[job.id].append(span((job.id, len(job.operations) - 1))[1])
    return ends


def penalty(problem, schedule):
    spans, weights = times(problem, schedule), problem.weights
    completions = [spans[job.id, len(job.operations) - 1][1] for job in problem.jobs]
    total = weights.makespan * sum(map(max, zip(*completions, strict=True))) / 3
    total += running_cost(problem, schedule)
    for job, completion in zip(problem.jobs, completions, strict=True):
        if job.window is not None:
            early, late, _ = assessment(completion, job.window)
            per_early = weights.earliness if job.earliness_weight is None else job.earliness_weight
            per_late = weights.tardiness if job.tardiness_weight is None else job.tardiness_weight
            total += job.weight * (per_early * early + per_late * late)
    return total
