"""Moves of one operation, of two, or of a run of them on a machine."""

from math import inf

from scheduling.kernels.chance import Dice, below, chance, uniform
from scheduling.kernels.compiler import inline
from scheduling.kernels.lanes import LIKELY
from scheduling.kernels.layout import NONE, Shop
from scheduling.kernels.search.board import TICK, Board, has_room, in_ranks
from scheduling.kernels.search.moves.steps import (
    REACH,
    carry,
    duration,
    neighbour,
    option_like,
    pick_option,
    pick_partner,
    span,
    walk,
)
from scheduling.kernels.search.timing import machine_of
from scheduling.kernels.timetable import setup_time

LONGEST_RUN = 20


@inline
def slide(board: Board, dice: Dice, op: int) -> None:
    """Move the operation past a few others on its machine."""
    forward = chance(dice, 0.5)
    other = walk(board, op, span(dice, REACH), forward)
    if other != op:
        near = board.nodes[other].rank + (TICK if forward else -TICK)
        carry(board, op, board.nodes[op].option, near, chance(dice, 0.5))


@inline
def reassign(shop: Shop, board: Board, dice: Dice, op: int) -> None:
    """Move the operation to another machine, at about the same time."""
    node, option = board.nodes[op], pick_option(shop, dice, op)
    if option != node.option:
        shift = (uniform(dice) - uniform(dice)) * duration(board, op) * span(dice, REACH // 2)
        carry(board, op, option, node.rank + in_ranks(board, shift), chance(dice, 0.5))


@inline
def swap(shop: Shop, board: Board, dice: Dice, op: int) -> None:
    """Take another operation's place. It gets this one's, or is pushed to a third machine."""
    option = pick_option(shop, dice, op)
    other = pick_partner(board, dice, op, option, REACH // 2)
    if other == op:
        return
    own_rank, other_rank = board.nodes[op].rank, board.nodes[other].rank
    its_option, its_rank = option_like(shop, other, board.nodes[op].option), own_rank
    if its_option == NONE or chance(dice, 0.2):
        its_option, its_rank = pick_option(shop, dice, other), other_rank
    spaced = chance(dice, 0.5)
    carry(board, op, option, other_rank, spaced)
    carry(board, other, its_option, its_rank, spaced)


@inline
def move_run(shop: Shop, board: Board, dice: Dice, op: int, reach: int) -> None:
    """Move a run of neighbours along their machine, to where they need little setup."""
    forward, length = chance(dice, 0.5), span(dice, LONGEST_RUN)
    front = walk(board, op, length - 1, forward)
    target = _cheap_landing(shop, board, dice, (op, front), 1 + below(dice, reach), forward)
    if target == front:
        return
    near = board.nodes[target].rank
    for _ in range(length):
        following = neighbour(board, op, forward)
        near += TICK if forward else -TICK
        carry(board, op, board.nodes[op].option, near, False)
        if op == front or following >= board.operation_count or not has_room(board):
            return
        op = following


@inline
def _cheap_landing(
    shop: Shop, board: Board, dice: Dice, run: tuple[int, int], reach: int, forward: bool
) -> int:
    """The operation, up to `reach` beyond the run's front, that the run should just pass."""
    nodes, (back, front) = board.nodes, run
    first, last = (nodes[back], nodes[front]) if forward else (nodes[front], nodes[back])
    machine, noise = machine_of(shop, board, first), duration(board, back) / 10
    target, least, passed = front, inf, front
    for _ in range(reach):
        passed = neighbour(board, passed, forward)
        if passed >= board.operation_count:
            break
        left, right = (passed, nodes[passed].after) if forward else (nodes[passed].before, passed)
        added = noise * uniform(dice)
        added += setup_time(shop, machine, nodes[left].family, first.family)[LIKELY]
        if right < board.operation_count:
            added += setup_time(shop, machine, last.family, nodes[right].family)[LIKELY]
            added -= setup_time(shop, machine, nodes[left].family, nodes[right].family)[LIKELY]
        if added < least:
            target, least = passed, added
    return target
