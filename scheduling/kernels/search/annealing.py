"""Simulated annealing of a solution graph, at one temperature."""

from math import log
from typing import NamedTuple

from scheduling.kernels.compiler import inline, kernel
from scheduling.kernels.layout import Floats, Indices, Shop
from scheduling.kernels.rng import Rng, uniform
from scheduling.kernels.search.flow import try_for_flow
from scheduling.kernels.search.graph import TICK, Graph, link
from scheduling.kernels.search.moves.mix import Mix, propose
from scheduling.kernels.search.queue import Ranks
from scheduling.kernels.search.refresh import add_up, refresh, sort_by_rank
from scheduling.kernels.search.scoring import drop_move, is_critical, keep_move, score_move

# Moves in one sweep, on average, around an operation that is critical and one that is not.
CRITICAL_TRIES, OTHER_TRIES = 2.0, 0.6


class Snapshot(NamedTuple):
    """The decisions of a solution graph, by operation, and their cost in an array of one."""

    rank: Ranks
    option: Indices
    allowed: Floats
    cost: Floats


class Workspace(NamedTuple):
    """What a thread keeps beside its graph."""

    order: Ranks  # all of them, sorted before each sweep
    forward_queue: Ranks
    backward_queue: Ranks
    best: Snapshot
    rng: Rng


class Goal(NamedTuple):
    """The least cost or, `for_flow`, the least floor time that costs nothing."""

    for_flow: bool = False
    safety_margin: float = 0.0


@kernel
def anneal(
    shop: Shop,
    graph: Graph,
    workspace: Workspace,
    mix: Mix,
    goal: Goal,
    temperature: float,
    moves: int,
) -> int:
    """Sweep the schedule until at least `moves` were tried, and return how many were."""
    tried = 0
    while tried < moves:
        sort_by_rank(graph, workspace.order)
        refresh(shop, graph, workspace.order)
        # In order of time, which keeps look-ups short and the nodes in use in the cache.
        for place in range(len(workspace.order) - 1, -1, -1):
            op = workspace.order[place] % TICK
            eager = goal.for_flow or is_critical(graph.nodes[op])
            for _ in range(
                int((CRITICAL_TRIES if eager else OTHER_TRIES) + uniform(workspace.rng))
            ):
                tried += 1
                try_move(shop, graph, workspace, mix, goal, temperature, op)
    add_up(shop, graph)
    return tried


@kernel
def try_move(
    shop: Shop,
    graph: Graph,
    workspace: Workspace,
    mix: Mix,
    goal: Goal,
    temperature: float,
    op: int,
) -> None:
    """Make one random move around an operation, and keep it or take it back."""
    propose(shop, graph, mix, workspace.rng, link(op))
    if graph.status[0].edits > 0:
        _accept_or_undo(shop, graph, workspace, goal, temperature)


@inline
def _accept_or_undo(
    shop: Shop, graph: Graph, workspace: Workspace, goal: Goal, temperature: float
) -> None:
    """Apply Metropolis's rule, drawing the limit first so that scoring knows when to give up."""
    limit = -temperature * log(1 - uniform(workspace.rng))
    queue = workspace.forward_queue
    if goal.for_flow:
        try_for_flow(shop, graph, (queue, workspace.backward_queue), goal.safety_margin, limit)
        return
    change = score_move(shop, graph, queue, limit)
    if change > limit:
        drop_move(graph, queue)
    else:
        keep_move(shop, graph, queue, change)
        if change < 0 and graph.status[0].cost < workspace.best.cost[0] * (1 - 1e-9):
            _take_snapshot(graph, workspace.best)


@inline
def _take_snapshot(graph: Graph, snapshot: Snapshot) -> None:
    snapshot.cost[0] = graph.status[0].cost
    for op in range(graph.operation_count):
        node = graph.nodes[op]
        snapshot.rank[op], snapshot.option[op] = node.rank, node.option
        snapshot.allowed[op] = node.allowed
