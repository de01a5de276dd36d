"""The rules that a timed schedule breaks."""

from collections.abc import Iterator
from typing import Literal, cast

import numpy as np
from msgspec import Struct

from scheduling.kernels.layout import NONE
from scheduling.kernels.timing import is_underfilled
from scheduling.loads import Key
from scheduling.timed_schedule import TimedSchedule

ROUNDING = 1e-9  # hours of waiting that break no rule


class BrokenRule(Struct, frozen=True, gc=False):
    """A rule that a schedule pays for, and by how much it is broken.

    | `rule` | `operations` | `amount` |
    |---|---|---|
    | underfill | The load's | The size that it lacks |
    | overwait | The one that the job waited for | Hours past the limit |
    | scatter | The tie's | Machines beyond the first |
    | target | The one that begins late | Hours past its `target_start` |
    | changeover | The load's after it | 1; `families` has the previous and the next |
    """

    rule: Literal["underfill", "overwait", "scatter", "target", "changeover"]
    operations: tuple[Key, ...]
    cost: float
    amount: float = 1.0
    families: tuple[str, str] | None = None


def broken_rules(timed: TimedSchedule, least_changeover: float = 0.0) -> tuple[BrokenRule, ...]:
    """Every broken rule, the dearest first. One whose weight is 0 is listed at no cost.

    Changeovers that cost less than `least_changeover` are left out.
    """
    rules = [
        *_changeovers(timed, least_changeover),
        *_underfills(timed),
        *_overwaits(timed),
        *_scatters(timed),
        *_missed_targets(timed),
    ]
    return tuple(sorted(rules, key=lambda rule: (-rule.cost, rule.rule, rule.operations)))


def _changeovers(timed: TimedSchedule, least: float) -> Iterator[BrokenRule]:
    loads, costs = timed.loads, timed.loads.matrix_costs
    for load in np.flatnonzero((costs != 0) & (costs >= least)).tolist():
        previous, machine = loads.previous[load], timed.problem.machines[loads.machines[load]]
        before = machine.initial_family if previous == NONE else timed.operations[previous].family
        after = timed.operations[loads.firsts[load]].family
        families = before or "", after or ""  # A change from or to no family costs nothing.
        yield BrokenRule("changeover", timed.members(load), float(costs[load]), families=families)


def _underfills(timed: TimedSchedule) -> Iterator[BrokenRule]:
    loads, cost = timed.loads, timed.problem.weights.underfill
    machines = timed.shop.machines[loads.machines].view(np.recarray)
    lacking = machines.minimum - loads.sizes
    for load in np.flatnonzero(is_underfilled(machines, cast("float", loads.sizes))).tolist():
        yield BrokenRule("underfill", timed.members(load), cost, float(lacking[load]))


def _overwaits(timed: TimedSchedule) -> Iterator[BrokenRule]:
    overwaits, rate = timed.buffer.operations["overwait"], timed.problem.weights.overwait
    for op in np.flatnonzero(overwaits > ROUNDING).tolist():
        hours = float(overwaits[op])
        yield BrokenRule("overwait", (timed.keys[op],), rate * hours, hours)


def _missed_targets(timed: TimedSchedule) -> Iterator[BrokenRule]:
    delays, rates = timed.buffer.operations["past_target"], timed.shop.operations["target_rate"]
    for op in np.flatnonzero(delays).tolist():
        hours = float(delays[op])
        yield BrokenRule("target", (timed.keys[op],), float(rates[op]) * hours, hours)


def _scatters(timed: TimedSchedule) -> Iterator[BrokenRule]:
    used, ties = timed.buffer.ties.sum(axis=1), timed.shop.operations["tie"]
    for tie in np.flatnonzero(used > 1).tolist():
        keys = sorted(timed.keys[op] for op in np.flatnonzero(ties == tie).tolist())
        further = int(used[tie]) - 1
        yield BrokenRule("scatter", tuple(keys), timed.problem.weights.scatter * further, further)
