"""Passes over the whole graph, which renew its times, ranks and marginal costs."""

from scheduling.kernels.compiler import inline, kernel
from scheduling.kernels.corners import LOW, crisp, mean, plus, read, write
from scheduling.kernels.layout import Floats, Shop
from scheduling.kernels.penalty import EPSILON, ideal_low_end, marginal_costs
from scheduling.kernels.search.graph import TICK, Graph, in_ranks, op_of, rank_for
from scheduling.kernels.search.nodes import (
    job_of,
    job_ready,
    makespan_of,
    settle_operation,
    settled_work,
    time_node,
    work_of,
)
from scheduling.kernels.search.queue import Ranks, insert_sorted
from scheduling.kernels.timing import total


@kernel
def adopt_holds(shop: Shop, graph: Graph, order: Ranks, holds: Floats) -> None:
    """Time a new graph, with the advances that come to the given holds on last operations."""
    for rank in order:
        op = op_of(rank)
        node = graph.nodes[op]
        if node.is_held:
            work = work_of(shop, graph, node)
            hold = max(holds[op], shop.operations[op].not_before)
            start, end = time_node(shop, graph, node, hold, work)
            advance = ideal_low_end(job_of(shop, op), total(work)) - end[LOW]
            node.advance = advance if holds[op] >= start[LOW] else max(0.0, advance + EPSILON)
        settle_operation(shop, graph, op)
    add_up(shop, graph)


@inline
def add_up(shop: Shop, graph: Graph) -> None:
    """Total the cost afresh, as a sum of millions of changes gathers rounding errors."""
    status = graph.status[0]
    write(status.makespan, makespan_of(shop, graph))
    status.cost = shop.makespan_rate * mean(read(status.makespan))
    for op in range(graph.operation_count):
        status.cost += graph.nodes[op].penalty + graph.nodes[op].charge


@inline
def sort_by_rank(graph: Graph, order: Ranks) -> None:
    """An insertion sort, which is quick as few operations have moved far."""
    for place in range(len(order)):
        insert_sorted(order, place, graph.nodes[op_of(order[place])].rank)


@inline
def refresh(shop: Shop, graph: Graph, order: Ranks) -> None:
    """Renew ranks and marginal costs, given an order that is sorted."""
    for rank in order:
        _rank_by_midpoint(graph, op_of(rank))
    if shop.makespan_rate > 0:
        _charge_makespan(shop, graph)
    for place in range(len(order) - 1, -1, -1):
        _set_marginal_costs(shop, graph, op_of(order[place]))
        _take_up_slack(shop, graph, op_of(order[place]))


@inline
def _rank_by_midpoint(graph: Graph, op: int) -> None:
    node = graph.nodes[op]
    near = in_ranks(graph, mean(plus(read(node.start), read(node.end))) / 2)
    for previous in (node.before, node.job_before):
        if previous < graph.operation_count:
            near = max(near, graph.nodes[previous].rank + TICK)
    node.rank = rank_for(op, near)


@inline
def _charge_makespan(shop: Shop, graph: Graph) -> None:
    """In each corner, charge the makespan to the sentinel of one job that ends last."""
    for corner in range(3):
        marginal = shop.makespan_rate / 3
        for job in shop.jobs:
            last = graph.nodes[job.last]
            charged = marginal if last.end[corner] == graph.status[0].makespan[corner] else 0.0
            graph.nodes[last.job_after].job_marginal[corner] = charged
            marginal -= charged


@inline
def _set_marginal_costs(shop: Shop, graph: Graph, op: int) -> None:
    """Pass what an operation's delay would cost to whichever link sets its start."""
    nodes, node = graph.nodes, graph.nodes[op]
    own = marginal_costs(job_of(shop, op), read(node.end)) if node.is_last else crisp(0.0)
    passed = plus(
        read(nodes[node.after].machine_marginal), read(nodes[node.job_after].job_marginal)
    )
    marginal, job_free = plus(own, passed), job_ready(graph, node)
    for corner in range(3):
        by_machine = nodes[node.before].end[corner] >= node.start[corner]
        by_job = (job_free[corner] >= node.start[corner]) & (not by_machine)
        node.machine_marginal[corner] = marginal[corner] * by_machine
        node.job_marginal[corner] = marginal[corner] * by_job


@inline
def _take_up_slack(shop: Shop, graph: Graph, op: int) -> None:
    """Raise a hold that holds nothing, or the job would fall early once its way was cleared."""
    node = graph.nodes[op]
    if node.advance > 0 and node.allowed < node.start[LOW]:
        ideal = ideal_low_end(job_of(shop, op), total(settled_work(node)))
        node.advance = max(0.0, min(node.advance, ideal - node.end[LOW] + EPSILON))
        settle_operation(shop, graph, op)
