"""Play a schedule with random times.

The timing rule treats a triangle's corners each on its own, so it times three samples at once.
"""

from math import sqrt
from typing import NamedTuple

from scheduling.kernels.calendar import finish
from scheduling.kernels.compiler import inline, kernel, routine
from scheduling.kernels.corners import Corners, read
from scheduling.kernels.evaluator import load_at
from scheduling.kernels.layout import Decisions, Floats, Indices, Record, Shop, TimingBuffer
from scheduling.kernels.timing import LoadTerms, Work, start_and_end

# What is drawn for an operation. Only a job's last has a release.
DRAWS = SETUP, PROCESSING, REPEATS, REPEATED_PROCESSING, RELEASE = range(5)
NORMAL_RANGE = 5.0  # standard deviations to each side in `Luck.shares`


class Luck(NamedTuple):
    """Standard normal numbers, drawn beforehand.

    A draw reads one number for each sample from `pool`, beginning at an offset of its own.
    """

    pool: Floats
    operations: Indices  # offsets, by operation and kind of draw
    machines: Indices  # offsets
    common: Floats  # by sample: what all its draws share
    shares: Floats  # the normal distribution function, at even steps


class Samples(NamedTuple):
    """Times by sample, whose number is a multiple of three."""

    job_ready: Floats  # by job; in the end, its completion
    machine_ready: Floats  # by machine
    setup: Floats  # of the load in hand
    processing: Floats


@kernel
def play(
    shop: Shop, decisions: Decisions, timed: TimingBuffer, luck: Luck, samples: Samples
) -> None:
    """Time every sample of a schedule. `timed` has its setups, cleanings included."""
    for index in range(len(shop.jobs)):
        job = shop.jobs[index]
        offset = luck.operations[job.last, RELEASE]
        _draw(shop, luck, offset, read(job.release), samples.job_ready[index])
    for index in range(len(shop.machines)):
        ready = read(shop.machines[index].ready)
        _draw(shop, luck, luck.machines[index], ready, samples.machine_ready[index])
    place = 0
    while place < len(decisions.order):
        load, first = load_at(shop, decisions, place), decisions.order[place]
        offsets = luck.operations[first]
        _draw(shop, luck, offsets[SETUP], read(timed.operations[first].setup), samples.setup)
        _draw(shop, luck, offsets[PROCESSING], load.processing, samples.processing)
        _play_load(shop, decisions, luck, samples, place, load)
        place = load.end_place


@inline
def _play_load(
    shop: Shop, decisions: Decisions, luck: Luck, samples: Samples, place: int, load: LoadTerms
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
        _repeat(shop, luck, first, machine, load, samples, ends)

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
def _repeat(
    shop: Shop,
    luck: Luck,
    op: int,
    machine: Record,
    load: LoadTerms,
    samples: Samples,
    ends: Floats,
) -> None:
    offsets = luck.operations[op]
    _draw(shop, luck, offsets[REPEATED_PROCESSING], load.processing, samples.processing)
    for at in range(len(ends)):
        if _share(luck, luck.pool[offsets[REPEATS] + at]) < load.repeat_chance:
            ends[at] = finish(shop.downtime, machine, ends[at], samples.processing[at])


@routine
def _draw(shop: Shop, luck: Luck, offset: int, time: Corners, into: Floats) -> None:
    """Draw a time for every sample, from a triangular distribution."""
    low, _, high = time
    if low == high:
        for at in range(len(into)):
            into[at] = low
        return
    own, together, apart = luck.pool[offset:], sqrt(shop.correlation), sqrt(1 - shop.correlation)
    for at in range(len(into)):
        into[at] = _share(luck, together * luck.common[at] + apart * own[at])
    for at in range(len(into)):  # a loop of its own, which the compiler can vectorise
        into[at] = _quantile(time, into[at])


@inline
def _share(luck: Luck, normal: float) -> float:
    cells = len(luck.shares)
    cell = int((normal + NORMAL_RANGE) * (cells / (2 * NORMAL_RANGE)))
    share: float = luck.shares[min(max(cell, 0), cells - 1)]
    return share


@inline
def _quantile(time: Corners, share: float) -> float:
    """The time below which that share of a triangle's area lies."""
    low, likely, high = time
    width = high - low
    is_rising = share * width < likely - low
    reach = sqrt(width * (share * (likely - low) if is_rising else (1 - share) * (high - likely)))
    return low + reach if is_rising else high - reach
