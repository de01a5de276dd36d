"""Moves of a whole job, or of the part of it before or after an operation."""

from math import inf

from scheduling.kernels.chance import Dice, chance, uniform
from scheduling.kernels.compiler import inline
from scheduling.kernels.lanes import load, mean
from scheduling.kernels.layout import NONE, Shop
from scheduling.kernels.search.board import Board, has_room, in_ranks, link, relocate
from scheduling.kernels.search.moves.steps import (
    REACH,
    carry,
    duration,
    gap,
    look_up,
    option_like,
    pick_option,
    pick_partner,
    span,
)
from scheduling.kernels.search.timing import job_of, job_ready


@inline
def shift_job(shop: Shop, board: Board, dice: Dice, op: int) -> None:
    """Move the job earlier or later, on the same machines."""
    job = job_of(shop, op)
    shift = in_ranks(board, (4 * uniform(dice) - 2) * duration(board, op) * span(dice, REACH))
    first, last = job.first, job.last
    if chance(dice, 0.5):
        first, last = (first, op) if shift < 0 else (op, last)
    for index in range(last - first + 1):
        moved = first + index if shift < 0 else last - index
        carry(board, moved, board.nodes[moved].option, board.nodes[moved].rank + shift, False)
        if not has_room(board):
            return


@inline
def swap_jobs(shop: Shop, board: Board, dice: Dice, op: int) -> None:
    """Let two jobs trade places at this operation, and at some like steps on either side of it.

    Unlike a shift, that leaves the timing of all other jobs much as it was.
    """
    other = pick_partner(board, dice, op, pick_option(shop, dice, op), REACH)
    if shop.operations[op].job == shop.operations[other].job:
        return
    _trade_places(shop, board, op, other)
    for forward in (False, True):
        one, another = op, other
        while chance(dice, 0.8):
            one, another = _next_like_steps(shop, board, one, another, forward)
            if max(one, another) >= board.operation_count:
                break
            _trade_places(shop, board, one, another)
        _restore_route_order(board, op, forward)
        _restore_route_order(board, other, forward)


@inline
def reroute_job(shop: Shop, board: Board, dice: Dice, first: int) -> None:
    """Send the rest of the job, step by step, to whichever machine has the best gap for it."""
    node, job = board.nodes[first], job_of(shop, first)
    lead = (2 * uniform(dice) - 0.8) * duration(board, first) * span(dice, REACH)
    free = max(mean(load(node.start)) - lead, mean(job_ready(board, node)))
    for op in range(first, job.last + 1):
        if board.nodes[op].is_held:
            free = max(free, job.opens - duration(board, link(op)))
        near = in_ranks(board, free + duration(board, link(op)) / 2)
        option, end = _best_gap(shop, board, dice, op, free, near)
        carry(board, op, option, near, False)
        free = end + board.nodes[op].wait_after
        if not has_room(board):
            return


@inline
def _along_route(board: Board, op: int, forward: bool) -> int:
    return link(board.nodes[op].job_after if forward else board.nodes[op].job_before)


@inline
def _next_like_steps(
    shop: Shop, board: Board, one: int, other: int, forward: bool
) -> tuple[int, int]:
    """The next step of each job, passing over one that only one of the routes has."""
    one, other = _along_route(board, one, forward), _along_route(board, other, forward)
    if max(one, other) < board.operation_count and not _could_replace(shop, board, one, other):
        if _could_replace(shop, board, _along_route(board, one, forward), other):
            return _along_route(board, one, forward), other
        if _could_replace(shop, board, _along_route(board, other, forward), one):
            return one, _along_route(board, other, forward)
    return one, other


@inline
def _could_replace(shop: Shop, board: Board, op: int, other: int) -> bool:
    return op < board.operation_count and option_like(shop, op, board.nodes[other].option) != NONE


@inline
def _trade_places(shop: Shop, board: Board, one: int, other: int) -> None:
    """Trade ranks, and machines too if both can. This may leave their routes out of order."""
    a, b = board.nodes[one], board.nodes[other]
    option, other_option = option_like(shop, one, b.option), option_like(shop, other, a.option)
    if option == NONE or other_option == NONE:
        option, other_option = a.option, b.option
    rank = a.rank
    relocate(board, one, link(option), b.rank)
    relocate(board, other, link(other_option), rank)


@inline
def _restore_route_order(board: Board, op: int, forward: bool) -> None:
    """Push the steps on one side of an operation away from it, where they are out of order."""
    direction, following = 1 if forward else -1, _along_route(board, op, forward)
    while following < board.operation_count:
        node, rank = board.nodes[following], board.nodes[op].rank
        if direction * (node.rank - rank) < 0:
            relocate(board, following, node.option, rank + direction * gap(board, op, following))
        op, following = following, _along_route(board, following, forward)


@inline
def _best_gap(
    shop: Shop, board: Board, dice: Dice, op: int, free: float, near: int
) -> tuple[int, float]:
    """The option that ends early and overlaps little at this rank, and when it would end."""
    nodes, operation = board.nodes, shop.operations[op]
    best, least = (0, 0.0), inf
    for option in range(operation.first_option, operation.first_option + operation.option_count):
        before = look_up(board, link(option), near)
        after = nodes[before].after
        before = nodes[op].before if before == op else before
        after = nodes[op].after if after == op else after
        length = mean(load(shop.options[option].time))
        end = max(free, mean(load(nodes[before].end))) + length
        overlap = max(0.0, end - mean(load(nodes[after].start)))
        cost = end + 2 * overlap + uniform(dice) * length / 2
        if cost < least:
            best, least = (option, end), cost
    return best
