"""A schedule under change: operations linked machine by machine and job by job, with undo.

Every operation has a rank, which is roughly its time, and links always lead to a higher rank.
So no change can deadlock, and ranks say in what order to time operations.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from scheduling.kernels.compiler import inline, routine
from scheduling.kernels.layout import HOURS, TRIANGLE, Record, Records, record

# Unsigned, so that Numba need not check for indices that count from the end.
LINK = np.uint32
link = cast("Callable[[int], int]", LINK)

# A rank counts ticks of time in its high bits. Its low bits name the operation and break ties.
TICK = 1 << 24
LAST_RANK = 2**63 - 1
FARTHEST = 2.0**54  # leaves room to add many ranks without overflow

# There is a node for each operation, then an anchor for each machine and for each job. An anchor
# closes its machine's or job's ring of links. It ends when the machine or job becomes ready, and
# it has the last rank and starts at infinity, so that no loop needs a case for the ends.
NODE = record(
    rank=np.int64,
    before=LINK,
    after=LINK,
    job_before=LINK,
    job_after=LINK,
    anchor=LINK,  # of its machine
    finger=LINK,  # on a machine's anchor: a recently used node, where look-ups begin
    option=LINK,
    family=LINK,
    is_last=np.bool_,
    is_held=np.bool_,  # the last operation of a job that pays for being early
    wait_after=HOURS,
    advance=HOURS,  # how long before its ideal time a held operation is let go
    rent=np.float64,  # on a machine's anchor: what an hour of pessimistic work on it costs
    # As they were before the move that is being tried:
    allowed=HOURS,  # by its hold and its `not_before`
    work=TRIANGLE,  # setup plus processing
    start=TRIANGLE,
    end=TRIANGLE,
    rent_paid=np.float64,
    penalty=np.float64,  # of the job, on its last operation
    # While a move is being scored:
    new_end=TRIANGLE,
    is_edited=np.bool_,
    is_queued=np.bool_,
    outlook=np.float64,  # the price of the delays that are on their way to it
    # As of the last survey, what the schedule loses per hour that each link's other end is late:
    machine_price=TRIANGLE,
    job_price=TRIANGLE,
    # While flow is the goal:
    latest=TRIANGLE,  # the last start that changes no completion
    floor_time=HOURS,  # its part in the time that jobs spend on the floor
)
EDIT = record(
    op=LINK, rank=np.int64, option=LINK, before=LINK, after=LINK, relinked=np.bool_, advance=HOURS
)
STATUS = record(cost=np.float64, makespan=TRIANGLE, floor_time=HOURS, edits=LINK, visited=LINK)


class Board(NamedTuple):
    """What moves change."""

    nodes: Records
    options: Records
    edits: Records  # what the current move has overwritten
    status: Records  # a single record; its cost is the penalty plus any rent
    operation_count: int
    ranks_per_hour: float


@inline
def in_ranks(board: Board, hours: float) -> int:
    return int(max(-FARTHEST, min(FARTHEST, hours * board.ranks_per_hour)))


@inline
def op_of(rank: int) -> int:
    return link(rank & (TICK - 1))


@inline
def rank_for(op: int, near: int) -> int:
    """The operation's rank at the tick of `near`."""
    return (near & -TICK) + op


@routine
def relocate(board: Board, op: int, option: int, near: int) -> None:
    """Give an operation another option and rank. The caller keeps its route in order."""
    nodes, node = board.nodes, board.nodes[op]
    edit = _record_edit(board, op)
    _unlink(nodes, op)
    node.rank = rank_for(op, near)
    anchor = link(board.operation_count + board.options[option].machine)
    _relink(nodes, op, option, last_before(nodes, anchor, node.rank))
    edit.relinked = node.before != edit.before


@inline
def set_advance(board: Board, op: int, advance: float) -> None:
    _record_edit(board, op)
    board.nodes[op].advance = advance


@inline
def has_room(board: Board) -> bool:
    """Whether a move may take another step. Half of the edits are kept for finishing that step."""
    return bool(2 * board.status[0].edits < len(board.edits))


@inline
def undo(board: Board) -> None:
    """Take the move back, leaving edits that tell `score_move` what that has touched."""
    for index in range(np.int64(board.status[0].edits) - 1, -1, -1):
        edit = board.edits[index]
        node = board.nodes[edit.op]
        node.rank = edit.rank
        node.advance, edit.advance = edit.advance, node.advance
        if edit.relinked:
            before = edit.before
            edit.before, edit.after = node.before, node.after
            _unlink(board.nodes, edit.op)
            _relink(board.nodes, edit.op, edit.option, before)


@inline
def last_before(nodes: Records, anchor: int, rank: int) -> int:
    """A machine's last operation below `rank`, or its anchor if there is none."""
    node: int = nodes[anchor].finger
    while node != anchor and nodes[node].rank >= rank:
        node = nodes[node].before
    while nodes[nodes[node].after].rank < rank:
        node = nodes[node].after
    return node


@inline
def _record_edit(board: Board, op: int) -> Record:
    status, node = board.status[0], board.nodes[op]
    edit = board.edits[status.edits]
    status.edits += 1
    edit.op, edit.rank, edit.option, edit.advance = op, node.rank, node.option, node.advance
    edit.before, edit.after, edit.relinked = node.before, node.after, False
    return edit


@inline
def _unlink(nodes: Records, op: int) -> None:
    node = nodes[op]
    nodes[node.before].after, nodes[node.after].before = node.after, node.before
    nodes[node.anchor].finger = node.before


@inline
def _relink(nodes: Records, op: int, option: int, before: int) -> None:
    node, after = nodes[op], nodes[before].after
    node.option, node.anchor = option, nodes[before].anchor
    node.before, node.after = before, after
    nodes[before].after = nodes[after].before = nodes[node.anchor].finger = op
