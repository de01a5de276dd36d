"""Holds that suit a simulation, and moving loads forward into idle time.

The search holds work back as far as its triangles allow, which leaves a slow day no room. Here a
hold stays only if it saves earliness, keeps a wait short, or is safe and idles no bottleneck.
"""

from collections.abc import Iterator

import numpy as np

from scheduling.kernels.corners import LIKELY
from scheduling.kernels.evaluator import score
from scheduling.kernels.insertion import time_partial
from scheduling.kernels.layout import Decisions, Flags, Records, Shop, TimingBuffer
from scheduling.kernels.slack import find_safe_starts
from scheduling.packing import mean_operation_times

SHIFTS = (-0.25, -0.1, 0.0, 0.1, 0.25)  # of the last holds, in mean operation times
BOTTLENECK_SHARE = 0.8  # of the busiest machine's hours, from which a machine is a bottleneck
LONGEST_LEAD = 14 * 24  # hours by which a bottleneck works ahead of need rather than stand idle
MOST_ROUNDS = 100
EFFORT = 1_000_000  # operations times trials, which is about a tenth of a second
ROUNDING = 1e-9


def alternatives(shop: Shop, found: Decisions) -> Iterator[Decisions]:
    """The same loads and sequences with fewer holds, those with the most slack first."""
    is_last = _is_last(shop)
    unit, before = float(mean_operation_times(shop).mean()), _timed(shop, found)
    for shift in SHIFTS:
        holds = np.where(is_last & (found.hold > 0), found.hold + shift * unit, 0.0).clip(min=0)
        yield _with_short_waits(shop, found._replace(hold=holds), before)


def with_late_releases(shop: Shop, decisions: Decisions, safety_margin: float) -> Decisions:
    """Hold first operations, so that lots do not lie half-finished for longer than is of use."""
    timed, is_last = _timed(shop, decisions), _is_last(shop)
    is_fixed = is_last | np.isfinite(shop.operations["max_wait_before"])
    is_fixed |= shop.operations["target_rate"] > 0
    is_fixed |= shop.jobs["earliness_rate"][shop.operations["job"]] == 0
    needed, starts = np.zeros(len(shop.machines)), np.zeros(len(shop.operations))
    margins = np.where(is_last, safety_margin, 0.0)
    find_safe_starts(shop, decisions, timed, is_fixed, margins, needed, starts)
    is_needed_soon = starts <= timed.operations["start"][:, LIKELY] + LONGEST_LEAD
    is_fixed |= on_bottleneck(shop, decisions, timed) & is_needed_soon
    find_safe_starts(shop, decisions, timed, is_fixed, margins, needed, starts)
    firsts, holds = shop.jobs["first"], decisions.hold.copy()
    held = firsts[starts[firsts] > timed.operations["start"][firsts, LIKELY]]
    holds[held] = starts[held]
    return decisions._replace(hold=holds)


def _with_short_waits(shop: Shop, decisions: Decisions, before: TimingBuffer) -> Decisions:
    """Add the least holds with which no job waits too long for more hours than it did before."""
    former = before.operations[:-1]
    may_hold = ~_is_last(shop)[:-1]
    for _ in range(MOST_ROUNDS if shop.overwait_rate else 0):
        times = _timed(shop, decisions).operations
        excess = times["overwait"][1:] - before.operations["overwait"][1:]
        starts = times["start"][:-1, LIKELY]
        wanted = np.minimum(starts + excess, former["start"][:, LIKELY])
        raised = np.flatnonzero(may_hold & (wanted > starts + 1e-9))
        if not len(raised):
            break
        decisions.hold[raised] = wanted[raised]
    return decisions


def on_bottleneck(shop: Shop, decisions: Decisions, timed: TimingBuffer) -> Flags:
    """By operation, whether its machine is among the busiest."""
    options = shop.options[decisions.option]
    hours = (options["time"] + timed.operations["setup"])[:, LIKELY] * ~decisions.joins
    busy = np.bincount(options["machine"], hours)
    return np.asarray(busy[options["machine"]] >= BOTTLENECK_SHARE * busy.max())


def _is_last(shop: Shop) -> Flags:
    is_last = np.zeros(len(shop.operations), np.bool_)
    is_last[shop.jobs["last"]] = True
    return is_last


def _timed(shop: Shop, decisions: Decisions) -> TimingBuffer:
    buffer = TimingBuffer.blank(shop)
    time_partial(shop, decisions, buffer)
    return buffer


def with_gaps_filled(shop: Shop, decisions: Decisions) -> Decisions:
    """Try each load in turn in the first earlier gap on its machine that has room for it."""
    timed, trials = TimingBuffer.blank(shop), EFFORT // len(shop.operations)
    penalty = score(shop, decisions, timed)
    decisions, times = _by_start(decisions, timed), timed.operations.copy()
    wanted = _worth_moving(shop, decisions, timed) & ~decisions.joins
    for first in decisions.order[wanted[decisions.order]].tolist()[:trials]:
        trial = _moved_forward(shop, decisions, times, first)
        if trial is None or score(shop, trial, timed) > penalty + ROUNDING:
            continue
        if (timed.operations["end"] <= times["end"] + ROUNDING)[:, LIKELY].all():
            decisions, times = _by_start(trial, timed), timed.operations.copy()
    return decisions


def _worth_moving(shop: Shop, decisions: Decisions, timed: TimingBuffer) -> Flags:
    """By operation: it leads to a bottleneck, or its job cannot be too early."""
    jobs, numbers = shop.operations["job"], np.arange(len(shop.operations))
    on_one = np.where(on_bottleneck(shop, decisions, timed), numbers, -1)
    last_on_one = np.maximum.reduceat(on_one, shop.jobs["first"])
    is_free = (shop.jobs["earliness_rate"] == 0) | (shop.jobs["opens"] <= 0)
    return np.asarray((numbers <= last_on_one[jobs]) | is_free[jobs])


def _by_start(decisions: Decisions, timed: TimingBuffer) -> Decisions:
    starts = timed.operations["start"][decisions.order, LIKELY]
    return decisions._replace(order=decisions.order[np.argsort(starts, kind="stable")])


def _moved_forward(
    shop: Shop, decisions: Decisions, times: Records, first: int
) -> Decisions | None:
    """Move the load that begins with `first`, in an order that goes by start."""
    order = decisions.order
    place = int(np.argmax(order == first))
    end_place = place + 1 + int(np.argmin(np.append(decisions.joins[order[place + 1 :]], False)))
    earlier, load = order[:place], order[place:end_place]
    allowed = times["job_ready"][load], decisions.hold[load], shop.operations["not_before"][load]
    starts, machines = times["start"][:, LIKELY], shop.options["machine"][decisions.option]
    room = starts[earlier] - np.maximum(np.max(allowed), times["machine_ready"][earlier])
    needed = max(times["end"][first, LIKELY] - starts[first], ROUNDING)
    gaps = np.flatnonzero((machines[earlier] == machines[first]) & (room >= needed))
    if not len(gaps):
        return None
    moved = earlier[: gaps[0]], load, earlier[gaps[0] :], order[end_place:]
    return decisions._replace(order=np.concatenate(moved))
