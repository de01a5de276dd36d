"""Moves that change which operations share a load, and which machine a tie uses."""

from math import inf

from scheduling.kernels.compiler import inline, routine
from scheduling.kernels.corners import LIKELY
from scheduling.kernels.layout import NONE, Shop
from scheduling.kernels.rng import Rng, below, chance
from scheduling.kernels.search.edits import join, relocate, separate
from scheduling.kernels.search.graph import (
    NO_NODE,
    TICK,
    Graph,
    is_shared,
    leader_of,
    link,
    load_size,
    machine_of,
)
from scheduling.kernels.search.moves.primitives import (
    can_run,
    carry,
    nearby_rank,
    pick_option,
    push_routes,
)
from scheduling.kernels.search.nodes import job_ready
from scheduling.kernels.timing import fits, is_underfilled

MOST_DRAWS = 12  # of which the operation nearest in time becomes the partner
WAITING = 4  # the hours of distance that count as much as an hour for which a load would wait
GUEST, HOST = 1, 2  # an operation goes to its partner's load, or receives it


@inline
def join_load(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Join a load of the same batch, alone or with all its mates."""
    other = _pick_of_batch(graph, rng, op, GUEST)
    if other == op:
        return
    left, rank = _any_mate(graph, op), graph.nodes[op].rank
    join(shop, graph, op, other)
    if chance(rng, 0.25):
        while left != NO_NODE:
            mate, left = left, _any_mate(graph, left)
            join(shop, graph, mate, other)
    _fit_load(shop, graph, rng, op, rank if chance(rng, 0.3) else graph.nodes[op].rank)
    if left != NO_NODE:
        _fit_load(shop, graph, rng, left, graph.nodes[left].rank)


@inline
def fill_load(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Put the load on any machine, and draw others of its batch into it while they fit."""
    if graph.nodes[op].batch == NONE:
        return
    relocate(shop, graph, op, pick_option(shop, rng, op), graph.nodes[op].rank)
    for _ in range(2 + below(rng, MOST_DRAWS // 2)):
        other = _pick_of_batch(graph, rng, op, HOST)
        if other != op and has_room(shop, graph, op, other):
            join(shop, graph, other, op)
    _fit_load(shop, graph, rng, op, nearby_rank(graph, rng, op))


@inline
def split_load(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Leave a shared load for a new one nearby, alone or with some of its mates."""
    left = _any_mate(graph, op)
    if left == NO_NODE:
        return
    separate(graph, op)
    member, share = leader_of(graph, left).mate, 0.5 * chance(rng, 0.5)
    left = graph.nodes[left].leader
    while member != NO_NODE:
        following = graph.nodes[member].mate
        if chance(rng, share):
            join(shop, graph, member, op)
        member = following
    relocate(shop, graph, op, pick_option(shop, rng, op), graph.nodes[op].rank)
    _fit_load(shop, graph, rng, op, nearby_rank(graph, rng, op))
    _fit_load(shop, graph, rng, left, graph.nodes[left].rank)


@inline
def dissolve_load(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Share the load's members out among others of the batch that have room."""
    member = graph.nodes[op].leader
    while member != NO_NODE:
        following = graph.nodes[member].mate
        for _ in range(3):
            host = _pick_of_batch(graph, rng, member, GUEST)
            if host != member and has_room(shop, graph, host, member):
                join(shop, graph, member, host)
                for forward in (False, True):
                    push_routes(shop, graph, member, forward, False)
                break
        member = following


@inline
def trade_members(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Take the seat of another of the batch, which gets this one's or joins a third load."""
    other = _pick_of_batch(graph, rng, op, GUEST | HOST)
    if other == op:
        return
    trade_seats(shop, graph, op, other)
    third = _pick_of_batch(graph, rng, other, GUEST) if chance(rng, 0.2) else other
    if third != other and has_room(shop, graph, third, other):
        join(shop, graph, other, third)
    for each in (op, other):
        _fit_load(shop, graph, rng, each, graph.nodes[each].rank)


@inline
def move_tie(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Send all the operations of a tie to one machine, each at its own time or all in a row."""
    if graph.nodes[op].next_tied == op:
        return
    option, near, in_a_row = (
        pick_option(shop, rng, op),
        nearby_rank(graph, rng, op),
        chance(rng, 0.6),
    )
    tied = op
    while True:
        if can_run(shop, tied, option):
            near = near + TICK if in_a_row else graph.nodes[tied].rank
            carry(shop, graph, tied, option, near, True)
        tied = graph.nodes[tied].next_tied
        if tied == op:
            return


@inline
def has_room(shop: Shop, graph: Graph, host: int, op: int) -> bool:
    """Say whether the operation could join the host's load on the machine where that is."""
    node = graph.nodes[host]
    if node.batch == NONE or node.batch != graph.nodes[op].batch:
        return False
    size = load_size(shop, graph, host) + shop.operations[op].size
    return fits(machine_of(shop, graph, node), size) and can_run(shop, op, node.option)


@routine
def trade_seats(shop: Shop, graph: Graph, one: int, other: int) -> None:
    """Let two operations of one batch trade loads. This may leave their routes out of order."""
    a, b = graph.nodes[one], graph.nodes[other]
    seats = (
        (one, _any_mate(graph, other), b.option, b.rank),
        (other, _any_mate(graph, one), a.option, a.rank),
    )
    for op, mate, option, rank in seats:
        if mate != NO_NODE:
            join(shop, graph, op, mate)
        else:
            separate(graph, op)
            relocate(shop, graph, op, option, rank)


@inline
def _any_mate(graph: Graph, op: int) -> int:
    node = graph.nodes[op]
    return link(node.mate if node.leader == op else node.leader)


@routine
def _pick_of_batch(graph: Graph, rng: Rng, op: int, role: int) -> int:
    """Draw an operation of the same batch in another load, or `op` if none turns up.

    Of a few, the nearest in time wins, and one that would keep a load waiting counts as far.
    """
    node = graph.nodes[op]
    if node.batch == NONE:
        return op
    first = graph.batch_starts[node.batch]
    count, best, least = graph.batch_starts[node.batch + 1] - first, op, inf
    for _ in range(1 + below(rng, min(count, MOST_DRAWS))):
        other = graph.nodes[link(graph.by_batch[first + below(rng, count)])]
        hours = abs(other.start[LIKELY] - node.start[LIKELY])
        if role & GUEST:
            hours += WAITING * max(0.0, job_ready(graph, node)[LIKELY] - other.start[LIKELY])
        if role & HOST:
            hours += WAITING * max(0.0, job_ready(graph, other)[LIKELY] - node.start[LIKELY])
        if other.leader != node.leader and hours < least:
            best, least = other.number, hours
    return best


@routine
def _fit_load(shop: Shop, graph: Graph, rng: Rng, op: int, near: int) -> None:
    """Put a changed load at a rank, on a machine that suits its size, with its routes in order."""
    size, option = load_size(shop, graph, op), graph.nodes[op].option
    first, count = shop.operations[op].first_option, shop.operations[op].option_count
    offset, wants_fill = below(rng, count), chance(rng, 0.8)
    for turn in range(count + 1):
        trial = link(first + (offset + turn) % count) if turn else option
        machine = shop.machines[shop.options[trial].machine]
        too_large = is_shared(graph, op) and not fits(machine, size)
        if not too_large and not (wants_fill and is_underfilled(machine, size)):
            option = trial
            break
    relocate(shop, graph, op, option, near)
    spaced = chance(rng, 0.5)
    for forward in (False, True):
        push_routes(shop, graph, op, forward, spaced)
