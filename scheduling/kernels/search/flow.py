"""Start jobs as late as their completions allow, so that no lot lies half-finished."""

from math import inf

from scheduling.kernels.calendar import latest_start
from scheduling.kernels.compiler import inline, kernel, routine
from scheduling.kernels.corners import HIGH, LIKELY, LOW, crisp, earlier, minus, read, write
from scheduling.kernels.layout import Shop
from scheduling.kernels.search.graph import Graph, op_of, undo
from scheduling.kernels.search.nodes import job_of, machine_of, settled_work
from scheduling.kernels.search.queue import Ranks, enqueue
from scheduling.kernels.search.scoring import drop_move, keep_move, score_move
from scheduling.kernels.timing import total

LEAST_MARGIN = 1e-6  # hours, so that rounding cannot carry a hold through to a completion


@kernel
def find_latest_starts(shop: Shop, graph: Graph, order: Ranks, margin: float) -> None:
    for place in range(len(order) - 1, -1, -1):
        _renew_latest_start(shop, graph, op_of(order[place]), margin)


@inline
def try_for_flow(
    shop: Shop, graph: Graph, queues: tuple[Ranks, Ranks], margin: float, limit: float
) -> None:
    """Keep the current move if it adds no cost, and no more floor time than `limit`."""
    forward, backward = queues
    change = score_move(shop, graph, forward, 0.0)
    if change > 0:
        drop_move(graph, forward)
        return
    floor_time = graph.status[0].floor_time
    keep_move(shop, graph, forward, change)
    _spread_backward(shop, graph, forward, backward, margin)
    if graph.status[0].floor_time > floor_time + limit and change == 0:
        undo(graph)
        keep_move(shop, graph, forward, score_move(shop, graph, forward, inf))
        _spread_backward(shop, graph, forward, backward, margin)


@routine
def _spread_backward(shop: Shop, graph: Graph, retimed: Ranks, queue: Ranks, margin: float) -> None:
    """Renew the latest starts that a kept move has changed. Inverted ranks sort last first."""
    nodes, status, queued, visited = graph.nodes, graph.status[0], 0, 0
    for slot in range(status.visited, 0, -1):
        queued = _enqueue_backward(graph, queue, queued, op_of(retimed[slot - 1]))
    for edit in graph.edits[: status.edits]:
        if edit.relinked:
            queued = _enqueue_backward(graph, queue, queued, edit.before)
            queued = _enqueue_backward(graph, queue, queued, nodes[edit.op].before)
    while visited < queued:
        op = op_of(~queue[visited])
        node, visited = nodes[op], visited + 1
        node.is_queued = False
        if _renew_latest_start(shop, graph, op, margin):
            queued = _enqueue_backward(graph, queue, queued, node.before)
            queued = _enqueue_backward(graph, queue, queued, node.job_before)


@inline
def _enqueue_backward(graph: Graph, queue: Ranks, queued: int, op: int) -> int:
    if op >= graph.operation_count:
        return queued
    return enqueue(queue, queued, graph.nodes[op], ~graph.nodes[op].rank)


@inline
def _renew_latest_start(shop: Shop, graph: Graph, op: int, margin: float) -> bool:
    """Renew an operation's latest start and its floor time, and say whether the start changed."""
    nodes, node = graph.nodes, graph.nodes[op]
    end, room = read(node.end), max(margin, LEAST_MARGIN)
    if not node.is_last:
        for_job = minus(read(nodes[node.job_after].latest), crisp(node.wait_after))
        end, room = earlier(for_job, read(nodes[node.after].latest)), 0.0
    machine, work = machine_of(shop, graph, node), total(settled_work(node))
    latest = (
        latest_start(shop.downtime, machine, end[LOW], work[LOW]) - room,
        latest_start(shop.downtime, machine, end[LIKELY], work[LIKELY]) - room,
        latest_start(shop.downtime, machine, end[HIGH], work[HIGH]) - room,
    )
    changed = latest != read(node.latest)
    write(node.latest, latest)

    job, floor_time = job_of(shop, op), 0.0
    if job.earliness_rate > 0 and op == job.last:
        floor_time += node.end[LIKELY]
    if job.earliness_rate > 0 and op == job.first:
        floor_time -= max(node.start[LIKELY], min(latest))
    graph.status[0].floor_time += floor_time - node.floor_time
    node.floor_time = floor_time
    return changed
