"""Moves of a whole job, or of the part of it before or after an operation."""

from math import inf

from scheduling.kernels.compiler import inline
from scheduling.kernels.corners import mean, read
from scheduling.kernels.layout import NONE, Shop
from scheduling.kernels.rng import Rng, chance, uniform
from scheduling.kernels.search.graph import Graph, has_room, in_ranks, link, relocate
from scheduling.kernels.search.moves.primitives import (
    REACH,
    carry,
    duration,
    gap,
    look_up,
    option_like,
    pick_option,
    pick_partner,
    span,
)
from scheduling.kernels.search.nodes import job_of, job_ready


@inline
def shift_job(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Move the job earlier or later, on the same machines."""
    job = job_of(shop, op)
    shift = in_ranks(graph, (4 * uniform(rng) - 2) * duration(graph, op) * span(rng, REACH))
    first, last = job.first, job.last
    if chance(rng, 0.5):
        first, last = (first, op) if shift < 0 else (op, last)
    for index in range(last - first + 1):
        moved = first + index if shift < 0 else last - index
        carry(graph, moved, graph.nodes[moved].option, graph.nodes[moved].rank + shift, False)
        if not has_room(graph):
            return


@inline
def swap_jobs(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Let two jobs trade places at this operation, and at some like steps on either side of it.

    Unlike a shift, that leaves the timing of all other jobs much as it was.
    """
    other = pick_partner(graph, rng, op, pick_option(shop, rng, op), REACH)
    if shop.operations[op].job == shop.operations[other].job:
        return
    _trade_places(shop, graph, op, other)
    for forward in (False, True):
        one, another = op, other
        while chance(rng, 0.8):
            one, another = _next_like_steps(shop, graph, one, another, forward)
            if max(one, another) >= graph.operation_count:
                break
            _trade_places(shop, graph, one, another)
        _restore_route_order(graph, op, forward)
        _restore_route_order(graph, other, forward)


@inline
def reroute_job(shop: Shop, graph: Graph, rng: Rng, first: int) -> None:
    """Send the rest of the job, step by step, to whichever machine has the best gap for it."""
    node, job = graph.nodes[first], job_of(shop, first)
    lead = (2 * uniform(rng) - 0.8) * duration(graph, first) * span(rng, REACH)
    free = max(mean(read(node.start)) - lead, mean(job_ready(graph, node)))
    for op in range(first, job.last + 1):
        if graph.nodes[op].is_held:
            free = max(free, job.opens - duration(graph, link(op)))
        near = in_ranks(graph, free + duration(graph, link(op)) / 2)
        option, end = _best_gap(shop, graph, rng, op, free, near)
        carry(graph, op, option, near, False)
        free = end + graph.nodes[op].wait_after
        if not has_room(graph):
            return


@inline
def _along_route(graph: Graph, op: int, forward: bool) -> int:
    return link(graph.nodes[op].job_after if forward else graph.nodes[op].job_before)


@inline
def _next_like_steps(
    shop: Shop, graph: Graph, one: int, other: int, forward: bool
) -> tuple[int, int]:
    """The next step of each job, passing over one that only one of the routes has."""
    one, other = _along_route(graph, one, forward), _along_route(graph, other, forward)
    if max(one, other) < graph.operation_count and not _could_replace(shop, graph, one, other):
        if _could_replace(shop, graph, _along_route(graph, one, forward), other):
            return _along_route(graph, one, forward), other
        if _could_replace(shop, graph, _along_route(graph, other, forward), one):
            return one, _along_route(graph, other, forward)
    return one, other


@inline
def _could_replace(shop: Shop, graph: Graph, op: int, other: int) -> bool:
    return op < graph.operation_count and option_like(shop, op, graph.nodes[other].option) != NONE


@inline
def _trade_places(shop: Shop, graph: Graph, one: int, other: int) -> None:
    """Trade ranks, and machines too if both can. This may leave their routes out of order."""
    a, b = graph.nodes[one], graph.nodes[other]
    option, other_option = option_like(shop, one, b.option), option_like(shop, other, a.option)
    if option == NONE or other_option == NONE:
        option, other_option = a.option, b.option
    rank = a.rank
    relocate(graph, one, link(option), b.rank)
    relocate(graph, other, link(other_option), rank)


@inline
def _restore_route_order(graph: Graph, op: int, forward: bool) -> None:
    """Push the steps on one side of an operation away from it, where they are out of order."""
    direction, following = 1 if forward else -1, _along_route(graph, op, forward)
    while following < graph.operation_count:
        node, rank = graph.nodes[following], graph.nodes[op].rank
        if direction * (node.rank - rank) < 0:
            relocate(graph, following, node.option, rank + direction * gap(graph, op, following))
        op, following = following, _along_route(graph, following, forward)


@inline
def _best_gap(
    shop: Shop, graph: Graph, rng: Rng, op: int, free: float, near: int
) -> tuple[int, float]:
    """The option that ends early and overlaps little at this rank, and when it would end."""
    nodes, operation = graph.nodes, shop.operations[op]
    best, least = (0, 0.0), inf
    for option in range(operation.first_option, operation.first_option + operation.option_count):
        before = look_up(graph, link(option), near)
        after = nodes[before].after
        before = nodes[op].before if before == op else before
        after = nodes[op].after if after == op else after
        length = mean(read(shop.options[option].time))
        end = max(free, mean(read(nodes[before].end))) + length
        overlap = max(0.0, end - mean(read(nodes[after].start)))
        cost = end + 2 * overlap + uniform(rng) * length / 2
        if cost < least:
            best, least = (option, end), cost
    return best
