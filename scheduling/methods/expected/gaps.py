"""Move loads forward into idle time, where that costs nothing and delays nobody."""

import numpy as np

from scheduling.kernels.corners import LIKELY
from scheduling.kernels.evaluator import score
from scheduling.kernels.layout import Decisions, Flags, Records, Shop, TimingBuffer
from scheduling.methods.expected.holds import on_bottleneck

EFFORT = 1_000_000  # operations times trials, which is about a tenth of a second
ROUNDING = 1e-9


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
