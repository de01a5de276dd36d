"""Play a schedule with random times.

The timing rule treats a triangle's corners each on its own, so it times three samples at once.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduling.kernels.calendar import finish
from scheduling.kernels.compiler import inline, kernel, routine
from scheduling.kernels.corners import Corners, read
from scheduling.kernels.evaluator import LoadTerms, load_at
from scheduling.kernels.layout import Decisions, Floats, Record, Shop, TimingBuffer
from scheduling.kernels.rng import Rng, below, chance
from scheduling.kernels.timing import Work, start_and_end

Streams = NDArray[np.uint64]

# An operation has a stream of random numbers for each thing that is drawn for it.
SETUP, PROCESSING, REPEAT, RELEASE = range(4)
STREAMS_PER_OPERATION = 4
NORMAL_RANGE = 5.0  # standard deviations to each side in `Chance.shares`


class Chance(NamedTuple):
    """The source of all draws. Tables stand in for the normal distribution, which is slow."""

    operations: Streams  # by operation and kind of draw, where its stream begins
    machines: Streams
    common: Floats  # by sample: what all its draws share
    own: Floats  # equally likely values of what a draw has to itself
    shares: Floats  # the normal distribution function, at even steps
    rng: Rng


class Samples(NamedTuple):
    """Times by sample, whose number is a multiple of three."""

    job_ready: Floats  # by job; in the end, its completion
    machine_ready: Floats  # by machine
    setup: Floats  # of the load in hand
    processing: Floats


@kernel
def play(
    shop: Shop, decisions: Decisions, timed: TimingBuffer, source: Chance, samples: Samples
) -> None:
    """Time every sample of a schedule. `timed` has its setups, cleanings included."""
    for index in range(len(shop.jobs)):
        job = shop.jobs[index]
        stream = source.operations[job.last, RELEASE]
        _draw(source, stream, read(job.release), samples.job_ready[index])
    for index in range(len(shop.machines)):
        ready = read(shop.machines[index].ready)
        _draw(source, source.machines[index], ready, samples.machine_ready[index])
    place = 0
    while place < len(decisions.order):
        load, first = load_at(shop, decisions, place), decisions.order[place]
        streams = source.operations[first]
        _draw(source, streams[SETUP], read(timed.operations[first].setup), samples.setup)
        _draw(source, streams[PROCESSING], load.processing, samples.processing)
        _play_load(shop, decisions, source, samples, place, load)
        place = load.end_place


@inline
def _play_load(
    shop: Shop, decisions: Decisions, source: Chance, samples: Samples, place: int, load: LoadTerms
) -> None:
    members, first = decisions.order[place : load.end_place], decisions.order[place]
    number = shop.options[decisions.option[first]].machine
    machine, ends = shop.machines[number], samples.machine_ready[number]
    arrived = samples.job_ready[shop.operations[first].job]
    for op in members[1:]:
        ready = samples.job_ready[shop.operations[op].job]
        for at in range(len(ends)):
            arrived[at] = max(arrived[at], ready[at])

    for at in range(0, len(ends), 3):
        work = Work(_three(samples.setup, at), _three(samples.processing, at))
        free = _three(ends, at)
        _, end = start_and_end(shop, machine, free, _three(arrived, at), load.hold, work)
        ends[at], ends[at + 1], ends[at + 2] = end
    if load.repeat_chance > 0:
        source.rng[0] = source.operations[first, REPEAT]
        _repeat(shop, machine, load, source, ends)

    for op in members:
        operation = shop.operations[op]
        ready = samples.job_ready[operation.job]
        rest = 0.0 if op == shop.jobs[operation.job].last else operation.wait_after
        for at in range(len(ends)):
            ready[at] = ends[at] + rest


@inline
def _three(times: Floats, at: int) -> Corners:
    return times[at], times[at + 1], times[at + 2]


@inline
def _repeat(shop: Shop, machine: Record, load: LoadTerms, source: Chance, ends: Floats) -> None:
    for sample in range(len(ends)):
        share = _share(source, sample)  # drawn in any case, so that later samples keep theirs
        if chance(source.rng, load.repeat_chance):
            again = _quantile(load.processing, share)
            ends[sample] = finish(shop.downtime, machine, ends[sample], again)


@routine
def _draw(source: Chance, stream: np.uint64, time: Corners, into: Floats) -> None:
    low, _, high = time
    if low == high:
        for sample in range(len(into)):
            into[sample] = low
        return
    source.rng[0] = stream
    for sample in range(len(into)):
        into[sample] = _share(source, sample)
    for sample in range(len(into)):  # a loop of its own, which the compiler vectorises
        into[sample] = _quantile(time, into[sample])


@inline
def _share(source: Chance, sample: int) -> float:
    """Draw a number from 0 to 1 that leans the way its sample does."""
    normal = source.common[sample] + source.own[below(source.rng, len(source.own))]
    cells = len(source.shares)
    cell = int((normal + NORMAL_RANGE) * (cells / (2 * NORMAL_RANGE)))
    share: float = source.shares[min(max(cell, 0), cells - 1)]
    return share


@inline
def _quantile(time: Corners, share: float) -> float:
    """The time below which that share of a triangle's area lies."""
    low, likely, high = time
    width = high - low
    is_rising = share * width < likely - low
    reach = sqrt(width * (share * (likely - low) if is_rising else (1 - share) * (high - likely)))
    return low + reach if is_rising else high - reach
