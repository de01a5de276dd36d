"""What moves are made of."""

from scheduling.kernels.compiler import inline, routine
from scheduling.kernels.corners import LIKELY
from scheduling.kernels.layout import NONE, Shop
from scheduling.kernels.rng import Rng, below, chance, uniform
from scheduling.kernels.search.graph import Graph, in_ranks, last_before, link, rank_for, relocate

REACH = 8  # the most operations, or operation lengths, that an ordinary move goes


@inline
def span(rng: Rng, most: int) -> int:
    """From 1 to `most`: about half the time 1, and at least n about one time in n."""
    return int(1 / (1 - uniform(rng) * most / (most + 1)))


@inline
def duration(graph: Graph, op: int) -> float:
    return float(graph.nodes[op].setup[LIKELY] + graph.nodes[op].processing[LIKELY])


@inline
def gap(graph: Graph, op: int, other: int) -> int:
    """How far apart the ranks of two operations are when one directly follows the other."""
    return in_ranks(graph, (duration(graph, op) + duration(graph, other)) / 2)


@inline
def neighbour(graph: Graph, op: int, forward: bool) -> int:
    return link(graph.nodes[op].after if forward else graph.nodes[op].before)


@inline
def walk(graph: Graph, op: int, steps: int, forward: bool) -> int:
    """The operation so many steps along the machine's sequence, or the last on the way."""
    for _ in range(steps):
        if neighbour(graph, op, forward) >= graph.operation_count:
            break
        op = neighbour(graph, op, forward)
    return op


@inline
def pick_option(shop: Shop, rng: Rng, op: int) -> int:
    """Any of the operation's options, with a leaning towards the faster."""
    operation = shop.operations[op]
    one = link(operation.first_option + below(rng, operation.option_count))
    other = link(operation.first_option + below(rng, operation.option_count))
    faster = shop.options[other].time[LIKELY] < shop.options[one].time[LIKELY]
    return other if faster & chance(rng, 0.5) else one


@inline
def option_like(shop: Shop, op: int, model: int) -> int:
    """The operation's option on the same machine as the option `model`, or NONE."""
    operation = shop.operations[op]
    for option in range(operation.first_option, operation.first_option + operation.option_count):
        if shop.options[option].machine == shop.options[model].machine:
            return option
    return NONE


@inline
def look_up(graph: Graph, option: int, rank: int) -> int:
    """The last node below `rank` on the option's machine."""
    sentinel = link(graph.operation_count + graph.options[option].machine)
    found = graph.nodes[sentinel].cursor = last_before(graph.nodes, sentinel, rank)
    return found


@inline
def pick_partner(graph: Graph, rng: Rng, op: int, option: int, reach: int) -> int:
    """An operation near this one in time, on the option's machine; itself if there is none."""
    forward = chance(rng, 0.5)
    if option == graph.nodes[op].option:
        return walk(graph, op, span(rng, REACH), forward)
    before = look_up(graph, option, graph.nodes[op].rank)
    nearest = graph.nodes[before].after if forward else before
    if nearest >= graph.operation_count:
        return op
    return walk(graph, nearest, span(rng, reach) - 1, forward)


@inline
def carry(graph: Graph, op: int, option: int, near: int, spaced: bool) -> None:
    """Relocate an operation, and with it those of its job that would otherwise be out of order.

    They end up right beside it, or, if `spaced`, far enough away to be done in time.
    """
    _carry(graph, link(op), link(option), near, bool(spaced))  # one signature, compiled once


@routine
def _carry(graph: Graph, op: int, option: int, near: int, spaced: bool) -> None:
    nodes = graph.nodes
    direction = -1 if rank_for(op, near) < nodes[op].rank else 1
    while True:
        relocate(graph, op, option, near)
        other = nodes[op].job_before if direction < 0 else nodes[op].job_after
        if other >= graph.operation_count:
            return
        if spaced:
            near += direction * gap(graph, op, other)
        if direction * (nodes[other].rank - rank_for(other, near)) >= 0:
            return
        op, option = other, nodes[other].option
