"""Simulated annealing on a board, at one temperature."""

from math import log
from typing import NamedTuple

from scheduling.kernels.chance import Dice, uniform
from scheduling.kernels.compiler import inline, kernel
from scheduling.kernels.layout import Floats, Indices, Shop
from scheduling.kernels.search.board import Board, op_of
from scheduling.kernels.search.flow import try_for_flow
from scheduling.kernels.search.moves.mix import Mix, propose
from scheduling.kernels.search.queue import Ranks
from scheduling.kernels.search.scoring import drop_move, is_critical, keep_move, score_move
from scheduling.kernels.search.survey import add_up, sort_by_rank, survey

# Moves in one sweep, on average, around an operation that is critical and one that is not.
CRITICAL_TRIES, OTHER_TRIES = 2.0, 0.6


class Snapshot(NamedTuple):
    """The decisions on a board, by operation, and their cost in an array of one."""

    rank: Ranks
    option: Indices
    allowed: Floats
    cost: Floats


class Desk(NamedTuple):
    """What a thread keeps beside its board."""

    order: Ranks  # all of them, sorted between sweeps
    forward_queue: Ranks
    backward_queue: Ranks
    best: Snapshot
    dice: Dice


class Goal(NamedTuple):
    """The least cost or, `for_flow`, the least floor time that costs nothing."""

    for_flow: bool = False
    safety_margin: float = 0.0


@kernel
def anneal(
    shop: Shop, board: Board, desk: Desk, mix: Mix, goal: Goal, temperature: float, moves: int
) -> int:
    """Sweep the schedule until at least `moves` were tried, and return how many were."""
    tried = 0
    while tried < moves:
        survey(shop, board, desk.order)
        # In order of time, which keeps look-ups short and the nodes in use in the cache.
        for place in range(len(desk.order) - 1, -1, -1):
            op = op_of(desk.order[place])
            eager = goal.for_flow or is_critical(board.nodes[op])
            for _ in range(int((CRITICAL_TRIES if eager else OTHER_TRIES) + uniform(desk.dice))):
                tried += 1
                propose(shop, board, mix, desk.dice, op)
                if board.status[0].edits > 0:
                    _judge(shop, board, desk, goal, temperature)
        sort_by_rank(board, desk.order)
    add_up(shop, board)
    return tried


@inline
def _judge(shop: Shop, board: Board, desk: Desk, goal: Goal, temperature: float) -> None:
    """Metropolis's rule, with the dice thrown first so that scoring knows when to give up."""
    limit = -temperature * log(1 - uniform(desk.dice))
    queue = desk.forward_queue
    if goal.for_flow:
        try_for_flow(shop, board, (queue, desk.backward_queue), goal.safety_margin, limit)
        return
    change = score_move(shop, board, queue, limit)
    if change > limit:
        drop_move(board, queue)
    else:
        keep_move(shop, board, queue, change)
        if change < 0 and board.status[0].cost < desk.best.cost[0] * (1 - 1e-9):
            _take_snapshot(board, desk.best)


@inline
def _take_snapshot(board: Board, snapshot: Snapshot) -> None:
    snapshot.cost[0] = board.status[0].cost
    for op in range(board.operation_count):
        node = board.nodes[op]
        snapshot.rank[op], snapshot.option[op] = node.rank, node.option
        snapshot.allowed[op] = node.allowed
