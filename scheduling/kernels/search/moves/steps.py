"""What moves are made of."""

from scheduling.kernels.chance import Dice, below, chance, uniform
from scheduling.kernels.compiler import inline, routine
from scheduling.kernels.lanes import LIKELY
from scheduling.kernels.layout import NONE, Shop
from scheduling.kernels.search.board import Board, in_ranks, last_before, link, rank_for, relocate

REACH = 8  # the most operations, or operation lengths, that an ordinary move goes


@inline
def span(dice: Dice, most: int) -> int:
    """From 1 to `most`: about half the time 1, and at least n about one time in n."""
    return int(1 / (1 - uniform(dice) * most / (most + 1)))


@inline
def duration(board: Board, op: int) -> float:
    return float(board.nodes[op].work[LIKELY])


@inline
def gap(board: Board, op: int, other: int) -> int:
    """How far apart the ranks of two operations are when one directly follows the other."""
    return in_ranks(board, (duration(board, op) + duration(board, other)) / 2)


@inline
def neighbour(board: Board, op: int, forward: bool) -> int:
    return link(board.nodes[op].after if forward else board.nodes[op].before)


@inline
def walk(board: Board, op: int, steps: int, forward: bool) -> int:
    """The operation so many steps along the machine's sequence, or the last on the way."""
    for _ in range(steps):
        if neighbour(board, op, forward) >= board.operation_count:
            break
        op = neighbour(board, op, forward)
    return op


@inline
def pick_option(shop: Shop, dice: Dice, op: int) -> int:
    """Any of the operation's options, with a leaning towards the faster."""
    operation = shop.operations[op]
    one = link(operation.first_option + below(dice, operation.option_count))
    other = link(operation.first_option + below(dice, operation.option_count))
    faster = shop.options[other].time[LIKELY] < shop.options[one].time[LIKELY]
    return other if faster & chance(dice, 0.5) else one


@inline
def option_like(shop: Shop, op: int, model: int) -> int:
    """The operation's option on the same machine as the option `model`, or NONE."""
    operation = shop.operations[op]
    for option in range(operation.first_option, operation.first_option + operation.option_count):
        if shop.options[option].machine == shop.options[model].machine:
            return option
    return NONE


@inline
def look_up(board: Board, option: int, rank: int) -> int:
    """The last node below `rank` on the option's machine."""
    anchor = link(board.operation_count + board.options[option].machine)
    found = board.nodes[anchor].finger = last_before(board.nodes, anchor, rank)
    return found


@inline
def pick_partner(board: Board, dice: Dice, op: int, option: int, reach: int) -> int:
    """An operation near this one in time, on the option's machine; itself if there is none."""
    forward = chance(dice, 0.5)
    if option == board.nodes[op].option:
        return walk(board, op, span(dice, REACH), forward)
    before = look_up(board, option, board.nodes[op].rank)
    nearest = board.nodes[before].after if forward else before
    if nearest >= board.operation_count:
        return op
    return walk(board, nearest, span(dice, reach) - 1, forward)


@inline
def carry(board: Board, op: int, option: int, near: int, spaced: bool) -> None:
    """Relocate an operation, and with it those of its job that would otherwise be out of order.

    They end up right beside it, or, if `spaced`, far enough away to be done in time.
    """
    _carry(board, link(op), link(option), near, bool(spaced))  # one signature, compiled once


@routine
def _carry(board: Board, op: int, option: int, near: int, spaced: bool) -> None:
    nodes = board.nodes
    direction = -1 if rank_for(op, near) < nodes[op].rank else 1
    while True:
        relocate(board, op, option, near)
        other = nodes[op].job_before if direction < 0 else nodes[op].job_after
        if other >= board.operation_count:
            return
        if spaced:
            near += direction * gap(board, op, other)
        if direction * (nodes[other].rank - rank_for(other, near)) >= 0:
            return
        op, option = other, nodes[other].option
