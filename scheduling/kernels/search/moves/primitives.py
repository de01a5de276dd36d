"""The random draws, look-ups and pushes that moves are made of."""

from math import sqrt

from scheduling.kernels.compiler import inline, routine
from scheduling.kernels.corners import LIKELY
from scheduling.kernels.layout import NONE, Shop
from scheduling.kernels.rng import Rng, below, chance, uniform
from scheduling.kernels.search.edits import option_on, relocate
from scheduling.kernels.search.graph import (
    NO_NODE,
    TICK,
    Graph,
    in_ranks,
    last_before,
    leader_of,
    link,
    sentinel_for,
)

REACH = 8  # the most loads, or load lengths, that an ordinary move goes


@inline
def span(rng: Rng, most: int) -> int:
    """Draw from 1 to `most`: about half the time 1, and at least n about one time in n."""
    return int(1 / (1 - uniform(rng) * most / (most + 1)))


@inline
def duration(graph: Graph, op: int) -> float:
    leader = leader_of(graph, op)
    return float(leader.setup[LIKELY] + leader.processing[LIKELY])


@inline
def gap(graph: Graph, op: int, other: int) -> int:
    """Return how far apart the ranks of two loads are when one directly follows the other."""
    return TICK + in_ranks(graph, (duration(graph, op) + duration(graph, other)) / 2)


@inline
def nearby_rank(graph: Graph, rng: Rng, op: int) -> int:
    shift = (uniform(rng) - uniform(rng)) * duration(graph, op) * span(rng, REACH // 2)
    return int(graph.nodes[op].rank + in_ranks(graph, shift))


@inline
def far_shift(graph: Graph, rng: Rng, op: int) -> int:
    """Draw a change of rank on any scale, up to the length of the schedule."""
    length, horizon = gap(graph, op, op), max(0, graph.status[0].horizon)
    distance = int(length * ((1 + horizon / length) ** sqrt(uniform(rng)) - 1))
    return distance if chance(rng, 0.5) else -distance


@inline
def neighbour(graph: Graph, leader: int, forward: bool) -> int:
    return link(graph.nodes[leader].after if forward else graph.nodes[leader].before)


@inline
def along_route(graph: Graph, op: int, forward: bool) -> int:
    return link(graph.nodes[op].job_after if forward else graph.nodes[op].job_before)


@inline
def walk(graph: Graph, leader: int, steps: int, forward: bool) -> int:
    """Find the load so many steps along the machine's sequence, or the last on the way."""
    for _ in range(steps):
        if neighbour(graph, leader, forward) >= graph.operation_count:
            break
        leader = neighbour(graph, leader, forward)
    return leader


@inline
def pick_option(shop: Shop, rng: Rng, op: int) -> int:
    """Draw any of the operation's options, with a leaning towards the faster."""
    operation = shop.operations[op]
    one = link(operation.first_option + below(rng, operation.option_count))
    other = link(operation.first_option + below(rng, operation.option_count))
    faster = shop.options[other].time[LIKELY] < shop.options[one].time[LIKELY]
    return other if faster & chance(rng, 0.5) else one


@inline
def can_run(shop: Shop, op: int, option: int) -> bool:
    """Say whether the operation can run on the machine of another's option."""
    return option_on(shop, op, shop.options[option].machine) != NONE


@inline
def look_up(shop: Shop, graph: Graph, option: int, rank: int) -> int:
    """Find the last node below `rank` on the option's machine."""
    return last_before(graph, sentinel_for(shop, graph, option), rank)


@inline
def pick_partner(shop: Shop, graph: Graph, rng: Rng, leader: int, option: int, reach: int) -> int:
    """Draw a load near this one in time, on the option's machine; itself if there is none."""
    forward = chance(rng, 0.5)
    if option == graph.nodes[leader].option:
        return walk(graph, leader, span(rng, REACH), forward)
    before = look_up(shop, graph, option, graph.nodes[leader].rank)
    nearest = graph.nodes[before].after if forward else before
    if nearest >= graph.operation_count:
        return leader
    return walk(graph, nearest, span(rng, reach) - 1, forward)


@routine
def carry(shop: Shop, graph: Graph, op: int, option: int, near: int, spaced: bool) -> None:
    """Relocate the operation's load, and push aside the steps that would be out of order."""
    forward = near >= graph.nodes[op].rank & -TICK
    relocate(shop, graph, op, option, near)
    push_routes(shop, graph, op, forward, spaced)


@inline
def push_routes(shop: Shop, graph: Graph, op: int, forward: bool, spaced: bool) -> None:
    """Push the steps on one side of the operation's load away from it, as far as need be.

    They end up right beside it, or, if `spaced`, far enough away to be done in time.
    """
    _push_routes(shop, graph, graph.nodes[op].leader, bool(forward), bool(spaced))  # one signature


@routine
def _push_routes(shop: Shop, graph: Graph, first: int, forward: bool, spaced: bool) -> None:
    nodes, pending, direction = graph.nodes, graph.queue, 1 if forward else -1
    pending[0], size, done = first, 1, 0
    while done < size:
        member, done = link(pending[done]), done + 1
        while member != NO_NODE:
            other, rank = along_route(graph, member, forward), nodes[member].rank
            if other < graph.operation_count:
                near = rank + direction * (gap(graph, member, other) if spaced else TICK)
                if direction * (nodes[other].rank - (near if spaced else rank)) <= 0:
                    if nodes[other].leader == first or size == len(pending):
                        graph.status[0].is_void = True  # shared loads would wait for each other
                        return
                    relocate(shop, graph, other, nodes[other].option, near)
                    pending[size], size = nodes[other].leader, size + 1
            member = nodes[member].mate
