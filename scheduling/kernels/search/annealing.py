"""Simulated annealing of a solution graph, at one temperature."""

from math import log
from typing import NamedTuple

from scheduling.kernels.compiler import inline, kernel
from scheduling.kernels.extensions import by_reference
from scheduling.kernels.layout import INDEX, Floats, Indices, Records, Shop, record
from scheduling.kernels.rng import Rng, chance, uniform
from scheduling.kernels.search.edits import is_valid
from scheduling.kernels.search.estimates import is_critical
from scheduling.kernels.search.flow import added_floor_time
from scheduling.kernels.search.graph import Graph, Ranks, op_of
from scheduling.kernels.search.journal import begin, commit, undo
from scheduling.kernels.search.moves.mix import Mix, propose
from scheduling.kernels.search.refresh import refresh
from scheduling.kernels.search.scoring import score_move

# Moves in one sweep, on average, around an operation that is critical and one that is not.
CRITICAL_TRIES, OTHER_TRIES = 2.0, 0.6
LOOSENED_SHARE = 0.5  # of sweeps, in which blocks of last operations slide as one
REALIGNMENTS = 8  # of holds to waits in one move, at most
REALIGNED_SHARE = 0.95  # of moves; the others find waits that cost less than the holds would
SAVE_SPACING = 0.1  # the fewest moves between two saves of the best, per operation

SWEEP = record(place=INDEX, tries_left=INDEX)


class SavedDecisions(NamedTuple):
    """The decisions in a graph, by operation, and their cost in an array of one."""

    rank: Ranks
    option: Indices
    allowed: Floats
    cost: Floats


class Workspace(NamedTuple):
    """What a thread keeps beside its graph."""

    order: Ranks  # of all operations, sorted before each sweep
    sweep: Records  # a single record
    best: SavedDecisions
    rng: Rng


class Goal(NamedTuple):
    """What annealing seeks: the least cost or, `for_flow`, the least floor time at no cost."""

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
) -> None:
    """Try so many moves, sweeping the schedule backwards from where the last call left off.

    Going in order of time keeps look-ups short and the nodes in use in the cache.
    """
    shop, graph = by_reference(shop), by_reference(graph)
    order, sweep, rng, next_save = workspace.order, workspace.sweep[0], workspace.rng, 0.0
    for tried in range(moves):
        while sweep.tries_left == 0:
            if sweep.place == 0:
                refresh(shop, graph, order, not goal.for_flow and chance(rng, LOOSENED_SHARE))
                sweep.place = len(order)
            sweep.place -= 1
            eager = goal.for_flow or is_critical(graph.nodes[op_of(order[sweep.place])])
            sweep.tries_left = int((CRITICAL_TRIES if eager else OTHER_TRIES) + uniform(rng))
        sweep.tries_left -= 1
        _try_move(shop, graph, mix, rng, goal, temperature, op_of(order[sweep.place]))
        is_due = tried >= next_save or tried == moves - 1
        if is_due and _keep_if_best(graph, workspace.best):
            next_save = tried + SAVE_SPACING * len(order)


@inline
def _try_move(
    shop: Shop, graph: Graph, mix: Mix, rng: Rng, goal: Goal, temperature: float, op: int
) -> None:
    """Make one random move around an operation, and keep it or take it back (Metropolis's rule)."""
    begin(graph)
    propose(shop, graph, mix, rng, op)
    is_kept = graph.status[0].saved > 0 and is_valid(shop, graph)
    if is_kept:
        # The limit is drawn first, so that scoring knows when to give up.
        limit = -temperature * log(1 - uniform(rng))
        realignments = REALIGNMENTS if mix.has_waits and chance(rng, REALIGNED_SHARE) else 0
        most = 0.0 if goal.for_flow else limit
        change = score_move(shop, graph, most, realignments)
        is_kept = change <= most
        if is_kept and goal.for_flow:
            is_kept = added_floor_time(shop, graph, goal.safety_margin) <= limit or change < 0
    if is_kept:
        commit(graph)
    else:
        undo(graph)


@inline
def _keep_if_best(graph: Graph, best: SavedDecisions) -> bool:
    if graph.status[0].cost >= best.cost[0] * (1 - 1e-9):
        return False
    best.cost[0] = graph.status[0].cost
    for op in range(graph.operation_count):
        node = graph.nodes[op]
        best.rank[op], best.option[op] = node.rank, node.option
        best.allowed[op] = node.allowed
    return True
