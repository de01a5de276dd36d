"""Moves of a whole job, or of the part of it before or after an operation."""

from scheduling.kernels.compiler import inline
from scheduling.kernels.layout import Shop
from scheduling.kernels.rng import Rng, chance, uniform
from scheduling.kernels.search.edits import relocate
from scheduling.kernels.search.graph import Graph, in_ranks, is_shared, job_of, link
from scheduling.kernels.search.moves.loads import trade_seats
from scheduling.kernels.search.moves.primitives import (
    REACH,
    along_route,
    can_run,
    carry,
    duration,
    gap,
    pick_option,
    pick_partner,
    span,
)


@inline
def shift_job(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Move the job's loads earlier or later, on the same machines."""
    job = job_of(shop, op)
    shift = in_ranks(graph, (4 * uniform(rng) - 2) * duration(graph, op) * span(rng, REACH))
    first, last = job.first, job.last
    if chance(rng, 0.5):
        first, last = (first, op) if shift < 0 else (op, last)
    for index in range(last - first + 1):
        moved = link(first + index if shift < 0 else last - index)
        node = graph.nodes[moved]
        carry(shop, graph, moved, node.option, node.rank + shift, False)


@inline
def swap_jobs(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Let two jobs trade places at this operation, and at some like steps on either side of it.

    Unlike a shift, that leaves the timing of all other jobs much as it was.
    """
    leader = graph.nodes[op].leader
    other = pick_partner(shop, graph, rng, leader, pick_option(shop, rng, leader), REACH)
    if other == leader or shop.operations[op].job == shop.operations[other].job:
        return
    _trade_places(shop, graph, op, other)
    for forward in (False, True):
        one, another = op, other
        while chance(rng, 0.8):
            one, another = _next_like_steps(shop, graph, one, another, forward)
            if max(one, another) >= graph.operation_count:
                break
            _trade_places(shop, graph, one, another)
        for each in (op, other):
            _restore_route_order(shop, graph, each, forward)


@inline
def _next_like_steps(
    shop: Shop, graph: Graph, one: int, other: int, forward: bool
) -> tuple[int, int]:
    """Find the next step of each job, passing over one that only one of the routes has."""
    one, other = along_route(graph, one, forward), along_route(graph, other, forward)
    if max(one, other) < graph.operation_count and not _could_replace(shop, graph, one, other):
        if _could_replace(shop, graph, along_route(graph, one, forward), other):
            return along_route(graph, one, forward), other
        if _could_replace(shop, graph, along_route(graph, other, forward), one):
            return one, along_route(graph, other, forward)
    return one, other


@inline
def _could_replace(shop: Shop, graph: Graph, op: int, other: int) -> bool:
    return op < graph.operation_count and can_run(shop, op, graph.nodes[other].option)


@inline
def _trade_places(shop: Shop, graph: Graph, one: int, other: int) -> None:
    """Trade ranks, and machines too if both can. This may leave their routes out of order."""
    a, b = graph.nodes[one], graph.nodes[other]
    if a.leader == b.leader:
        return
    option, other_option, rank = a.option, b.option, a.rank
    if can_run(shop, one, b.option) and can_run(shop, other, a.option):
        option, other_option = other_option, option
        shares = is_shared(graph, one) or is_shared(graph, other)
        if shares and a.batch == b.batch:
            trade_seats(shop, graph, one, other)
            return
    relocate(shop, graph, one, option, b.rank)
    relocate(shop, graph, other, other_option, rank)


@inline
def _restore_route_order(shop: Shop, graph: Graph, op: int, forward: bool) -> None:
    """Push the steps on one side of an operation away from it, where they are out of order."""
    direction, following = 1 if forward else -1, along_route(graph, op, forward)
    while following < graph.operation_count:
        node, rank = graph.nodes[following], graph.nodes[op].rank
        if direction * (node.rank - rank) < 0:
            near = rank + direction * gap(graph, op, following)
            relocate(shop, graph, following, node.option, near)
        op, following = following, along_route(graph, following, forward)
