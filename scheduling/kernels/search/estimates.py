"""What the untimed rest of a move may come to, so that scoring can give up early.

The estimates lean to the optimistic. A wrong one can lose a good move, but never falsifies a cost.
"""

from scheduling.kernels.compiler import inline
from scheduling.kernels.corners import Corners, dot, larger, read, smaller, summed
from scheduling.kernels.layout import Record, Shop
from scheduling.kernels.search.graph import NO_NODE, Graph
from scheduling.kernels.search.nodes import job_ready


@inline
def is_critical(node: Record) -> bool:
    """Say whether the schedule would gain if what the operation waits for ended sooner."""
    return summed(read(node.machine_marginal)) + summed(read(node.job_marginal)) > 0


@inline
def possible_gain(shop: Shop, graph: Graph, node: Record, was_alone: bool) -> float:
    """Estimate what an edited node may save: its own costs, and those of the work it holds up."""
    own = node.penalty + node.running_cost + shop.overwait_rate * node.overwait
    following, marginal = graph.nodes[node.job_after], node.marginal
    if node.is_moved:  # what it held up on its old machine is counted there
        marginal = 0.0 if following.is_moved else summed(read(following.job_marginal))
    if marginal == 0:
        return float(own)
    return float(own + marginal * _hours_sooner(shop, graph, node, was_alone))


@inline
def along_machine(leader: Record, after: Record, delay: Corners) -> float:
    """Value the delay that a load passes on to the next on its machine.

    Marginal costs hold only for the links that they were worked out for. Over a new link, a gain
    that is on its way is taken to go on.
    """
    if leader.is_moved | after.is_moved:
        return smaller(0.0, leader.estimated_delta)
    return dot(read(after.machine_marginal), delay)


@inline
def along_job(following: Record, delay: Corners) -> float:
    """Value the delay that an operation passes on to its job's next, or to the makespan."""
    return dot(read(following.job_marginal), delay) * (not following.is_moved)


@inline
def _hours_sooner(shop: Shop, graph: Graph, node: Record, was_alone: bool) -> float:
    """Estimate how much sooner a node could end, with no setups and no holds."""
    nodes = graph.nodes
    before, start = nodes[nodes[node.leader].before], 0.0  # summed over the corners
    while before.is_moved:
        start += summed(read(shop.options[before.option].time))
        before = nodes[before.before]
    start += summed(read(before.end))
    if was_alone and node.mate == NO_NODE and not nodes[node.job_before].is_moved:
        start = larger(start, summed(job_ready(graph, node)))
    end = start + summed(read(shop.options[node.option].time))
    return larger(0.0, summed(read(node.end)) - end) / 3
