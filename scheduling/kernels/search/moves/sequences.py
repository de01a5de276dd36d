"""Moves of one load, of two, or of a run of them on a machine."""

from math import inf

from scheduling.kernels.compiler import inline
from scheduling.kernels.corners import LIKELY
from scheduling.kernels.layout import NONE, Record, Shop
from scheduling.kernels.rng import Rng, below, chance, uniform
from scheduling.kernels.search.edits import relocate
from scheduling.kernels.search.graph import TICK, Graph, in_ranks, link, machine_of
from scheduling.kernels.search.moves.primitives import (
    REACH,
    can_run,
    carry,
    duration,
    far_shift,
    look_up,
    nearby_rank,
    neighbour,
    pick_option,
    pick_partner,
    span,
    walk,
)
from scheduling.kernels.timing import setup_time


@inline
def slide(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Move the load past a few others on its machine."""
    leader, forward = graph.nodes[op].leader, chance(rng, 0.5)
    other = walk(graph, leader, span(rng, REACH), forward)
    if other != leader:
        near = graph.nodes[other].rank + (TICK if forward else -TICK)
        carry(shop, graph, op, graph.nodes[op].option, near, chance(rng, 0.5))


@inline
def reassign(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Move the load to another machine, at about the same time."""
    option = pick_option(shop, rng, op)
    if option != graph.nodes[op].option:
        carry(shop, graph, op, option, nearby_rank(graph, rng, op), chance(rng, 0.5))


@inline
def swap(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Take the place of a load nearby."""
    leader = graph.nodes[op].leader
    option = pick_option(shop, rng, leader)
    other = pick_partner(shop, graph, rng, leader, option, REACH // 2)
    if other != leader:
        _displace(shop, graph, rng, leader, other, chance(rng, 0.5))


@inline
def leap(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Move the load anywhere in the schedule, or take the place of one there.

    That changes which jobs are early or late, where small steps would cost too much on the way.
    """
    leader, option = graph.nodes[op].leader, pick_option(shop, rng, op)
    near = graph.nodes[op].rank + far_shift(graph, rng, op)
    if near < 0:
        return
    other = look_up(shop, graph, option, near)
    if other < graph.operation_count and other != leader and chance(rng, 0.5):
        _displace(shop, graph, rng, leader, other, True)
    else:
        carry(shop, graph, op, option, near, True)


@inline
def move_run(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Move a run of neighbours along their machine, cutting where the new joins need little setup.

    The run begins at `op` and moves in the direction in which it extends. The shorter the routes,
    the further it may go.
    """
    reach = int(4 + 56 / (len(shop.operations) / len(shop.jobs)) ** 2)
    leader, forward = graph.nodes[op].leader, chance(rng, 0.5)
    behind = neighbour(graph, leader, not forward)
    front = _cheap_cut(shop, graph, rng, leader, (NONE, behind), reach, forward)
    ahead = neighbour(graph, front, forward)
    if ahead >= graph.operation_count:
        return
    near = graph.nodes[_cheap_cut(shop, graph, rng, ahead, (leader, front), reach, forward)].rank
    for _ in range(reach):
        following = neighbour(graph, leader, forward)
        near += TICK if forward else -TICK
        carry(shop, graph, leader, graph.nodes[leader].option, near, False)
        if following == ahead or following >= graph.operation_count:
            return
        leader = following


@inline
def exchange_runs(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Let two machines trade all that they do in a stretch of time, which begins with this load."""
    nodes, one = graph.nodes, graph.nodes[op].leader
    here, there = nodes[one].option, pick_option(shop, rng, one)
    if here == there:
        return
    hours = duration(graph, op)
    began = nodes[one].rank - in_ranks(graph, hours * uniform(rng))
    until = nodes[one].rank + in_ranks(graph, hours * 2 * REACH * uniform(rng) ** 2)
    other = nodes[look_up(shop, graph, there, began)].after
    while min(nodes[one].rank, nodes[other].rank) <= until:
        if nodes[other].rank < nodes[one].rank:
            one, other, here, there = other, one, there, here
        if not can_run(shop, one, there):
            return
        following = nodes[one].after
        relocate(shop, graph, one, there, nodes[one].rank)
        one = following


@inline
def _displace(shop: Shop, graph: Graph, rng: Rng, leader: int, other: int, spaced: bool) -> None:
    """Take another load's place. It gets this one's, or is pushed to a third machine."""
    option, rank = graph.nodes[other].option, graph.nodes[other].rank
    its_option, its_rank = graph.nodes[leader].option, graph.nodes[leader].rank
    if not can_run(shop, other, its_option) or chance(rng, 0.2):
        its_option, its_rank = pick_option(shop, rng, other), rank
    carry(shop, graph, leader, option, rank, spaced)
    carry(shop, graph, other, its_option, its_rank, spaced)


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
