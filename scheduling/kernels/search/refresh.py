"""Passes over the whole graph, which renew its times, ranks and marginal costs."""

from math import inf

from scheduling.kernels.compiler import inline, kernel, routine
from scheduling.kernels.corners import LOW, Corners, crisp, mean, plus, read, summed, write
from scheduling.kernels.extensions import by_reference
from scheduling.kernels.layout import Floats, Record, Shop
from scheduling.kernels.penalty import EPSILON, ideal_low_end, marginal_costs
from scheduling.kernels.search.graph import (
    NO_NODE,
    TICK,
    Graph,
    Ranks,
    in_ranks,
    job_of,
    link,
    op_of,
    rank_for,
)
from scheduling.kernels.search.nodes import (
    NEGLIGIBLE_HOURS,
    arrival,
    job_ready,
    makespan_of,
    renew_load,
    run_time,
    set_times,
    target_cost,
    time_load,
)
from scheduling.kernels.search.queue import insert_sorted


@kernel
def adopt_holds(shop: Shop, graph: Graph, order: Ranks, holds: Floats) -> None:
    """Time a new graph, with the advances that come to the given holds, which are by load."""
    shop, graph = by_reference(shop), by_reference(graph)
    for key in order:
        leader = graph.nodes[op_of(key)]
        if leader.leader != leader.number:
            continue
        renew_load(shop, graph, leader)
        hold = holds[leader.number]
        start, end = time_load(shop, graph, leader, arrival(graph, leader), hold)
        member = leader.number
        while member != NO_NODE:
            node = graph.nodes[member]
            if node.pays_earliness:
                advance = _ideal_end(shop, graph, node) - end[LOW]
                node.advance = advance if hold >= start[LOW] else max(0.0, advance + EPSILON)
            member = node.mate
        _settle(shop, graph, leader)
    add_up(shop, graph)


@inline
def add_up(shop: Shop, graph: Graph) -> None:
    """Total the cost afresh, as a sum of millions of changes gathers rounding errors."""
    status = graph.status[0]
    write(status.makespan, makespan_of(shop, graph))
    cost = shop.makespan_rate * mean(read(status.makespan)) + shop.scatter_rate * status.scatter
    for op in range(graph.operation_count):
        node = graph.nodes[op]
        cost += node.penalty + node.running_cost + shop.overwait_rate * node.overwait
    status.cost, status.change, status.overwait_change = cost, 0.0, 0.0


@inline
def sort_by_rank(graph: Graph, order: Ranks) -> None:
    """Sort the operations, each by its own rank. Few have moved far, which suits insertion."""
    for place in range(len(order)):
        op = op_of(order[place])
        insert_sorted(order, place, rank_for(op, graph.nodes[op].rank))


@routine
def refresh(shop: Shop, graph: Graph, order: Ranks, loosen: bool) -> None:
    """Renew ranks and marginal costs, and fit idle holds."""
    sort_by_rank(graph, order)
    graph.status[0].horizon = 0
    for key in order:
        if graph.nodes[op_of(key)].leader == op_of(key):
            _rank_by_midpoint(graph, graph.nodes[op_of(key)])
    if shop.makespan_rate > 0:
        _charge_makespan(shop, graph)
    for place in range(len(order) - 1, -1, -1):
        node = graph.nodes[op_of(order[place])]
        if node.leader == node.number:
            _set_marginal_costs(shop, graph, node)
        if node.pays_earliness:
            _fit_idle_hold(shop, graph, node, loosen)
    add_up(shop, graph)


@routine
def _settle(shop: Shop, graph: Graph, leader: Record) -> None:
    """Work out everything about a load afresh."""
    renew_load(shop, graph, leader)
    start, end = time_load(shop, graph, leader, arrival(graph, leader), leader.allowed)
    member = leader.number
    while member != NO_NODE:
        node = graph.nodes[member]
        set_times(shop, graph, node, start, end)
        node.wait_changed, member = False, node.mate


