"""Moves that change when last operations are let go."""

from math import inf

from scheduling.kernels.compiler import inline, routine
from scheduling.kernels.corners import LIKELY, LOW
from scheduling.kernels.layout import Shop
from scheduling.kernels.penalty import ideal_low_end
from scheduling.kernels.rng import Rng, chance, uniform
from scheduling.kernels.search.graph import Graph, has_room, link, set_advance
from scheduling.kernels.search.moves.primitives import duration, span
from scheduling.kernels.search.nodes import job_of, work_of
from scheduling.kernels.timing import total

LONGEST_CHAIN = 4


@inline
def nudge_hold(shop: Shop, graph: Graph, rng: Rng, op: int) -> None:
    """Let the job end a little sooner or later, alone or with those ahead of it."""
    last = link(job_of(shop, op).last)
    node = graph.nodes[last]
    if not node.is_held:
        return
    step = (uniform(rng) - 0.5) * duration(graph, last) * span(rng, 30) / 5
    if node.penalty > 0 and chance(rng, 0.4):
        set_advance(graph, last, node.advance + step)
    elif chance(rng, 0.5):
        _end_by(shop, graph, last, node.end[LIKELY] + step)
    else:
        _end_by(shop, graph, last, _next_start(graph, last) if chance(rng, 0.5) else inf)


@inline
def refit_holds(shop: Shop, graph: Graph, rng: Rng) -> None:
    """After operations have moved, perhaps close the gaps they left and make room where they are.

    Otherwise a good new sequence would be judged by holds that were made for the old one.
    """
    close_gaps, make_room = chance(rng, 0.5), chance(rng, 0.5)
    for index in range(graph.status[0].edits):
        edit = graph.edits[index]
        if edit.relinked and close_gaps and graph.nodes[edit.before].is_held:
            _end_by(shop, graph, edit.before, _next_start(graph, edit.before))
        if edit.relinked and graph.nodes[edit.op].is_held:
            if make_room:
                _end_by(shop, graph, edit.op, _next_start(graph, edit.op))
            elif has_room(graph):
                set_advance(graph, edit.op, 0.0)


@inline
def _next_start(graph: Graph, op: int) -> float:
    return float(graph.nodes[graph.nodes[op].after].start[LIKELY])


@routine
def _end_by(shop: Shop, graph: Graph, op: int, deadline: float) -> None:
    """Hold an operation, and those ahead of it, as near their ideal as `deadline` allows."""
    for passed in range(LONGEST_CHAIN):
        node = graph.nodes[op]
        if not node.is_held or not has_room(graph):
            return
        work = total(work_of(shop, graph, node))
        ideal = ideal_low_end(job_of(shop, op), work) + work[LIKELY] - work[LOW]
        advance = max(0.0, ideal - deadline)
        if advance != node.advance:
            set_advance(graph, op, advance)
        elif passed > 0:
            return
        op, deadline = node.before, min(deadline, ideal) - work[LIKELY]
