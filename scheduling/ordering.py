"""Merging the machines' sequences into one order in which all loads can be timed."""

import numpy as np

from scheduling.kernels.layout import INDEX, NONE, Decisions, Indices, Shop


def running_order(shop: Shop, decisions: Decisions, queued: Indices) -> Indices:
    """Sort loads topologically (Kahn), leaving out those that a deadlock keeps from starting.

    Args:
        shop: The routes.
        decisions: Its options and joins are read.
        queued: The operations, machine after machine and each in its sequence.
    """
    count, joins = len(shop.operations), decisions.joins[queued]
    leaders, firsts = queued[~joins], np.full(count, NONE)
    firsts[queued] = leaders[np.cumsum(~joins) - 1]
    present, machines = np.sort(queued), shop.options["machine"][decisions.option[leaders]]
    # By operation, the loads that wait for it.
    followers = np.full((2, count), NONE)
    for row, ops, lines in ((0, present, shop.operations["job"][present]), (1, leaders, machines)):
        in_line = lines[:-1] == lines[1:]
        followers[row, ops[:-1][in_line]] = firsts[ops[1:][in_line]]
    waits = np.bincount(followers[followers != NONE], minlength=count)
    loads: dict[int, list[int]] = {}
    for op, first in zip(queued[joins].tolist(), firsts[queued[joins]].tolist(), strict=True):
        loads.setdefault(first, [first]).append(op)
    free = np.sort(leaders[waits[leaders] == 0]).tolist()
    return np.array(_released(free, followers.T.tolist(), waits.tolist(), loads), INDEX)


def _released(
    free: list[int], followers: list[list[int]], waits: list[int], shared: dict[int, list[int]]
) -> list[int]:
    """Return the operations in an order in which each load follows all that it waits for.

    Loads go by their first operation, and `shared` has the members of those with several.
    """
    order = [op for first in free for op in shared.get(first, (first,))]
    for op in order:
        for follower in followers[op]:
            if follower != NONE:
                waits[follower] -= 1
                if not waits[follower]:
                    order += shared.get(follower, (follower,))
    return order
