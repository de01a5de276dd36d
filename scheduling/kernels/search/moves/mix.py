"""The table of moves, and the choice of which to try next."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from scheduling.kernels.compiler import inline, switch
from scheduling.kernels.layout import Floats, Shop
from scheduling.kernels.rng import Rng, uniform
from scheduling.kernels.search.graph import Graph
from scheduling.kernels.search.moves.holds import nudge_hold, refit_holds
from scheduling.kernels.search.moves.jobs import reroute_job, shift_job, swap_jobs
from scheduling.kernels.search.moves.sequences import move_run, reassign, slide, swap


class Traits(NamedTuple):
    """What decides whether a move suits a problem."""

    has_holds: bool
    has_choice: bool
    route_length: float  # on average

    @classmethod
    def of(cls, shop: Shop) -> Self:
        return cls(
            has_holds=bool(shop.jobs["earliness_rate"].any()),
            has_choice=bool(shop.operations["option_count"].max() > 1),
            route_length=len(shop.operations) / len(shop.jobs),
        )

    @property
    def has_routes(self) -> bool:
        return self.route_length > 1


Move = Callable[[Shop, Graph, Rng, int], None]

# Each move, with how often to try it compared with the others.
MOVES: dict[Move, Callable[[Traits], float]] = {
    nudge_hold: lambda shop: 0.7 * shop.has_holds,
    slide: lambda shop: 2.0,
    reassign: lambda shop: 2.0 * shop.has_choice,
    swap: lambda shop: 2.0,
    move_run: lambda shop: 0.1 + 16 / shop.route_length**4,
    shift_job: lambda shop: 0.5 * shop.has_routes,
    swap_jobs: lambda shop: 1.5 * shop.has_routes,
    reroute_job: lambda shop: 0.4 * shop.has_routes,
}
_NUDGE_HOLD = list(MOVES).index(nudge_hold)
_make_move = switch(list(MOVES))


class Mix(NamedTuple):
    """How often each move is tried on one problem."""

    thresholds: Floats  # by move, the chance of it or of one above it
    has_holds: bool

    @classmethod
    def suited_to(cls, shop: Shop) -> Self:
        traits = Traits.of(shop)
        totals = np.cumsum([share(traits) for share in MOVES.values()])
        return cls(totals / totals[-1], traits.has_holds)


@inline
def propose(shop: Shop, graph: Graph, mix: Mix, rng: Rng, op: int) -> None:
    """Begin a new move, of a random kind, around the given operation."""
    graph.status[0].edits = 0
    draw, kind = uniform(rng), 0
    while draw >= mix.thresholds[kind]:
        kind += 1
    _make_move(kind, (shop, graph, rng, op))
    if mix.has_holds and kind != _NUDGE_HOLD:
        refit_holds(shop, graph, rng)
