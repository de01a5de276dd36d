"""Holds that suit a simulation.

The search holds work back as far as its triangles allow, which leaves a slow day no room. Here a
hold stays only if it saves earliness, keeps a wait short, or is safe and idles no bottleneck.
"""

from collections.abc import Iterator

import numpy as np

from scheduling.kernels.corners import LIKELY
from scheduling.kernels.insertion import time_partial
from scheduling.kernels.layout import Decisions, Flags, Shop, TimingBuffer
from scheduling.kernels.slack import find_safe_starts
from scheduling.packing import mean_operation_times

SHIFTS = (-0.25, -0.1, 0.0, 0.1, 0.25)  # of the last holds, in mean operation times
BOTTLENECK_SHARE = 0.8  # of the busiest machine's hours, from which a machine is a bottleneck
LONGEST_LEAD = 14 * 24  # hours by which a bottleneck works ahead of need rather than stand idle
MOST_ROUNDS = 100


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
