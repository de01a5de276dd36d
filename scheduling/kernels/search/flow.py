"""Start jobs as late as their completions allow, so that no lot lies half-finished."""

from scheduling.kernels.calendar import latest_start
from scheduling.kernels.compiler import inline, kernel, routine
from scheduling.kernels.corners import (
    HIGH,
    LIKELY,
    LOW,
    Corners,
    crisp,
    earlier,
    minus,
    read,
    write,
)
from scheduling.kernels.extensions import by_reference
from scheduling.kernels.layout import Record, Shop
from scheduling.kernels.search.graph import NO_NODE, Graph, Ranks, job_of, machine_of, op_of
from scheduling.kernels.search.journal import commit, save, saved_node
from scheduling.kernels.search.nodes import run_time
from scheduling.kernels.search.queue import enqueue

LEAST_MARGIN = 1e-6  # hours, so that rounding cannot carry a hold through to a completion


@kernel
def find_latest_starts(shop: Shop, graph: Graph, order: Ranks, margin: float) -> None:
    shop, graph = by_reference(shop), by_reference(graph)
    for place in range(len(order) - 1, -1, -1):
        node = graph.nodes[op_of(order[place])]
        if node.leader == node.number:
            _renew_latest_start(shop, graph, node, margin)
    commit(graph)


@routine
def added_floor_time(shop: Shop, graph: Graph, margin: float) -> float:
    """Renew the latest starts that the current move changes, and return the floor time it adds."""
    queued, visited = 0, 0
    for index in range(graph.status[0].saved):
        queued = _enqueue_backward(graph, queued, saved_node(graph, index).number)
    while visited < queued:
        leader, visited = graph.nodes[op_of(~graph.queue[visited])], visited + 1
        leader.is_queued = False
        if _renew_latest_start(shop, graph, leader, margin):
            queued, member = _enqueue_backward(graph, queued, leader.before), leader.number
            while member != NO_NODE:
                queued = _enqueue_backward(graph, queued, graph.nodes[member].job_before)
                member = graph.nodes[member].mate
    return float(graph.status[0].floor_time - graph.status[1].floor_time)


@inline
def _enqueue_backward(graph: Graph, queued: int, op: int) -> int:
    """Queue the operation's load by its inverted rank, which sorts the last first."""
    if op >= graph.operation_count:
        return queued
    leader = graph.nodes[graph.nodes[op].leader]
    return enqueue(graph.queue, queued, leader, ~leader.rank)


@routine
def _renew_latest_start(shop: Shop, graph: Graph, leader: Record, margin: float) -> bool:
    """Renew a load's latest start and its floor time, and say whether the start changed."""
    latest = _latest_start(shop, graph, leader, max(margin, LEAST_MARGIN))
    changed, member = False, leader.number
    while member != NO_NODE:
        node, job, floor_time = save(graph, member), job_of(shop, member), 0.0
        changed |= latest != read(node.latest)
        write(node.latest, latest)
        if job.earliness_rate > 0 and member == job.last:
            floor_time += node.end[LIKELY]
        if job.earliness_rate > 0 and member == job.first:
            floor_time -= max(node.start[LIKELY], min(latest))
        graph.status[0].floor_time += floor_time - node.floor_time
        node.floor_time, member = floor_time, node.mate
    return changed


@inline
def _latest_start(shop: Shop, graph: Graph, leader: Record, margin: float) -> Corners:
    machine, after = machine_of(shop, graph, leader), graph.nodes[leader.after]
    end, room, member = read(after.latest), 0.0, leader.number
    if machine.sets_up_ahead and leader.after < graph.operation_count:
        end = _latest_starts(shop, machine, end, read(after.setup))
    while member != NO_NODE:
        node = graph.nodes[member]
        end = earlier(end, minus(read(graph.nodes[node.job_after].latest), crisp(node.wait_after)))
        if node.is_last or node.is_pinned:
            room = margin if node.is_last else max(room, LEAST_MARGIN)
        member = node.mate
    end = read(leader.end) if room else end
    return minus(_latest_starts(shop, machine, end, run_time(shop, graph, leader)), crisp(room))


@inline
def _latest_starts(shop: Shop, machine: Record, end: Corners, work: Corners) -> Corners:
    return (
        latest_start(shop.downtime, machine, end[LOW], work[LOW]),
        latest_start(shop.downtime, machine, end[LIKELY], work[LIKELY]),
        latest_start(shop.downtime, machine, end[HIGH], work[HIGH]),
    )
