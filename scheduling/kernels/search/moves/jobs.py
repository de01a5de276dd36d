"""Moves of a whole job, or of the part of it before or after an operation."""

from math import inf

from scheduling.kernels.chance import Dice, below, chance, uniform
from scheduling.kernels.compiler import inline
from scheduling.kernels.lanes import load, mean
from scheduling.kernels.layout import NONE, Shop
from scheduling.kernels.search.board import Board, has_room, in_ranks, link
from scheduling.kernels.search.moves.steps import (
    REACH,
    carry,
    duration,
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
    """Let two jobs trade places step for step: up to this operation, from it on, or both."""
    other = pick_partner(board, dice, op, pick_option(shop, dice, op))
    job, other_job, part = job_of(shop, op), job_of(shop, other), below(dice, 3)
    if job.first == other_job.first:
        return
    back = 0 if part == 0 else min(op - job.first, other - other_job.first)
    ahead = 0 if part == 1 else min(job.last - op, other_job.last - other)
    for offset in range(-back, ahead + 1):
        _trade_places(shop, board, link(op + offset), link(other + offset))
        if not has_room(board):
            return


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
def _trade_places(shop: Shop, board: Board, one: int, other: int) -> None:
    a, b = board.nodes[one], board.nodes[other]
    option, other_option = option_like(shop, one, b.option), option_like(shop, other, a.option)
    if option == NONE or other_option == NONE:
        option, other_option = a.option, b.option
    rank = a.rank
    carry(board, one, option, b.rank, False)
    carry(board, other, other_option, rank, False)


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
