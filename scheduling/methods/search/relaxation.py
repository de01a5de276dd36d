"""A smaller problem that keeps only the operations that matter most, and the way back from it.

All other machines are taken to have room for everything, so their operations become waits. What
remains has few links between machines, and anneals many times faster than the whole.
"""

import numpy as np

from scheduling.kernels.assignment import assign_machines
from scheduling.kernels.corners import HIGH
from scheduling.kernels.evaluator import score
from scheduling.kernels.layout import (
    INDEX,
    OPTION,
    Decisions,
    Flags,
    Floats,
    Indices,
    Shop,
    TimingBuffer,
)
from scheduling.methods.search.bottlenecks import (
    SCARCE,
    cheapest_options,
    confined_to,
    costly_operations,
    scarce_machines,
    shadow_prices,
    uptime_shares,
)

QUEUEING = 1.2  # a left-out operation takes this many times its pessimistic time
LEAD = 1.5  # by how much more those ahead of the first kept operation are started early
WASTEFUL = 2  # a left-out operation avoids a scarce machine so much dearer than its cheapest
MOST_KEPT = 0.6  # of the operations, beyond which too little is saved


def relax(shop: Shop) -> "Relaxation | None":
    """Keep the operations on all bottlenecks, or else on the worst. None if that is too many."""
    if len(shop.operations) * MOST_KEPT < len(shop.jobs):
        return None
    prices, costly = shadow_prices(shop), costly_operations(shop)
    for machines in scarce_machines(shop, prices):
        kept = costly | confined_to(shop, machines[shop.options["machine"]])
        if 0 < kept.mean() <= MOST_KEPT:
            return Relaxation(shop, kept, prices)
    return None


class Relaxation:
    """A smaller problem, and the way back to the whole one.

    `shop` has the kept operations, and each job's last one on a machine of its own.
    """

    def __init__(self, whole: Shop, kept: Flags, prices: Floats) -> None:
        self._whole, self._kept = whole, kept
        self._options = cheapest_options(whole, prices)
        by_option = prices[whole.options["machine"]]
        by_cheapest = np.repeat(by_option[self._options], whole.operations["option_count"])
        self._is_wasteful = (by_option >= SCARCE) & (by_option > WASTEFUL * by_cheapest)
        is_last = np.isin(np.arange(len(kept)), whole.jobs["last"])
        self._is_present = kept | is_last
        self._present = np.flatnonzero(self._is_present)
        self._lags = self._find_lags()
        self.shop = self._relax()

    def expand(self, relaxed: Decisions) -> Decisions:
        """Make a schedule of the whole problem, in which the kept operations stay as they are."""
        whole, present, buffer = self._whole, self._present, TimingBuffer.blank(self.shop)
        score(self.shop, relaxed, buffer)
        decisions = Decisions.blank(whole)._replace(order=self._order(relaxed, buffer))
        decisions.hold[present], decisions.joins[present] = relaxed.hold, relaxed.joins
        decisions.option[present] = relaxed.option

        # The others each take the machine that ends them first, around the kept ones' ends.
        operations, options, kept = whole.operations.copy(), whole.options.copy(), self._kept
        operations["not_before"] = np.maximum(operations["not_before"], decisions.hold)
        operations["not_before"][kept] = buffer.operations["end"][kept[present], HIGH]
        operations["first_option"][kept] = decisions.option[kept]
        operations["option_count"][kept], operations["family"][kept] = 1, 0
        options["time"] = options["time"][:, [HIGH]]
        options["time"][self._is_wasteful] = np.inf
        options["time"][decisions.option[kept]] = 0.0
        around = whole._replace(operations=operations, options=options)
        assign_machines(around, decisions, TimingBuffer.blank(whole))
        return decisions

    def _find_lags(self) -> Floats:
        """Return the hours from each job's beginning to each operation, in left-out steps alone."""
        whole, options = self._whole, self._whole.options[self._options]
        hours = QUEUEING * options["time"][:, HIGH] / uptime_shares(whole)[options["machine"]]
        hours = np.where(self._is_present, 0.0, hours) + whole.operations["wait_after"]
        lags = np.append(0.0, np.cumsum(hours)[:-1])
        return np.asarray(lags - lags[whole.jobs["first"]][whole.operations["job"]])

    def _relax(self) -> Shop:
        whole, present = self._whole, self._present
        jobs, operations = whole.jobs.copy(), whole.operations[present]
        jobs["first"] = np.searchsorted(present, whole.jobs["first"])
        jobs["last"] = np.searchsorted(present, whole.jobs["last"])
        jobs["release"] += self._lags[present[jobs["first"]], None]
        operations["wait_after"][:-1] = np.maximum(0.0, np.diff(self._lags[present]))
        operations["max_wait_before"][np.diff(present, prepend=-1) > 1] = np.inf

        alone = ~self._kept[present]
        options = whole.options[self._options[present[alone]]]
        machines = whole.machines[options["machine"]]
        machines["matrix"], options["machine"] = 0, len(whole.machines) + np.arange(len(options))
        operations["first_option"][alone] = len(whole.options) + np.arange(len(options))
        operations["option_count"][alone] = 1
        return whole._replace(
            jobs=jobs,
            operations=operations,
            options=np.concatenate([whole.options, options], dtype=OPTION),
            machines=np.concatenate([whole.machines, machines], dtype=whole.machines.dtype),
        )

    def _order(self, relaxed: Decisions, buffer: TimingBuffer) -> Indices:
        """Sort by pessimistic time. A left-out operation goes by the kept one before or after."""
        numbers, job = np.arange(len(self._kept)), self._whole.operations["job"]
        previous = np.searchsorted(self._present, numbers, side="right") - 1
        is_ahead = previous < self.shop.jobs["first"][job]
        guide = previous + is_ahead
        start, end = (buffer.operations[name][:, HIGH] for name in ("start", "end"))
        lag = self._lags - self._lags[self._present[guide]]
        following = start[np.minimum(guide + 1, self.shop.jobs["last"][job])]
        times = np.select(
            [self._is_present, is_ahead],
            [start[guide], start[guide] + LEAD * lag],
            np.minimum(end[guide] + lag, following),
        )
        places, loads = np.argsort(relaxed.order), np.cumsum(~relaxed.joins[relaxed.order])
        steps_from_guide = numbers - self._present[guide]
        keys = places[guide], steps_from_guide, loads[places[guide]], times
        return np.lexsort(keys).astype(INDEX)
