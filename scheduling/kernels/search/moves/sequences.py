"""Moves of one operation, of two, or of a run of them on a machine."""

from math import inf

from scheduling.kernels.compiler import inline
from scheduling.kernels.corners import LIKELY
from scheduling.kernels.layout import NONE, Record, Shop
from scheduling.kernels.rng import Rng, below, chance, uniform
from scheduling.kernels.search.graph import TICK, Graph, has_room, in_ranks, link
from scheduling.kernels.search.moves.primitives import (
    REACH,
    carry,
    duration,
    neighbour,
    option_like,
    pick_option,
    pick_partner,
    span,
    walk,
)
from scheduling.kernels.search.nodes import machine_of
from scheduling.kernels.timing import setup_time


@inline
def slide(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Move the operation past a few others on its machine."""
    forward = chance(rng, 0.5)
    other = walk(graph, op, span(rng, REACH), forward)
    if other != op:
        near = graph.nodes[other].rank + (TICK if forward else -TICK)
        carry(graph, op, graph.nodes[op].option, near, chance(rng, 0.5))


@inline
def reassign(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Move the operation to another machine, at about the same time."""
    node, option = graph.nodes[op], pick_option(shop, rng, op)
    if option != node.option:
        shift = (uniform(rng) - uniform(rng)) * duration(graph, op) * span(rng, REACH // 2)
        carry(graph, op, option, node.rank + in_ranks(graph, shift), chance(rng, 0.5))


@inline
def swap(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Take another operation's place. It gets this one's, or is pushed to a third machine."""
    option = pick_option(shop, rng, op)
    other = pick_partner(graph, rng, op, option, REACH // 2)
    if other == op:
        return
    own_rank, other_rank = graph.nodes[op].rank, graph.nodes[other].rank
    its_option, its_rank = option_like(shop, other, graph.nodes[op].option), own_rank
    if its_option == NONE or chance(rng, 0.2):
        its_option, its_rank = pick_option(shop, rng, other), other_rank
    spaced = chance(rng, 0.5)
    carry(graph, op, option, other_rank, spaced)
    carry(graph, other, its_option, its_rank, spaced)


@inline
def move_run(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Move a run of neighbours along their machine, cutting where the new joins need little setup.

    The run begins at `op` and moves in the direction in which it extends. The shorter the routes,
    the further it may go.
    """
    reach = int(4 + 56 / (len(shop.operations) / len(shop.jobs)) ** 2)
    forward = chance(rng, 0.5)
    behind = neighbour(graph, op, not forward)
    front = _cheap_cut(shop, graph, rng, op, (NONE, behind), reach, forward)
    ahead = neighbour(graph, front, forward)
    if ahead >= graph.operation_count:
        return
    near = graph.nodes[_cheap_cut(shop, graph, rng, ahead, (op, front), reach, forward)].rank
    while op != ahead and op < graph.operation_count and has_room(graph):
        following = neighbour(graph, op, forward)
        near += TICK if forward else -TICK
        carry(graph, op, graph.nodes[op].option, near, False)
        op = following


@inline
def _cheap_cut(
    shop: Shop, graph: Graph, rng: Rng, op: int, ends: tuple[int, int], reach: int, forward: bool
) -> int:
    """The operation, from `op` on, just past which it is cheapest to cut the sequence.

    The near side of the cut gets joined to the first of `ends`, if any, and the far side to the
    second. Noise keeps the choice from always being the same.
    """
    machine, noise = machine_of(shop, graph, graph.nodes[op]), duration(graph, op) / 10
    best, least = op, inf
    for _ in range(1 + below(rng, reach)):
        far = neighbour(graph, op, forward)
        added = noise * uniform(rng) - _join(shop, graph, machine, op, far, forward)
        added += _join(shop, graph, machine, ends[1], far, forward)
        if ends[0] != NONE:
            added += _join(shop, graph, machine, op, ends[0], forward)
        if added < least:
            best, least = op, added
        if far >= graph.operation_count:
            break
        op = far
    return best


@inline
def _join(shop: Shop, graph: Graph, machine: Record, near: int, far: int, forward: bool) -> float:
    """The setup between two nodes if they were neighbours, looking in the given direction."""
    first, second = (link(near), link(far)) if forward else (link(far), link(near))
    if second >= graph.operation_count:
        return 0.0
    return setup_time(shop, machine, graph.nodes[first].family, graph.nodes[second].family)[LIKELY]
