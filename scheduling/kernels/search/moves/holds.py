"""Moves that change when last operations are let go."""

from math import inf

from scheduling.kernels.chance import Dice, chance, uniform
from scheduling.kernels.compiler import inline, routine
from scheduling.kernels.lanes import LIKELY, LOW
from scheduling.kernels.layout import Shop
from scheduling.kernels.penalty import ideal_low_end
from scheduling.kernels.search.board import Board, has_room, link, set_advance
from scheduling.kernels.search.moves.steps import duration, span
from scheduling.kernels.search.timing import job_of, work_of

LONGEST_CHAIN = 4


@inline
def nudge_hold(shop: Shop, board: Board, dice: Dice, op: int) -> None:
    """Let the job end a little sooner or later, alone or with those ahead of it."""
    last = link(job_of(shop, op).last)
    node = board.nodes[last]
    if not node.is_held:
        return
    step = (uniform(dice) - 0.5) * duration(board, last) * span(dice, 30) / 5
    if node.penalty > 0 and chance(dice, 0.4):
        set_advance(board, last, node.advance + step)
    elif chance(dice, 0.5):
        _end_by(shop, board, last, node.end[LIKELY] + step)
    else:
        _end_by(shop, board, last, _next_start(board, last) if chance(dice, 0.5) else inf)


@inline
def refit_holds(shop: Shop, board: Board, dice: Dice) -> None:
    """After operations have moved, perhaps close the gaps they left and make room where they are.

    Otherwise a good new sequence would be judged by holds that were made for the old one.
    """
    close_gaps, make_room = chance(dice, 0.5), chance(dice, 0.5)
    for index in range(board.status[0].edits):
        edit = board.edits[index]
        if edit.relinked and close_gaps and board.nodes[edit.before].is_held:
            _end_by(shop, board, edit.before, _next_start(board, edit.before))
        if edit.relinked and board.nodes[edit.op].is_held:
            if make_room:
                _end_by(shop, board, edit.op, _next_start(board, edit.op))
            elif has_room(board):
                set_advance(board, edit.op, 0.0)


@inline
def _next_start(board: Board, op: int) -> float:
    return float(board.nodes[board.nodes[op].after].start[LIKELY])


@routine
def _end_by(shop: Shop, board: Board, op: int, deadline: float) -> None:
    """Hold an operation, and those ahead of it, as near their ideal as `deadline` allows."""
    for passed in range(LONGEST_CHAIN):
        node = board.nodes[op]
        if not node.is_held or not has_room(board):
            return
        work = work_of(shop, board, node)
        ideal = ideal_low_end(job_of(shop, op), work) + work[LIKELY] - work[LOW]
        advance = max(0.0, ideal - deadline)
        if advance != node.advance:
            set_advance(board, op, advance)
        elif passed > 0:
            return
        op, deadline = node.before, min(deadline, ideal) - work[LIKELY]
