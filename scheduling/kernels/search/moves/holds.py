"""Moves that change when operations are let go."""

from math import inf

from scheduling.kernels.compiler import inline, routine
from scheduling.kernels.corners import LIKELY, LOW, read
from scheduling.kernels.layout import Shop
from scheduling.kernels.penalty import ideal_low_end
from scheduling.kernels.rng import Rng, chance, uniform
from scheduling.kernels.search.graph import NO_NODE, Graph, job_of, leader_of, link, machine_of
from scheduling.kernels.search.journal import edit, saved_node
from scheduling.kernels.search.moves.primitives import duration, span
from scheduling.kernels.search.waits import release_waits
from scheduling.kernels.timing import Work, after_start, setup_time

LONGEST_CHAIN = 4
BLOCK_SHARE = 0.03  # small, as all its members try to shift a block, and all must be timed again


@inline
def nudge_hold(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Let the job end a little sooner or later, alone or with those ahead of it."""
    last = link(job_of(shop, op).last)
    node = graph.nodes[last]
    if not node.pays_earliness:
        return
    step = _small_step(graph, rng, last)
    if node.advance == inf:
        if chance(rng, BLOCK_SHARE):
            _shift_block(graph, last, step)
    elif node.penalty > 0 and chance(rng, 0.4):
        edit(graph, last).advance += step
    elif chance(rng, 0.5):
        _end_by(shop, graph, last, node.end[LIKELY] + step)
    else:
        _end_by(shop, graph, last, _next_start(graph, last) if chance(rng, 0.5) else inf)


@inline
def nudge_wait(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Before a limited wait, start a little sooner or later, or have the holds fitted afresh."""
    node = graph.nodes[op]
    following = graph.nodes[node.job_after]
    if not following.has_wait_limit or node.hold == following.overwait == 0:
        return
    if chance(rng, 0.5):
        edit(graph, op).hold = max(0.0, node.start[LIKELY] + _small_step(graph, rng, op))
    else:
        release_waits(graph, op)
        edit(graph, node.job_after).wait_changed = True


@inline
def refit_holds(shop: Shop, graph: Graph, rng: Rng) -> None:
    """After loads have moved, perhaps close the gaps they left and make room where they are.

    Otherwise a good new sequence would be judged by holds that were made for the old one.
    """
    close_gaps, make_room = chance(rng, 0.5), chance(rng, 0.5)
    for index in range(graph.status[0].saved):
        node, old = saved_node(graph, index), graph.journal[index]
        if not node.is_moved:
            continue
        release_waits(graph, node.number)
        before = graph.nodes[leader_of(graph, node.number).before]
        if node.advance == inf and before.pays_earliness:
            continue  # it still slides with a block
        if close_gaps and old.leader == old.number and graph.nodes[old.before].pays_earliness:
            _end_by(shop, graph, old.before, _next_start(graph, old.before))
        if node.pays_earliness and make_room:
            _end_by(shop, graph, node.number, _next_start(graph, node.number))
        elif node.pays_earliness:
            edit(graph, node.number).advance = 0.0


@inline
def _shift_block(graph: Graph, op: int, step: float) -> None:
    """Change the one hold that a block of loosened operations follows."""
    while graph.nodes[op].advance == inf:
        op = leader_of(graph, op).before
    if graph.nodes[op].pays_earliness:
        edit(graph, op).advance += step


@inline
def _small_step(graph: Graph, rng: Rng, op: int) -> float:
    return (uniform(rng) - 0.5) * duration(graph, op) * span(rng, 30) / 5


@inline
def _next_start(graph: Graph, op: int) -> float:
    return float(graph.nodes[leader_of(graph, op).after].start[LIKELY])


@routine
def _end_by(shop: Shop, graph: Graph, op: int, deadline: float) -> None:
    """Hold a load, and those ahead of it, as near their ideal as `deadline` allows."""
    for passed in range(LONGEST_CHAIN):
        leader = leader_of(graph, op)
        if op >= graph.operation_count or not graph.nodes[op].pays_earliness:
            return
        machine, previous = machine_of(shop, graph, leader), graph.nodes[leader.before].family
        setup = setup_time(shop, machine, previous, leader.family)
        work = after_start(machine, Work(setup, read(shop.options[leader.option].time)))
        changed, end, member = False, -inf, leader.number
        while member != NO_NODE:
            if graph.nodes[member].pays_earliness:
                ideal = ideal_low_end(job_of(shop, member), work) + work[LIKELY] - work[LOW]
                advance, end = max(0.0, ideal - deadline), max(end, min(deadline, ideal))
                if advance != graph.nodes[member].advance:
                    edit(graph, member).advance, changed = advance, True
            member = graph.nodes[member].mate
        if passed > 0 and not changed:
            return
        op, deadline = leader.before, end - work[LIKELY]
