"""The work, costs and times of one load in the graph, given those of what it waits for."""

from scheduling.kernels.calendar import latest_start
from scheduling.kernels.compiler import inline, routine
from scheduling.kernels.corners import LIKELY, LOW, Corners, crisp, larger, later, plus, read, write
from scheduling.kernels.layout import Record, Shop
from scheduling.kernels.penalty import completion_penalty, ideal_low_end
from scheduling.kernels.search.graph import NO_NODE, Graph, job_of, machine_of
from scheduling.kernels.timing import (
    Work,
    after_start,
    changeover,
    empty_load,
    is_underfilled,
    overwait,
    past_target,
    start_and_end,
    with_member,
)

NEGLIGIBLE_HOURS = 1e-7


@inline
def work_of(leader: Record) -> Work:
    return Work(read(leader.setup), read(leader.processing))


@inline
def run_time(shop: Shop, graph: Graph, leader: Record) -> Corners:
    """Return the hours of work between the load's start and its end."""
    return after_start(machine_of(shop, graph, leader), work_of(leader))


@inline
def job_ready(graph: Graph, node: Record) -> Corners:
    previous = graph.nodes[node.job_before]
    return plus(read(previous.end), crisp(previous.wait_after))


@inline
def arrival(graph: Graph, leader: Record) -> Corners:
    """Return when all the load's jobs are ready."""
    ready, member = job_ready(graph, leader), leader.mate
    while member != NO_NODE:
        ready = later(ready, job_ready(graph, graph.nodes[member]))
        member = graph.nodes[member].mate
    return ready


@inline
def time_load(
    shop: Shop, graph: Graph, leader: Record, ready: Corners, hold: float
) -> tuple[Corners, Corners]:
    """Return the load's start and end, if its jobs are ready then."""
    machine, free = machine_of(shop, graph, leader), read(graph.nodes[leader.before].end)
    return start_and_end(shop, machine, free, ready, hold, work_of(leader))


@inline
def renew_load(shop: Shop, graph: Graph, leader: Record) -> float:
    """Work out a load's work, soil, running cost and hold, and return what the cost rose by."""
    load, member = empty_load(0), leader.number
    while member != NO_NODE:
        option = shop.options[graph.nodes[member].option]
        load = with_member(load, shop.operations[member], option, 0.0)  # Holds come below.
        member = graph.nodes[member].mate
    machine, before = machine_of(shop, graph, leader), graph.nodes[leader.before]
    change = changeover(shop, machine, before.family, leader.family, before.soil, load.soil)
    leader.soil = change.soil
    write(leader.setup, change.setup)
    write(leader.processing, load.processing)
    leader.allowed = _allowed_start(shop, graph, leader)
    cost = load.cost + (change.cost + shop.underfill_rate * is_underfilled(machine, load.size))
    rise: float = cost - leader.running_cost
    leader.running_cost = cost
    return rise


@inline
def _allowed_start(shop: Shop, graph: Graph, leader: Record) -> float:
    """Return the latest of the members' holds and `not_before`s."""
    allowed, member = 0.0, leader.number
    while member != NO_NODE:
        node = graph.nodes[member]
        allowed = larger(allowed, larger(node.hold, shop.operations[member].not_before))
        if node.pays_earliness:
            machine, hours = machine_of(shop, graph, leader), run_time(shop, graph, leader)
            end = ideal_low_end(job_of(shop, member), hours) - node.advance
            allowed = max(allowed, latest_start(shop.downtime, machine, end, hours[LOW]))
        member = node.mate
    return allowed


@inline
def set_times(shop: Shop, graph: Graph, node: Record, start: Corners, end: Corners) -> None:
    """Give one member its load's times, and charge the current move for what that changes."""
    is_earlier = start[LIKELY] < node.start[LIKELY] - NEGLIGIBLE_HOURS
    write(node.start, start)
    write(node.end, end)
    if node.is_last or shop.has_targets:
        penalty = completion_penalty(job_of(shop, node.number), end) if node.is_last else 0.0
        if shop.has_targets:
            penalty += target_cost(shop, graph, node)
        graph.status[0].change += penalty - node.penalty
        node.penalty = penalty
    if node.has_wait_limit:
        _renew_wait(shop, graph, node, is_earlier)


@routine
def target_cost(shop: Shop, graph: Graph, node: Record) -> float:
    """Return what a timed operation pays for beginning after its target."""
    leader, operation = graph.nodes[node.leader], shop.operations[node.number]
    machine, hours = machine_of(shop, graph, leader), run_time(shop, graph, leader)[LIKELY]
    rate: float = operation.target_rate
    return rate * past_target(shop, machine, operation, node.start[LIKELY], hours)


@inline
def _renew_wait(shop: Shop, graph: Graph, node: Record, is_earlier: bool) -> None:
    """Note if the step before should now be held longer, or need not be held so long."""
    processing, status = graph.nodes[node.leader].processing[LIKELY], graph.status[0]
    limit = shop.operations[node.number].max_wait_before
    hours = overwait(job_ready(graph, node)[LIKELY], node.end[LIKELY], processing, limit)
    added, node.overwait = hours - node.overwait, hours
    status.overwait_change += added
    status.change += shop.overwait_rate * added
    too_long = hours > NEGLIGIBLE_HOURS and abs(added) > NEGLIGIBLE_HOURS
    node.wait_changed |= too_long or (is_earlier and graph.nodes[node.job_before].hold > 0)


@inline
def makespan_of(shop: Shop, graph: Graph) -> Corners:
    makespan = crisp(0.0)
    for sentinel in range(graph.operation_count, graph.operation_count + len(shop.machines)):
        last = graph.nodes[sentinel].before
        if last != sentinel:
            makespan = later(makespan, read(graph.nodes[last].end))
    return makespan
