"""The few ways in which moves change places and loads.

They keep machines' sequences in order of rank. Routes and capacities are left to the move, and
`is_valid` checks both, so a careless move is only wasted.
"""

from scheduling.kernels.compiler import inline, routine
from scheduling.kernels.corners import read, write
from scheduling.kernels.layout import NONE, Record, Shop
from scheduling.kernels.search.graph import (
    NO_NODE,
    Graph,
    last_before,
    link,
    load_size,
    machine_of,
    rank_for,
    sentinel_for,
)
from scheduling.kernels.search.journal import edit, save, saved_node
from scheduling.kernels.timing import fits


@inline
def relocate(shop: Shop, graph: Graph, op: int, option: int, near: int) -> None:
    """Move the operation's whole load to the machine of any option, at the tick of `near`."""
    _relocate(shop, graph, graph.nodes[op].leader, sentinel_for(shop, graph, option), near)


@inline
def separate(graph: Graph, op: int) -> None:
    """Make the operation a load of its own, right beside the one that it was in."""
    _separate(graph, link(op))


@inline
def join(shop: Shop, graph: Graph, op: int, other: int) -> None:
    """Put the operation in the load of another of its batch."""
    _join(shop, graph, link(op), link(other))


@inline
def option_on(shop: Shop, op: int, machine: int) -> int:
    """Find the operation's option on a machine, or NONE."""
    operation = shop.operations[op]
    for option in range(operation.first_option, operation.first_option + operation.option_count):
        if shop.options[link(option)].machine == machine:
            return option
    return NONE


@inline
def is_valid(shop: Shop, graph: Graph) -> bool:
    """Check that the current move leaves every route in order and no load too large."""
    nodes = graph.nodes
    if graph.status[0].is_void:
        return False
    for index in range(graph.status[0].saved):
        node = saved_node(graph, index)
        if node.number >= graph.operation_count:
            continue
        if nodes[node.job_after].rank <= node.rank:
            return False
        if node.job_before < graph.operation_count and nodes[node.job_before].rank >= node.rank:
            return False
        is_shared_leader = node.mate != NO_NODE and node.leader == node.number
        if is_shared_leader and not fits(
            machine_of(shop, graph, node), load_size(shop, graph, node.number)
        ):
            return False
    return True


@routine
def _relocate(shop: Shop, graph: Graph, leader: int, sentinel: int, near: int) -> None:
    node, rank = save(graph, leader), rank_for(leader, near)
    before, after = graph.nodes[node.before], graph.nodes[node.after]
    stays = sentinel == node.sentinel and rank < after.rank
    stays = stays and (node.before == sentinel or before.rank < rank)
    if not stays:
        _unlink(graph, node)
        _link(graph, node, last_before(graph, sentinel, rank))
    member = leader
    while member != NO_NODE:
        node = save(graph, member)
        node.rank = rank
        node.is_moved |= not stays
        _set_machine(shop, graph, node, sentinel)
        member = node.mate


@routine
def _separate(graph: Graph, op: int) -> None:
    node = graph.nodes[op]
    first = node.mate if node.leader == op else node.leader
    if first == NO_NODE:
        return
    old = edit(graph, node.leader)
    _unlink(graph, old)
    member, last = first, graph.nodes[first]
    while member != NO_NODE:
        last = save(graph, member)
        last.leader, last.rank = first, rank_for(first, node.rank)
        member = last.mate = node.mate if last.mate == op else last.mate
    node = save(graph, op)
    node.leader, node.mate, node.rank, node.is_moved = op, NO_NODE, rank_for(op, node.rank), True
    for leader in (first, op):
        new = graph.nodes[leader]
        write(new.processing, read(old.processing))  # which the rest of the move may go by
        _link(graph, new, last_before(graph, node.sentinel, new.rank))


@routine
def _join(shop: Shop, graph: Graph, op: int, other: int) -> None:
    _separate(graph, link(op))
    node, leader = save(graph, op), edit(graph, graph.nodes[other].leader)
    _unlink(graph, node)
    node.leader, node.rank, node.is_moved = leader.number, leader.rank, True
    node.mate, leader.mate = leader.mate, op
    _set_machine(shop, graph, node, leader.sentinel)
    graph.status[0].change -= node.running_cost
    node.running_cost = 0.0


@inline
def _unlink(graph: Graph, node: Record) -> None:
    """Take a load out. The next inherits its marginal cost, for the estimate of what that gains."""
    save(graph, node.before).after = node.after
    after = edit(graph, node.after)
    after.before, after.marginal = node.before, max(after.marginal, node.marginal)
    sentinel = graph.nodes[node.sentinel]
    if graph.nodes[sentinel.cursor].leader == node.number:
        sentinel.cursor = node.before


@inline
def _link(graph: Graph, node: Record, before: int) -> None:
    node.before, node.after, node.is_edited = before, graph.nodes[before].after, True
    save(graph, before).after = edit(graph, node.after).before = node.number


@inline
def _set_machine(shop: Shop, graph: Graph, node: Record, sentinel: int) -> None:
    if sentinel == node.sentinel:
        return
    option = option_on(shop, node.number, sentinel - graph.operation_count)
    if option == NONE:
        graph.status[0].is_void = True
    else:
        node.option = option
    if node.next_tied != node.number:
        added = int(_tie_uses(graph, node, node.sentinel)) - int(_tie_uses(graph, node, sentinel))
        graph.status[0].scatter += added
        graph.status[0].change += shop.scatter_rate * added
    node.sentinel = sentinel


@inline
def _tie_uses(graph: Graph, node: Record, sentinel: int) -> bool:
    """Say whether another operation of the node's tie is on that machine."""
    other = graph.nodes[node.next_tied]
    while other.number != node.number and other.sentinel != sentinel:
        other = graph.nodes[other.next_tied]
    return bool(other.number != node.number)
