"""Take stock of a whole board: time it afresh, rank it by those times, and price its links."""

from scheduling.kernels.calendar import finish
from scheduling.kernels.compiler import inline, kernel
from scheduling.kernels.lanes import LOW, flat, load, mean, plus, store
from scheduling.kernels.layout import Floats, Shop
from scheduling.kernels.penalty import HAIR, delay_prices, ideal_low_end
from scheduling.kernels.search.board import TICK, Board, in_ranks, op_of, rank_for
from scheduling.kernels.search.queue import Ranks, insert_sorted
from scheduling.kernels.search.timing import (
    job_of,
    job_ready,
    machine_of,
    makespan_of,
    ready,
    settle_operation,
    work_of,
)


@kernel
def adopt_holds(shop: Shop, board: Board, order: Ranks, holds: Floats) -> None:
    """Time a new board, with the advances that come to the given holds on last operations."""
    for rank in order:
        op = op_of(rank)
        node = board.nodes[op]
        if node.is_held:
            work = work_of(shop, board, node)
            start = max(holds[op], shop.operations[op].not_before, ready(board, node)[LOW])
            end = finish(shop.downtime, machine_of(shop, board, node), start, work[LOW])
            advance = ideal_low_end(job_of(shop, op), work) - end
            node.advance = advance if holds[op] >= start else max(0.0, advance + HAIR)
        settle_operation(shop, board, op)
    add_up(shop, board)


@inline
def add_up(shop: Shop, board: Board) -> None:
    """Total the cost afresh, as a sum of millions of changes gathers rounding errors."""
    status = board.status[0]
    store(status.makespan, makespan_of(shop, board))
    status.cost = shop.makespan_rate * mean(load(status.makespan))
    for op in range(board.operation_count):
        status.cost += board.nodes[op].penalty + board.nodes[op].rent_paid


@inline
def sort_by_rank(board: Board, order: Ranks) -> None:
    """An insertion sort, which is quick as few operations have moved far."""
    for place in range(len(order)):
        insert_sorted(order, place, board.nodes[op_of(order[place])].rank)


@inline
def survey(shop: Shop, board: Board, order: Ranks) -> None:
    """Renew ranks and prices, given an order that is sorted."""
    for rank in order:
        _rank_by_midpoint(board, op_of(rank))
    if shop.makespan_rate > 0:
        _price_makespan(shop, board)
    for place in range(len(order) - 1, -1, -1):
        _price_links(shop, board, op_of(order[place]))
        _take_up_slack(shop, board, op_of(order[place]))


@inline
def _rank_by_midpoint(board: Board, op: int) -> None:
    node = board.nodes[op]
    near = in_ranks(board, mean(plus(load(node.start), load(node.end))) / 2)
    for previous in (node.before, node.job_before):
        if previous < board.operation_count:
            near = max(near, board.nodes[previous].rank + TICK)
    node.rank = rank_for(op, near)


@inline
def _price_makespan(shop: Shop, board: Board) -> None:
    """In each lane, charge the makespan to the anchor of one job that ends last."""
    for lane in range(3):
        price = shop.makespan_rate / 3
        for job in shop.jobs:
            last = board.nodes[job.last]
            charged = price if last.end[lane] == board.status[0].makespan[lane] else 0.0
            board.nodes[last.job_after].job_price[lane] = charged
            price -= charged


@inline
def _price_links(shop: Shop, board: Board, op: int) -> None:
    """Pass what an operation's delay would cost to whichever link sets its start."""
    nodes, node = board.nodes, board.nodes[op]
    own = delay_prices(job_of(shop, op), load(node.end)) if node.is_last else flat(0.0)
    passed = plus(load(nodes[node.after].machine_price), load(nodes[node.job_after].job_price))
    price, job_free = plus(own, passed), job_ready(board, node)
    for lane in range(3):
        by_machine = nodes[node.before].end[lane] >= node.start[lane]
        by_job = (job_free[lane] >= node.start[lane]) & (not by_machine)
        node.machine_price[lane] = price[lane] * by_machine
        node.job_price[lane] = price[lane] * by_job


@inline
def _take_up_slack(shop: Shop, board: Board, op: int) -> None:
    """Raise a hold that holds nothing, or the job would fall early once its way was cleared."""
    node = board.nodes[op]
    if node.advance > 0 and node.allowed < node.start[LOW]:
        ideal = ideal_low_end(job_of(shop, op), load(node.work))
        node.advance = max(0.0, min(node.advance, ideal - node.end[LOW] + HAIR))
        settle_operation(shop, board, op)
