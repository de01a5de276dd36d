"""Moves that take a job out and send it through the gaps that the others leave."""

from math import inf
from typing import NamedTuple

from scheduling.kernels.compiler import inline, routine
from scheduling.kernels.corners import mean, read
from scheduling.kernels.layout import Shop
from scheduling.kernels.rng import Rng, below, uniform
from scheduling.kernels.search.edits import join, separate
from scheduling.kernels.search.graph import NO_NODE, Graph, in_ranks, is_shared, job_of, link
from scheduling.kernels.search.moves.loads import has_room
from scheduling.kernels.search.moves.primitives import (
    REACH,
    carry,
    duration,
    far_shift,
    look_up,
    push_routes,
    span,
)
from scheduling.kernels.search.nodes import job_ready

MOST_STARTS = 16


class Gap(NamedTuple):
    """A place for an operation, with its times on average."""

    option: int
    host: int  # the load that it would join, or NO_NODE
    end: float
    overlap: float  # the hours by which it would put off what is there


@inline
def reroute_job(shop: Shop, graph: Graph, rng: Rng, first: int) -> None:
    """Send the rest of the job, step by step, to the best gap or load that has room for it."""
    node = graph.nodes[first]
    lead = (2 * uniform(rng) - 0.8) * duration(graph, first) * span(rng, REACH)
    free = max(mean(read(node.start)) - lead, mean(job_ready(graph, node)))
    _reroute(shop, graph, rng, first, free)


@inline
def reinsert_job(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Route the whole job afresh, from the one of a few starts at which it fits the gaps best."""
    first = link(job_of(shop, op).first)
    node, best, least = graph.nodes[first], 0.0, inf
    for _ in range(1 + below(rng, MOST_STARTS)):
        start = mean(read(node.start)) + far_shift(graph, rng, first) / graph.ranks_per_hour
        start = max(start, mean(job_ready(graph, node)))
        misfit = _misfit(shop, graph, rng, first, start, least)
        if misfit < least:
            best, least = start, misfit
    _reroute(shop, graph, rng, first, best)


@inline
def _misfit(shop: Shop, graph: Graph, rng: Rng, first: int, free: float, enough: float) -> float:
    """Add up the hours by which a job would overlap others, wait too long and end too late."""
    job, hours = job_of(shop, first), 0.0
    for number in range(first, job.last + 1):
        op = link(number)
        place = _best_gap(shop, graph, rng, op, free)
        waited = place.end - mean(read(shop.options[place.option].time)) - free
        hours += place.overlap + max(0.0, waited - shop.operations[op].max_wait_before)
        free = place.end + graph.nodes[op].wait_after
        if hours >= enough:
            break
    return hours + max(0.0, free - min(job.closes, graph.status[0].horizon / graph.ranks_per_hour))


@routine
def _reroute(shop: Shop, graph: Graph, rng: Rng, first: int, free: float) -> None:
    job = job_of(shop, first)
    for number in range(first, job.last + 1):
        op = link(number)
        if graph.nodes[op].pays_earliness:
            free = max(free, job.opens - duration(graph, op))
        near = in_ranks(graph, free + duration(graph, op) / 2)
        option, host, end, _ = _best_gap(shop, graph, rng, op, free)
        if host == NO_NODE:
            separate(graph, op)
            carry(shop, graph, op, option, near, False)
        elif host != graph.nodes[op].leader:
            join(shop, graph, op, host)
            for forward in (False, True):
                push_routes(shop, graph, op, forward, False)
        free = end + graph.nodes[op].wait_after


@routine
def _best_gap(shop: Shop, graph: Graph, rng: Rng, op: int, free: float) -> Gap:
    """Find where an operation whose job is `free` then would end early and overlap little."""
    near = in_ranks(graph, free + duration(graph, op) / 2)
    nodes, operation = graph.nodes, shop.operations[op]
    best, least = Gap(link(0), NO_NODE, 0.0, 0.0), inf
    for number in range(operation.first_option, operation.first_option + operation.option_count):
        option = link(number)
        before = look_up(shop, graph, option, near)
        after = nodes[before].after
        if not is_shared(graph, op):
            before = nodes[op].before if before == op else before
            after = nodes[op].after if after == op else after
        length = mean(read(shop.options[option].time))
        end = max(free, mean(read(nodes[before].end))) + length
        overlap = max(0.0, end - mean(read(nodes[after].start)))
        cost = end + 2 * overlap + uniform(rng) * length / 2
        if cost < least:
            best, least = Gap(option, NO_NODE, end, overlap), cost
        for host in (before, after):
            if host < graph.operation_count and (
                host == nodes[op].leader or has_room(shop, graph, host, op)
            ):
                overlap = max(0.0, free - mean(read(nodes[host].start)))
                end = mean(read(nodes[host].end)) + overlap
                cost = end + 2 * overlap - uniform(rng) * length
                if cost < least:
                    best, least = Gap(option, host, end, overlap), cost
    return best
