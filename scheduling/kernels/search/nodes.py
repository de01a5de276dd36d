"""The times of one operation in the solution graph, given those of the two that it waits for."""

from scheduling.kernels.calendar import latest_start
from scheduling.kernels.compiler import inline
from scheduling.kernels.corners import HIGH, LOW, Corners, crisp, later, plus, read, write
from scheduling.kernels.layout import Record, Shop
from scheduling.kernels.penalty import completion_penalty, ideal_low_end
from scheduling.kernels.search.graph import Graph, link
from scheduling.kernels.timing import Work, setup_time, start_and_end, total


@inline
def machine_of(shop: Shop, graph: Graph, node: Record) -> Record:
    return shop.machines[link(node.sentinel - graph.operation_count)]


@inline
def job_of(shop: Shop, op: int) -> Record:
    return shop.jobs[link(shop.operations[op].job)]


@inline
def work_of(shop: Shop, graph: Graph, node: Record) -> Work:
    previous = graph.nodes[node.before].family
    setup = setup_time(shop, machine_of(shop, graph, node), previous, node.family)
    return Work(setup, read(shop.options[node.option].time))


@inline
def charge_for(graph: Graph, node: Record, work: Work) -> float:
    return float(graph.nodes[node.sentinel].shadow_price * total(work)[HIGH])


@inline
def allowed_start(shop: Shop, graph: Graph, op: int, work: Work) -> float:
    """The later of the operation's hold and its `not_before`."""
    node = graph.nodes[op]
    allowed: float = max(0.0, shop.operations[op].not_before)
    if not node.is_held:
        return allowed
    machine, hours = machine_of(shop, graph, node), total(work)
    end = ideal_low_end(job_of(shop, op), hours) - node.advance
    return max(allowed, latest_start(shop.downtime, machine, end, hours[LOW]))


@inline
def job_ready(graph: Graph, node: Record) -> Corners:
    previous = graph.nodes[node.job_before]
    return plus(read(previous.new_end), crisp(previous.wait_after))


@inline
def time_node(
    shop: Shop, graph: Graph, node: Record, hold: float, work: Work
) -> tuple[Corners, Corners]:
    """Return the node's start and end, from the new ends of the two that it waits for."""
    machine, free = machine_of(shop, graph, node), read(graph.nodes[node.before].new_end)
    return start_and_end(shop, machine, free, job_ready(graph, node), hold, work)


@inline
def settled_work(node: Record) -> Work:
    return Work(read(node.setup), read(node.processing))


@inline
def settle_operation(shop: Shop, graph: Graph, op: int) -> None:
    """Work out everything about an operation afresh."""
    node = graph.nodes[op]
    work = work_of(shop, graph, node)
    node.allowed = allowed_start(shop, graph, op, work)
    start, end = time_node(shop, graph, node, node.allowed, work)
    node.charge = charge_for(graph, node, work)
    write(node.setup, work.setup)
    write(node.processing, work.processing)
    write(node.start, start)
    write(node.end, end)
    write(node.new_end, end)
    if node.is_last:
        node.penalty = completion_penalty(job_of(shop, op), end)


@inline
def makespan_of(shop: Shop, graph: Graph) -> Corners:
    makespan = crisp(0.0)
    for sentinel in range(graph.operation_count, graph.operation_count + len(shop.machines)):
        last = graph.nodes[sentinel].before
        if last != sentinel:
            makespan = later(makespan, read(graph.nodes[last].new_end))
    return makespan