@inline
def _ideal_end(shop: Shop, graph: Graph, node: Record) -> float:
    hours = run_time(shop, graph, graph.nodes[node.leader])
    return ideal_low_end(job_of(shop, node.number), hours)


@inline
def _rank_by_midpoint(graph: Graph, leader: Record) -> None:
    near = in_ranks(graph, mean(plus(read(leader.start), read(leader.end))) / 2)
    near, member = _above(graph, leader.before, near), leader.number
    while member != NO_NODE:
        near = _above(graph, graph.nodes[member].job_before, near)
        member = graph.nodes[member].mate
    member = leader.number
    while member != NO_NODE:
        graph.nodes[member].rank = rank_for(leader.number, near)
        member = graph.nodes[member].mate
    graph.status[0].horizon = max(graph.status[0].horizon, near)


@inline
def _above(graph: Graph, previous: int, near: int) -> int:
    if previous >= graph.operation_count:
        return near
    return max(near, int(graph.nodes[previous].rank + TICK))


@inline
def _charge_makespan(shop: Shop, graph: Graph) -> None:
    """In each corner, charge the makespan to the sentinel of one job that ends last."""
    for corner in range(3):
        marginal = shop.makespan_rate / 3
        for job in shop.jobs:
            last = graph.nodes[link(job.last)]
            charged = marginal if last.end[corner] == graph.status[0].makespan[corner] else 0.0
            graph.nodes[last.job_after].job_marginal[corner] = charged
            marginal -= charged


@inline
def _set_marginal_costs(shop: Shop, graph: Graph, leader: Record) -> None:
    """Pass what a load's delay would cost to whichever link sets its start."""
    marginal = _cost_of_delay(shop, graph, leader)
    leader.marginal = summed(marginal)
    by_machine, _ = time_load(shop, graph, leader, crisp(0.0), 0.0)
    for corner in range(3):
        is_binding = by_machine[corner] >= leader.start[corner]
        machine_marginal, left = marginal[corner] * is_binding, marginal[corner] * (not is_binding)
        member = leader.number
        while member != NO_NODE:
            node = graph.nodes[member]
            node.machine_marginal[corner] = machine_marginal
            node.job_marginal[corner] = left * (
                job_ready(graph, node)[corner] >= node.start[corner]
            )
            left *= node.job_marginal[corner] == 0
            member = node.mate


@inline
def _cost_of_delay(shop: Shop, graph: Graph, leader: Record) -> Corners:
    marginal, member = crisp(0.0), leader.number
    while member != NO_NODE:
        node = graph.nodes[member]
        marginal = plus(marginal, read(graph.nodes[node.job_after].job_marginal))
        if node.is_last:
            marginal = plus(marginal, marginal_costs(job_of(shop, member), read(node.end)))
        if node.overwait > NEGLIGIBLE_HOURS:
            marginal = plus(marginal, (0.0, shop.overwait_rate, 0.0))
        if shop.has_targets and target_cost(shop, graph, node) > 0:
            marginal = plus(marginal, (0.0, shop.operations[member].target_rate, 0.0))
        member = node.mate
    return plus(marginal, read(graph.nodes[leader.after].machine_marginal))


@inline
def _fit_idle_hold(shop: Shop, graph: Graph, node: Record, loosen: bool) -> None:
    """Choose what a last operation does once its way is cleared, without changing any time.

    Normally it stays where it is, so its hold is raised to its start. With `loosen`, one that
    directly follows another last operation loses its hold, so that such a block slides as one.
    """
    leader, advance = graph.nodes[node.leader], node.advance
    before = graph.nodes[leader.before]
    if loosen and before.pays_earliness and before.end[LOW] + EPSILON >= leader.start[LOW]:
        advance = inf
    elif advance > 0 and leader.allowed < leader.start[LOW]:
        advance = max(0.0, min(advance, _ideal_end(shop, graph, node) - node.end[LOW] + EPSILON))
    if advance != node.advance:
        node.advance = advance
        _settle(shop, graph, leader)
