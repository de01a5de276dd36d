"""Score a move by timing only what it changes, and give up as soon as it looks too dear."""

from math import inf

from scheduling.kernels.compiler import inline, routine
from scheduling.kernels.corners import (
    HIGH,
    LIKELY,
    LOW,
    Corners,
    crisp,
    dot,
    later,
    mean,
    minus,
    plus,
    read,
    write,
)
from scheduling.kernels.layout import Record, Shop
from scheduling.kernels.penalty import completion_penalty
from scheduling.kernels.search.graph import LAST_RANK, Graph, link, op_of, undo
from scheduling.kernels.search.nodes import (
    allowed_start,
    charge_for,
    job_of,
    makespan_of,
    settle_operation,
    settled_work,
    time_node,
    work_of,
)
from scheduling.kernels.search.queue import Ranks, enqueue


@routine
def score_move(shop: Shop, graph: Graph, queue: Ranks, limit: float) -> float:
    """What the current move adds to the cost, or infinity once that seems to exceed `limit`.

    Changes spread in order of rank. Those that have not arrived yet are valued at the marginal
    costs of the links they travel on. As delays cost ever more, that estimate is optimistic.
    """
    queued, last_gain = _queue_edited(graph, queue)
    change, estimated_delta, visited = 0.0, 0.0, 0
    while visited < queued:
        rank = queue[link(visited)]
        if change + estimated_delta > limit and rank > last_gain:
            change = inf
            break
        visited += 1
        change += _retime(shop, graph, op_of(rank))
        node = graph.nodes[op_of(rank)]
        queued, passed_on = _pass_on(graph, queue, queued, node)
        estimated_delta += passed_on - node.estimated_delta
        _dequeue(node)
    for slot in range(visited, queued):
        _dequeue(graph.nodes[op_of(queue[slot])])
    status = graph.status[0]
    status.visited = visited
    if shop.makespan_rate > 0 and change < inf:
        change += shop.makespan_rate * mean(minus(makespan_of(shop, graph), read(status.makespan)))
    return change


@routine
def keep_move(shop: Shop, graph: Graph, queue: Ranks, change: float) -> None:
    status = graph.status[0]
    for slot in range(status.visited):
        settle_operation(shop, graph, op_of(queue[slot]))
    if shop.makespan_rate > 0:
        write(status.makespan, makespan_of(shop, graph))
    status.cost += change


@inline
def drop_move(graph: Graph, queue: Ranks) -> None:
    for slot in range(graph.status[0].visited):
        node = graph.nodes[op_of(queue[slot])]
        write(node.new_end, read(node.end))
    undo(graph)


@inline
def is_critical(node: Record) -> bool:
    """Whether the schedule would gain if what the operation waits for ended sooner."""
    return dot(plus(read(node.machine_marginal), read(node.job_marginal)), crisp(1.0)) > 0


@inline
def _queue_edited(graph: Graph, queue: Ranks) -> tuple[int, int]:
    """Queue what the move touched. Return how many, and the last rank at which it may gain."""
    nodes, queued, last_gain = graph.nodes, 0, -LAST_RANK
    for index in range(graph.status[0].edits):
        edit = graph.edits[index]
        node = nodes[edit.op]
        if edit.relinked or edit.advance != node.advance:
            node.is_edited = True
            queued, last_gain = enqueue(queue, queued, node, node.rank), max(last_gain, node.rank)
        for op in (edit.after, node.after):
            if edit.relinked and op < graph.operation_count:
                follower = nodes[op]
                follower.is_edited = True
                queued = enqueue(queue, queued, follower, follower.rank)
                last_gain = max(last_gain, follower.rank) if is_critical(follower) else last_gain
    return queued, last_gain


@inline
def _retime(shop: Shop, graph: Graph, op: int) -> float:
    """Set the operation's new end, and return what it adds to the cost."""
    node, change = graph.nodes[op], 0.0
    work, allowed = settled_work(node), node.allowed
    if node.is_edited:
        work = work_of(shop, graph, node)
        allowed = allowed_start(shop, graph, op, work)
        change += charge_for(graph, node, work) - node.charge
    _, end = time_node(shop, graph, node, allowed, work)
    write(node.new_end, end)
    if node.is_last:
        change += completion_penalty(job_of(shop, op), end) - node.penalty
    return change


@inline
def _pass_on(graph: Graph, queue: Ranks, queued: int, node: Record) -> tuple[int, float]:
    """Queue the followers that the new end affects. Return the size and the estimated delta."""
    old, new = read(node.end), read(node.new_end)
    delay, reach = minus(new, old), later(new, old)
    after, job_after = graph.nodes[node.after], graph.nodes[node.job_after]
    by_machine, by_job = 0.0, 0.0
    if _is_affected(after, delay, reach):
        by_machine = dot(read(after.machine_marginal), delay)
        after.estimated_delta += by_machine
        queued = enqueue(queue, queued, after, after.rank)
    if _is_affected(job_after, delay, plus(reach, crisp(node.wait_after))):
        by_job = dot(read(job_after.job_marginal), delay)
        job_after.estimated_delta += by_job
        queued = enqueue(queue, queued, job_after, job_after.rank)
    elif node.is_last:  # the job's sentinel bears the marginal cost of the makespan
        by_job = dot(read(job_after.job_marginal), delay)
    return queued, by_machine + by_job


@inline
def _is_affected(node: Record, delay: Corners, reach: Corners) -> bool:
    """Whether a changed end did set, or now sets, the node's start. Free of branches for speed."""
    start = read(node.start)
    return (
        ((delay[LOW] != 0) & (reach[LOW] >= start[LOW]))
        | ((delay[LIKELY] != 0) & (reach[LIKELY] >= start[LIKELY]))
        | ((delay[HIGH] != 0) & (reach[HIGH] >= start[HIGH]))
    )


@inline
def _dequeue(node: Record) -> None:
    node.is_queued, node.is_edited, node.estimated_delta = False, False, 0.0
