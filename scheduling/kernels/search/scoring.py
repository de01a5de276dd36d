"""Score a move by timing only what it changes, and give up as soon as it looks too dear."""

from math import inf

from scheduling.kernels.compiler import inline, routine
from scheduling.kernels.corners import (
    LIKELY,
    Corners,
    crisp,
    earlier,
    larger,
    later,
    mean,
    minus,
    plus,
    read,
    write,
)
from scheduling.kernels.layout import Record, Shop
from scheduling.kernels.search.estimates import along_job, along_machine, possible_gain
from scheduling.kernels.search.graph import NO_NODE, Graph, link, machine_of, op_of
from scheduling.kernels.search.journal import edit, save, saved_node
from scheduling.kernels.search.nodes import arrival, makespan_of, renew_load, set_times, time_load
from scheduling.kernels.search.queue import enqueue
from scheduling.kernels.search.waits import realign_waits

ROUNDING = 1e-9  # in the estimates, which must not lose moves that cost nothing
TINY = 1e-300  # turns "at least 0" into "above 0"


@routine
def score_move(shop: Shop, graph: Graph, limit: float, realignments: int) -> float:
    """Return what the current move adds to the cost, or infinity once that seems to exceed `limit`.

    Holds that shorten waits are part of the move: they are fitted to the new times, which are
    then worked out again, up to `realignments` times.
    """
    status = graph.status[0]
    for remaining in range(realignments, -1, -1):
        queued, gain = _queue_edited(shop, graph)
        if queued == 0:
            break
        if not _propagate(shop, graph, queued, -gain, limit, remaining > 0):
            return inf
        if shop.makespan_rate > 0:
            makespan = makespan_of(shop, graph)
            status.change += shop.makespan_rate * mean(minus(makespan, read(status.makespan)))
            write(status.makespan, makespan)
        if remaining > 0:
            realign_waits(shop, graph)
    return float(status.change)


@inline
def _queue_edited(shop: Shop, graph: Graph) -> tuple[int, float]:
    """Queue the edited loads. Return how many they are, and what they may gain."""
    queued, total_gain = 0, 0.0
    for index in range(graph.status[0].saved):
        node = saved_node(graph, index)
        if node.is_edited and node.number < graph.operation_count:
            leader = save(graph, node.leader)
            node.is_edited, leader.is_edited = False, True
            gain = possible_gain(shop, graph, node, graph.journal[index].mate == NO_NODE)
            queued, total_gain = _send(graph, queued, leader, -gain), total_gain + gain
    return queued, total_gain


@inline
def _propagate(
    shop: Shop, graph: Graph, queued: int, estimated_delta: float, limit: float, may_realign: bool
) -> bool:
    """Retime the queued loads and all that they affect, in order of rank. False if it gave up."""
    status, visited = graph.status[0], 0
    forgiven_rate = shop.overwait_rate if may_realign else 0.0
    while visited < queued:
        forgiven = forgiven_rate * larger(0.0, status.overwait_change)
        if status.change - forgiven + estimated_delta > limit + ROUNDING:
            for slot in range(visited, queued):
                _dequeue(graph.nodes[op_of(graph.queue[slot])])
            return False
        leader, visited = save(graph, op_of(graph.queue[link(visited)])), visited + 1
        if leader.is_edited and _renew(shop, graph, leader):
            spared = machine_of(shop, graph, leader).cleaning_cost
            queued = _send(graph, queued, edit(graph, leader.after), -spared)
            estimated_delta -= spared
        queued, passed_on = _retime(shop, graph, queued, leader)
        estimated_delta += passed_on - leader.estimated_delta
        _dequeue(leader)
    return True


@inline
def _renew(shop: Shop, graph: Graph, leader: Record) -> bool:
    """Work out an edited load again. Say if it leaves other soil for a load that follows."""
    soil, leader.is_edited = leader.soil, False
    graph.status[0].change += renew_load(shop, graph, leader)
    return bool(leader.soil != soil and leader.after < graph.operation_count)


@inline
def _retime(shop: Shop, graph: Graph, queued: int, leader: Record) -> tuple[int, float]:
    """Time a load and queue what that affects. Return the queue's size and the estimated delta."""
    start, end = time_load(shop, graph, leader, arrival(graph, leader), leader.allowed)
    old, after, passed_on = read(leader.end), graph.nodes[leader.after], 0.0
    moves_setup = machine_of(shop, graph, leader).sets_up_ahead and old != end
    if _is_affected(after, old, end, 0.0) or (moves_setup and leader.after < graph.operation_count):
        passed_on = along_machine(leader, after, minus(end, old))
        queued = _send(graph, queued, after, passed_on)
    node = leader
    while True:
        old, following = read(node.end), graph.nodes[node.job_after]
        set_times(shop, graph, node, start, end)
        delta = along_job(following, minus(end, old))
        changes_wait = following.has_wait_limit and old[LIKELY] != end[LIKELY]
        if node.is_last:
            passed_on += delta
        elif _is_affected(following, old, end, node.wait_after) or changes_wait:
            queued = _send(graph, queued, graph.nodes[following.leader], delta)
            passed_on += delta
        if node.mate == NO_NODE:
            return queued, passed_on
        node = save(graph, node.mate)


@inline
def _is_affected(node: Record, old: Corners, new: Corners, lag: float) -> bool:
    """Say whether a changed end did set, or now sets, the node's start. Free of branches."""
    changed_by = minus(later(old, new), earlier(old, new))
    reaches_by = plus(minus(plus(later(old, new), crisp(lag)), read(node.start)), crisp(TINY))
    low, likely, high = earlier(changed_by, reaches_by)
    return larger(low, larger(likely, high)) > 0


@inline
def _send(graph: Graph, queued: int, leader: Record, estimated_delta: float) -> int:
    """Queue a load for a change that is on its way to it, and return the queue's size."""
    leader.estimated_delta += estimated_delta
    return enqueue(graph.queue, queued, leader, leader.rank)


@inline
def _dequeue(node: Record) -> None:
    node.is_queued, node.estimated_delta = False, 0.0
