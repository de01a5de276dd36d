"""Keep waits within their limits, by holding the steps before them."""

from scheduling.kernels.calendar import latest_start
from scheduling.kernels.compiler import inline, routine
from scheduling.kernels.corners import LIKELY, crisp, later
from scheduling.kernels.layout import Record, Shop
from scheduling.kernels.search.graph import NO_NODE, Graph, machine_of
from scheduling.kernels.search.journal import edit, saved_node
from scheduling.kernels.search.nodes import NEGLIGIBLE_HOURS, job_ready, run_time, time_load


@routine
def realign_waits(shop: Shop, graph: Graph) -> None:
    """Raise or lower the holds ahead of each wait that the current move has changed."""
    for index in range(graph.status[0].saved):
        node = saved_node(graph, index)
        if node.wait_changed:
            _realign(shop, graph, node)


@inline
def release_waits(graph: Graph, op: int) -> None:
    """Drop the holds of an operation and of the limited waits that lead up to it."""
    while op < graph.operation_count:
        if graph.nodes[op].hold > 0:
            edit(graph, op).hold = 0.0
        if not graph.nodes[op].has_wait_limit:
            return
        op = graph.nodes[op].job_before


@inline
def _realign(shop: Shop, graph: Graph, node: Record) -> None:
    """Go back along a route, and hold each step just long enough for the one after it."""
    node.wait_changed = False
    leader = graph.nodes[node.leader]
    hold = node.start[LIKELY] if node.overwait > NEGLIGIBLE_HOURS else leader.allowed
    while node.has_wait_limit and node.job_before < graph.operation_count:
        previous = graph.nodes[node.job_before]
        longest = previous.wait_after + shop.operations[node.number].max_wait_before
        end = _processing_begins(shop, graph, node, hold) - longest
        leader = graph.nodes[previous.leader]
        machine, work = machine_of(shop, graph, leader), run_time(shop, graph, leader)[LIKELY]
        hold = max(0.0, latest_start(shop.downtime, machine, end, work))
        matters = max(hold, previous.hold + 2 * NEGLIGIBLE_HOURS) > (
            previous.start[LIKELY] + NEGLIGIBLE_HOURS
        )
        if not matters or abs(hold - previous.hold) < NEGLIGIBLE_HOURS:
            return
        node = edit(graph, previous.number)
        node.hold, node.wait_changed = hold, False


@inline
def _processing_begins(shop: Shop, graph: Graph, node: Record, hold: float) -> float:
    """Return when the node's wait would end, if its own job were not what it waits for."""
    leader = graph.nodes[node.leader]
    others_ready, member = crisp(0.0), node.leader
    while member != NO_NODE:
        if member != node.number:
            others_ready = later(others_ready, job_ready(graph, graph.nodes[member]))
        member = graph.nodes[member].mate
    _, end = time_load(shop, graph, leader, others_ready, hold)
    return float(end[LIKELY] - leader.processing[LIKELY])
