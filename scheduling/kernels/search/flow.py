"""Start jobs as late as their completions allow, so that no lot lies half-finished."""

from math import inf

from scheduling.kernels.calendar import latest_start
from scheduling.kernels.compiler import inline, kernel, routine
from scheduling.kernels.lanes import HIGH, LIKELY, LOW, earlier, flat, load, minus, store
from scheduling.kernels.layout import Shop
from scheduling.kernels.search.board import Board, op_of, undo
from scheduling.kernels.search.queue import Ranks, enqueue
from scheduling.kernels.search.scoring import drop_move, keep_move, score_move
from scheduling.kernels.search.timing import job_of, machine_of

LEAST_MARGIN = 1e-6  # hours, so that rounding cannot carry a hold through to a completion


@kernel
def find_latest_starts(shop: Shop, board: Board, order: Ranks, margin: float) -> None:
    for place in range(len(order) - 1, -1, -1):
        _pull_back(shop, board, op_of(order[place]), margin)


@inline
def try_for_flow(
    shop: Shop, board: Board, queues: tuple[Ranks, Ranks], margin: float, limit: float
) -> None:
    """Keep the current move if it adds no cost, and no more floor time than `limit`."""
    forward, backward = queues
    change = score_move(shop, board, forward, 0.0)
    if change > 0:
        drop_move(board, forward)
        return
    floor_time = board.status[0].floor_time
    keep_move(shop, board, forward, change)
    _spread_backward(shop, board, forward, backward, margin)
    if board.status[0].floor_time > floor_time + limit and change == 0:
        undo(board)
        keep_move(shop, board, forward, score_move(shop, board, forward, inf))
        _spread_backward(shop, board, forward, backward, margin)


@routine
def _spread_backward(shop: Shop, board: Board, retimed: Ranks, queue: Ranks, margin: float) -> None:
    """Renew the latest starts that a kept move has changed. Inverted ranks sort last first."""
    nodes, status, queued, visited = board.nodes, board.status[0], 0, 0
    for slot in range(status.visited, 0, -1):
        queued = _wake(board, queue, queued, op_of(retimed[slot - 1]))
    for edit in board.edits[: status.edits]:
        if edit.relinked:
            queued = _wake(board, queue, queued, edit.before)
            queued = _wake(board, queue, queued, nodes[edit.op].before)
    while visited < queued:
        op = op_of(~queue[visited])
        node, visited = nodes[op], visited + 1
        node.is_queued = False
        if _pull_back(shop, board, op, margin):
            queued = _wake(board, queue, queued, node.before)
            queued = _wake(board, queue, queued, node.job_before)


@inline
def _wake(board: Board, queue: Ranks, queued: int, op: int) -> int:
    if op >= board.operation_count:
        return queued
    return enqueue(queue, queued, board.nodes[op], ~board.nodes[op].rank)


@inline
def _pull_back(shop: Shop, board: Board, op: int, margin: float) -> bool:
    """Renew an operation's latest start and its floor time, and say whether the start changed."""
    nodes, node = board.nodes, board.nodes[op]
    end, room = load(node.end), max(margin, LEAST_MARGIN)
    if not node.is_last:
        for_job = minus(load(nodes[node.job_after].latest), flat(node.wait_after))
        end, room = earlier(for_job, load(nodes[node.after].latest)), 0.0
    machine, work = machine_of(shop, board, node), load(node.work)
    latest = (
        latest_start(shop.downtime, machine, end[LOW], work[LOW]) - room,
        latest_start(shop.downtime, machine, end[LIKELY], work[LIKELY]) - room,
        latest_start(shop.downtime, machine, end[HIGH], work[HIGH]) - room,
    )
    changed = latest != load(node.latest)
    store(node.latest, latest)

    job, floor_time = job_of(shop, op), 0.0
    if job.earliness_rate > 0 and op == job.last:
        floor_time += node.end[LIKELY]
    if job.earliness_rate > 0 and op == job.first:
        floor_time -= max(node.start[LIKELY], min(latest))
    board.status[0].floor_time += floor_time - node.floor_time
    node.floor_time = floor_time
    return changed
