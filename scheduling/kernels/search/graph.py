"""The solution graph: operations linked machine by machine and job by job, with undo.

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

# There is a node for each operation, then a sentinel for each machine and for each job. A sentinel
# closes its machine's or job's ring of links. It ends when the machine or job becomes ready, and
# it has the last rank and starts at infinity, so that no loop needs a case for the ends.
NODE = record(
    rank=np.int64,
    before=LINK,
    after=LINK,
    job_before=LINK,
    job_after=LINK,
    sentinel=LINK,  # of its machine
    cursor=LINK,  # on a machine's sentinel: a recently used node, where look-ups begin
    option=LINK,
    family=LINK,
    is_last=np.bool_,
    is_held=np.bool_,  # the last operation of a job that pays for being early
    wait_after=HOURS,
    advance=HOURS,  # how long before its ideal time a held operation is let go
    shadow_price=np.float64,  # on a machine's sentinel: the cost of an hour of pessimistic work
    # As they were before the move that is being tried:
    allowed=HOURS,  # by its hold and its `not_before`
    setup=TRIANGLE,
    processing=TRIANGLE,
    start=TRIANGLE,
    end=TRIANGLE,
    charge=np.float64,  # for its work, at its machine's shadow price
    penalty=np.float64,  # of the job, on its last operation
    # While a move is being scored:
    new_end=TRIANGLE,
    is_edited=np.bool_,
    is_queued=np.bool_,
    estimated_delta=np.float64,  # the estimated cost of the delays that are on their way to it
    # Marginal costs, as of the last refresh: the loss per hour that each link's other end is late.
    machine_marginal=TRIANGLE,
    job_marginal=TRIANGLE,
    # While flow is the goal:
    latest=TRIANGLE,  # the last start that changes no completion
    floor_time=HOURS,  # its part in the time that jobs spend on the floor
)
EDIT = record(
    op=LINK, rank=np.int64, option=LINK, before=LINK, after=LINK, relinked=np.bool_, advance=HOURS
)
STATUS = record(cost=np.float64, makespan=TRIANGLE, floor_time=HOURS, edits=LINK, visited=LINK)


class Graph(NamedTuple):
    """What moves change."""

    nodes: Records
    options: Records
    edits: Records  # what the current move has overwritten
    status: Records  # a single record; its cost is the penalty plus any charges
    operation_count: int
    ranks_per_hour: float


@inline
def in_ranks(graph: Graph, hours: float) -> int:
    return int(max(-FARTHEST, min(FARTHEST, hours * graph.ranks_per_hour)))


@inline
def op_of(rank: int) -> int:
    return link(rank & (TICK - 1))


@inline
def rank_for(op: int, near: int) -> int:
    """The operation's rank at the tick of `near`."""
    return (near & -TICK) + op


@routine
def relocate(graph: Graph, op: int, option: int, near: int) -> None:
    """Give an operation another option and rank. The caller keeps its route in order."""
    nodes, node = graph.nodes, graph.nodes[op]
    edit = _record_edit(graph, op)
    _unlink(nodes, op)
    node.rank = rank_for(op, near)
    sentinel = link(graph.operation_count + graph.options[option].machine)
    _relink(nodes, op, option, last_before(nodes, sentinel, node.rank))
    edit.relinked = node.before != edit.before


@inline
def set_advance(graph: Graph, op: int, advance: float) -> None:
    _record_edit(graph, op)
    graph.nodes[op].advance = advance


@inline
def has_room(graph: Graph) -> bool:
    """Whether a move may take another step. Half of the edits are kept for finishing that step."""
    return bool(2 * graph.status[0].edits < len(graph.edits))


@inline
def undo(graph: Graph) -> None:
    """Take the move back, leaving edits that tell `score_move` what that has touched."""
    for index in range(np.int64(graph.status[0].edits) - 1, -1, -1):
        edit = graph.edits[index]
        node = graph.nodes[edit.op]
        node.rank = edit.rank
        node.advance, edit.advance = edit.advance, node.advance
        if edit.relinked:
            before = edit.before
            edit.before, edit.after = node.before, node.after
            _unlink(graph.nodes, edit.op)
            _relink(graph.nodes, edit.op, edit.option, before)


@inline
def last_before(nodes: Records, sentinel: int, rank: int) -> int:
    """A machine's last operation below `rank`, or its sentinel if there is none."""
    node: int = nodes[sentinel].cursor
    while node != sentinel and nodes[node].rank >= rank:
        node = nodes[node].before
    while nodes[nodes[node].after].rank < rank:
        node = nodes[node].after
    return node


@inline
def _record_edit(graph: Graph, op: int) -> Record:
    status, node = graph.status[0], graph.nodes[op]
    edit = graph.edits[status.edits]
    status.edits += 1
    edit.op, edit.rank, edit.option, edit.advance = op, node.rank, node.option, node.advance
    edit.before, edit.after, edit.relinked = node.before, node.after, False
    return edit


@inline
def _unlink(nodes: Records, op: int) -> None:
    node = nodes[op]
    nodes[node.before].after, nodes[node.after].before = node.after, node.before
    nodes[node.sentinel].cursor = node.before


@inline
def _relink(nodes: Records, op: int, option: int, before: int) -> None:
    node, after = nodes[op], nodes[before].after
    node.option, node.sentinel = option, nodes[before].sentinel
    node.before, node.after = before, after
    nodes[before].after = nodes[after].before = nodes[node.sentinel].cursor = op
