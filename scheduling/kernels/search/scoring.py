"""Score a move by timing only what it changes, and give up as soon as it looks too dear."""

from math import inf

from scheduling.kernels.calendar import finish_lanes
from scheduling.kernels.compiler import inline, routine
from scheduling.kernels.lanes import (
    HIGH,
    LIKELY,
    LOW,
    Lanes,
    dot,
    flat,
    later,
    load,
    mean,
    minus,
    plus,
    store,
)
from scheduling.kernels.layout import Record, Shop
from scheduling.kernels.penalty import completion_penalty
from scheduling.kernels.search.board import LAST_RANK, Board, link, op_of, undo
from scheduling.kernels.search.queue import Ranks, enqueue
from scheduling.kernels.search.timing import (
    allowed_start,
    job_of,
    machine_of,
    makespan_of,
    ready,
    rent_for,
    settle_operation,
    work_of,
)


@routine
def score_move(shop: Shop, board: Board, queue: Ranks, limit: float) -> float:
    """What the current move adds to the cost, or infinity once that seems to exceed `limit`.

    Changes spread in order of rank. Those that have not arrived yet are valued at the prices of
    the links they travel on, and as delays cost ever more, that is an optimistic outlook.
    """
    queued, last_gain = _queue_edited(board, queue)
    change, outlook, visited = 0.0, 0.0, 0
    while visited < queued:
        rank = queue[link(visited)]
        if change + outlook > limit and rank > last_gain:
            change = inf
            break
        visited += 1
        change += _retime(shop, board, op_of(rank))
        node = board.nodes[op_of(rank)]
        queued, passed_on = _pass_on(board, queue, queued, node)
        outlook += passed_on - node.outlook
        _dequeue(node)
    for slot in range(visited, queued):
        _dequeue(board.nodes[op_of(queue[slot])])
    status = board.status[0]
    status.visited = visited
    if shop.makespan_rate > 0 and change < inf:
        change += shop.makespan_rate * mean(minus(makespan_of(shop, board), load(status.makespan)))
    return change


@routine
def keep_move(shop: Shop, board: Board, queue: Ranks, change: float) -> None:
    status = board.status[0]
    for slot in range(status.visited):
        settle_operation(shop, board, op_of(queue[slot]))
    if shop.makespan_rate > 0:
        store(status.makespan, makespan_of(shop, board))
    status.cost += change


@inline
def drop_move(board: Board, queue: Ranks) -> None:
    for slot in range(board.status[0].visited):
        node = board.nodes[op_of(queue[slot])]
        store(node.new_end, load(node.end))
    undo(board)


@inline
def is_critical(node: Record) -> bool:
    """Whether the schedule would gain if what the operation waits for ended sooner."""
    return dot(plus(load(node.machine_price), load(node.job_price)), flat(1.0)) > 0


@inline
def _queue_edited(board: Board, queue: Ranks) -> tuple[int, int]:
    """Queue what the move touched. Return how many, and the last rank at which it may gain."""
    nodes, queued, last_gain = board.nodes, 0, -LAST_RANK
    for index in range(board.status[0].edits):
        edit = board.edits[index]
        node = nodes[edit.op]
        if edit.relinked or edit.advance != node.advance:
            node.is_edited = True
            queued, last_gain = enqueue(queue, queued, node, node.rank), max(last_gain, node.rank)
        for op in (edit.after, node.after):
            if edit.relinked and op < board.operation_count:
                follower = nodes[op]
                follower.is_edited = True
                queued = enqueue(queue, queued, follower, follower.rank)
                last_gain = max(last_gain, follower.rank) if is_critical(follower) else last_gain
    return queued, last_gain


@inline
def _retime(shop: Shop, board: Board, op: int) -> float:
    """Set the operation's new end, and return what it adds to the cost."""
    node, change = board.nodes[op], 0.0
    work, allowed = load(node.work), node.allowed
    if node.is_edited:
        work = work_of(shop, board, node)
        allowed = allowed_start(shop, board, op, work)
        change += rent_for(board, node, work) - node.rent_paid
    start = later(ready(board, node), flat(allowed))
    end = finish_lanes(shop.downtime, machine_of(shop, board, node), start, work)
    store(node.new_end, end)
    if node.is_last:
        change += completion_penalty(job_of(shop, op), end) - node.penalty
    return change


@inline
def _pass_on(board: Board, queue: Ranks, queued: int, node: Record) -> tuple[int, float]:
    """Queue the followers that feel the node's new end. Return the size and the delays' price."""
    old, new = load(node.end), load(node.new_end)
    delay, reach = minus(new, old), later(new, old)
    after, job_after = board.nodes[node.after], board.nodes[node.job_after]
    by_machine, by_job = 0.0, 0.0
    if _feels(after, delay, reach):
        by_machine = dot(load(after.machine_price), delay)
        after.outlook += by_machine
        queued = enqueue(queue, queued, after, after.rank)
    if _feels(job_after, delay, plus(reach, flat(node.wait_after))):
        by_job = dot(load(job_after.job_price), delay)
        job_after.outlook += by_job
        queued = enqueue(queue, queued, job_after, job_after.rank)
    elif node.is_last:  # the job's anchor bears the price of the makespan
        by_job = dot(load(job_after.job_price), delay)
    return queued, by_machine + by_job


@inline
def _feels(node: Record, delay: Lanes, reach: Lanes) -> bool:
    """Whether a changed end did set, or now sets, the node's start. Free of branches for speed."""
    start = load(node.start)
    return (
        ((delay[LOW] != 0) & (reach[LOW] >= start[LOW]))
        | ((delay[LIKELY] != 0) & (reach[LIKELY] >= start[LIKELY]))
        | ((delay[HIGH] != 0) & (reach[HIGH] >= start[HIGH]))
    )


@inline
def _dequeue(node: Record) -> None:
    node.is_queued, node.is_edited, node.outlook = False, False, 0.0
