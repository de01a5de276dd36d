"""The solution graph: loads linked machine by machine, and operations linked job by job.

Every load has a rank, which is roughly its time, and links always lead to a higher rank. So the
schedule cannot deadlock, and ranks say in what order to time its loads.

There is a node for each operation. One member of each load, its leader, stands for it in the
machine's sequence. A sentinel node closes each machine's and each job's ring of links. It ends
when the machine or job becomes ready, has the last rank and starts at infinity, so that no loop
needs a case for the ends.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from scheduling.kernels.compiler import inline
from scheduling.kernels.layout import HOURS, INDEX, TRIANGLE, Indices, Record, Records, Shop, record

# Unsigned, so that Numba need not check for indices that count from the end.
LINK = np.uint32
link = cast("Callable[[int], int]", LINK)
NO_NODE = link(2**32 - 1)

# A rank counts ticks of time in its high bits. Its low bits name the leader and break ties.
Ranks = NDArray[np.int64]
TICK = 1 << 24
LAST_RANK = 2**63 - 1
FARTHEST = 2.0**54  # leaves room to add many ranks without overflow

# Each paragraph fills one cache line, with fields that are read together.
NODE = record(
    end=TRIANGLE,
    wait_after=HOURS,
    rank=np.int64,
    leader=LINK,
    mate=LINK,  # the next member of its load, counting from the leader, or NO_NODE
    before=LINK,  # on a leader: its neighbours on the machine
    after=LINK,
    job_before=LINK,
    job_after=LINK,
    #
    start=TRIANGLE,
    machine_marginal=(np.float32, 3),  # the loss per hour that each link's other end is late
    job_marginal=(np.float32, 3),
    estimated_delta=np.float64,  # of the changes that are on their way to it
    is_last=np.bool_,
    pays_earliness=np.bool_,  # only on a last operation
    has_wait_limit=np.bool_,  # on the wait before it
    is_saved=np.bool_,  # in the journal of the current move
    is_moved=np.bool_,  # to another place or load, by the current move
    is_edited=np.bool_,  # so that its work or hold must be worked out again
    is_queued=np.bool_,
    wait_changed=np.bool_,
    #
    setup=TRIANGLE,  # on a leader, like the next two
    processing=TRIANGLE,
    allowed=HOURS,  # the start that holds and `not_before` allow
    penalty=np.float64,  # of its target and, on a last operation, of the job
    #
    number=LINK,
    sentinel=LINK,  # of its machine
    option=LINK,
    family=LINK,
    batch=INDEX,  # NONE if it can share no load
    next_tied=LINK,  # a ring of the operations that should use one machine
    cursor=LINK,  # on a machine's sentinel: a recently used node, where look-ups begin
    marginal=np.float32,  # on a leader: the loss per hour that it ends later
    advance=HOURS,  # how long before its ideal time a last operation is let go
    hold=HOURS,  # which shortens the wait that follows it
    soil=np.float64,  # on a leader: what it leaves in the machine
    running_cost=np.float64,  # on a leader
    #
    overwait=HOURS,
    latest=TRIANGLE,  # for flow: the last start that changes no completion
    floor_time=HOURS,  # for flow: its part in the time that jobs spend on the floor
    is_pinned=np.bool_,  # for flow: to end any later would make its wait too long, or miss a target
    padding=(np.uint8, 23),
)
STATUS = record(
    cost=np.float64,
    makespan=TRIANGLE,
    scatter=np.int64,
    floor_time=HOURS,
    horizon=np.int64,  # the highest rank at the last refresh
    # Of the move that is being tried
    change=np.float64,  # in cost
    overwait_change=HOURS,
    saved=LINK,  # the length of the journal
    is_void=np.bool_,  # it would break a rule that has no price
)


class Graph(NamedTuple):
    """A schedule as linked nodes, which moves change in place."""

    nodes: Records
    journal: Records  # the nodes that the current move has changed, as they were before
    status: Records  # two records: as it is, and as it was before the current move
    queue: Ranks  # the loads that a change has reached
    by_batch: Indices  # the operations, sorted by batch
    batch_starts: Indices  # where each batch begins in `by_batch`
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
    """Return the rank of the load that `op` leads, at the tick of `near`."""
    return (near & -TICK) + op


@inline
def leader_of(graph: Graph, op: int) -> Record:
    return graph.nodes[graph.nodes[op].leader]


@inline
def is_shared(graph: Graph, op: int) -> bool:
    return bool(leader_of(graph, op).mate != NO_NODE)


@inline
def machine_of(shop: Shop, graph: Graph, node: Record) -> Record:
    return shop.machines[link(node.sentinel - graph.operation_count)]


@inline
def sentinel_for(shop: Shop, graph: Graph, option: int) -> int:
    return link(graph.operation_count + shop.options[option].machine)


@inline
def job_of(shop: Shop, op: int) -> Record:
    return shop.jobs[link(shop.operations[op].job)]


@inline
def load_size(shop: Shop, graph: Graph, op: int) -> float:
    size, member = 0.0, graph.nodes[op].leader
    while member != NO_NODE:
        size += shop.operations[member].size
        member = graph.nodes[member].mate
    return size


@inline
def last_before(graph: Graph, sentinel: int, rank: int) -> int:
    """Find a machine's last load below `rank`, or its sentinel if there is none."""
    nodes = graph.nodes
    found: int = nodes[nodes[sentinel].cursor].leader
    if nodes[found].sentinel != sentinel:  # the move that left the cursor there was taken back
        found = sentinel
    while found != sentinel and nodes[found].rank >= rank:
        found = nodes[found].before
    while nodes[nodes[found].after].rank < rank:
        found = nodes[found].after
    nodes[sentinel].cursor = found
    return found
