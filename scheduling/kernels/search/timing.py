"""The times of one operation on a board, given those of the two that it waits for."""

from scheduling.kernels.calendar import finish_lanes, latest_start
from scheduling.kernels.compiler import inline
from scheduling.kernels.lanes import HIGH, LOW, Lanes, flat, later, load, plus, store
from scheduling.kernels.layout import Record, Shop
from scheduling.kernels.penalty import completion_penalty, ideal_low_end
from scheduling.kernels.search.board import Board, link
from scheduling.kernels.timetable import setup_time


@inline
def machine_of(shop: Shop, board: Board, node: Record) -> Record:
    return shop.machines[link(node.anchor - board.operation_count)]


@inline
def job_of(shop: Shop, op: int) -> Record:
    return shop.jobs[link(shop.operations[op].job)]


@inline
def work_of(shop: Shop, board: Board, node: Record) -> Lanes:
    """Setup plus processing."""
    previous = board.nodes[node.before].family
    setup = setup_time(shop, machine_of(shop, board, node), previous, node.family)
    return plus(setup, load(shop.options[node.option].time))


@inline
def rent_for(board: Board, node: Record, work: Lanes) -> float:
    return float(board.nodes[node.anchor].rent * work[HIGH])


@inline
def allowed_start(shop: Shop, board: Board, op: int, work: Lanes) -> float:
    """The later of the operation's hold and its `not_before`."""
    node = board.nodes[op]
    allowed: float = max(0.0, shop.operations[op].not_before)
    if not node.is_held:
        return allowed
    end = ideal_low_end(job_of(shop, op), work) - node.advance
    return max(allowed, latest_start(shop.downtime, machine_of(shop, board, node), end, work[LOW]))


@inline
def job_ready(board: Board, node: Record) -> Lanes:
    previous = board.nodes[node.job_before]
    return plus(load(previous.new_end), flat(previous.wait_after))


@inline
def ready(board: Board, node: Record) -> Lanes:
    """When both its job and its machine are free."""
    return later(job_ready(board, node), load(board.nodes[node.before].new_end))


@inline
def settle_operation(shop: Shop, board: Board, op: int) -> None:
    """Work out everything about an operation afresh."""
    node = board.nodes[op]
    work = work_of(shop, board, node)
    node.allowed = allowed_start(shop, board, op, work)
    start = later(ready(board, node), flat(node.allowed))
    end = finish_lanes(shop.downtime, machine_of(shop, board, node), start, work)
    node.rent_paid = rent_for(board, node, work)
    store(node.work, work)
    store(node.start, start)
    store(node.end, end)
    store(node.new_end, end)
    if node.is_last:
        node.penalty = completion_penalty(job_of(shop, op), end)


@inline
def makespan_of(shop: Shop, board: Board) -> Lanes:
    makespan = flat(0.0)
    for anchor in range(board.operation_count, board.operation_count + len(shop.machines)):
        last = board.nodes[anchor].before
        if last != anchor:
            makespan = later(makespan, load(board.nodes[last].new_end))
    return makespan
