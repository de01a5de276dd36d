"""Moves of one operation, of two, or of a run of them on a machine."""

from math import inf

from scheduling.kernels.chance import Dice, below, chance, uniform
from scheduling.kernels.compiler import inline
from scheduling.kernels.lanes import LIKELY
from scheduling.kernels.layout import NONE, Record, Shop
from scheduling.kernels.search.board import TICK, Board, has_room, in_ranks, link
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
    """Move a run of neighbours along their machine, cutting where the new joins need little setup.

    The run begins at `op` and moves in the direction in which it extends.
    """
    forward = chance(dice, 0.5)
    behind = neighbour(board, op, not forward)
    front = _cheap_cut(shop, board, dice, op, (NONE, behind), reach, forward)
    ahead = neighbour(board, front, forward)
    if ahead >= board.operation_count:
        return
    near = board.nodes[_cheap_cut(shop, board, dice, ahead, (op, front), reach, forward)].rank
    while op != ahead and op < board.operation_count and has_room(board):
        following = neighbour(board, op, forward)
        near += TICK if forward else -TICK
        carry(board, op, board.nodes[op].option, near, False)
        op = following


@inline
def _cheap_cut(
    shop: Shop, board: Board, dice: Dice, op: int, ends: tuple[int, int], reach: int, forward: bool
) -> int:
    """The operation, from `op` on, just past which it is cheapest to cut the sequence.

    The near side of the cut gets joined to the first of `ends`, if any, and the far side to the
    second. Noise keeps the choice from always being the same.
    """
    machine, noise = machine_of(shop, board, board.nodes[op]), duration(board, op) / 10
    best, least = op, inf
    for _ in range(1 + below(dice, reach)):
        far = neighbour(board, op, forward)
        added = noise * uniform(dice) - _join(shop, board, machine, op, far, forward)
        added += _join(shop, board, machine, ends[1], far, forward)
        if ends[0] != NONE:
            added += _join(shop, board, machine, op, ends[0], forward)
        if added < least:
            best, least = op, added
        if far >= board.operation_count:
            break
        op = far
    return best


@inline
def _join(shop: Shop, board: Board, machine: Record, near: int, far: int, forward: bool) -> float:
    """The setup between two nodes if they were neighbours, looking in the given direction."""
    first, second = (link(near), link(far)) if forward else (link(far), link(near))
    if second >= board.operation_count:
        return 0.0
    return setup_time(shop, machine, board.nodes[first].family, board.nodes[second].family)[LIKELY]
