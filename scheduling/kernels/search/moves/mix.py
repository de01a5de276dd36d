"""The table of moves, and the choice of which to try next."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from scheduling.kernels.compiler import inline
from scheduling.kernels.extensions import switch
from scheduling.kernels.layout import NONE, Floats, Shop
from scheduling.kernels.rng import Rng, uniform
from scheduling.kernels.search.graph import Graph
from scheduling.kernels.search.moves.holds import nudge_hold, nudge_wait, refit_holds
from scheduling.kernels.search.moves.jobs import shift_job, swap_jobs
from scheduling.kernels.search.moves.loads import (
    dissolve_load,
    fill_load,
    join_load,
    move_tie,
    split_load,
    trade_members,
)
from scheduling.kernels.search.moves.routing import reinsert_job, reroute_job
from scheduling.kernels.search.moves.sequences import (
    exchange_runs,
    leap,
    move_run,
    reassign,
    slide,
    swap,
)


class Traits(NamedTuple):
    """What decides whether a move suits a problem."""

    has_earliness: bool
    has_choice: bool
    has_setups: bool
    has_batches: bool
    has_ties: bool
    route_length: float  # on average
    rigidity: float  # the share of operations that may wait only so long

    @classmethod
    def of(cls, shop: Shop) -> Self:
        operations = shop.operations
        is_limited = np.isfinite(operations["max_wait_before"]) & (shop.overwait_rate > 0)
        return cls(
            has_earliness=bool(shop.jobs["earliness_rate"].any()),
            has_choice=bool(operations["option_count"].max() > 1),
            has_setups=bool(shop.setups.any() or shop.setup_costs.any()),
            has_batches=bool((operations["batch"] != NONE).any()),
            has_ties=bool(shop.scatter_rate > 0 and (operations["tie"] != NONE).any()),
            route_length=len(operations) / len(shop.jobs),
            rigidity=float(is_limited.mean()),
        )

    @property
    def job_mobility(self) -> float:
        """How well moves of whole jobs repay their time, which grows with the route."""
        return min(1.0, 5 / self.route_length) ** 2 if self.route_length > 1 else 0.0

    @property
    def run_mobility(self) -> float:
        """How well moves of runs do: where setups or loads bind them, and little else helps."""
        binds = self.has_setups or self.has_batches
        return binds * (0.1 if self.has_choice else 1.0) / self.route_length**4


Move = Callable[[Shop, Graph, Rng, int], None]

# Each move, with how often to try it compared with the others.
MOVES: dict[Move, Callable[[Traits], float]] = {
    slide: lambda shop: 2.0,
    reassign: lambda shop: 2.0 * shop.has_choice,
    swap: lambda shop: 2.0,
    leap: lambda shop: 1.5 / shop.route_length**2 + 0.2 * shop.job_mobility,
    move_run: lambda shop: 0.1 + 16 * shop.run_mobility,
    exchange_runs: lambda shop: (0.3 + shop.has_batches / shop.route_length) * shop.has_choice,
    join_load: lambda shop: 3.0 * shop.has_batches,
    fill_load: lambda shop: 0.5 * shop.has_batches,
    split_load: lambda shop: 1.0 * shop.has_batches,
    dissolve_load: lambda shop: 0.4 * shop.has_batches,
    trade_members: lambda shop: 1.3 * shop.has_batches,
    move_tie: lambda shop: 1.0 * shop.has_ties,
    shift_job: lambda shop: 0.5 * shop.job_mobility + 1.5 * shop.rigidity,
    swap_jobs: lambda shop: 1.5 * shop.job_mobility,
    reroute_job: lambda shop: 0.6 * shop.job_mobility + shop.rigidity,
    reinsert_job: lambda shop: 0.1 * shop.job_mobility + 2 * shop.rigidity**2,
    nudge_hold: lambda shop: 0.7 * shop.has_earliness,
    nudge_wait: lambda shop: 0.5 * (shop.rigidity > 0),
}
_make_move = switch(list(MOVES))


class Mix(NamedTuple):
    """How often each move is tried on one problem."""

    thresholds: Floats  # by move, the chance of it or of one above it
    has_holds: bool
    has_waits: bool

    @classmethod
    def suited_to(cls, shop: Shop) -> Self:
        traits = Traits.of(shop)
        totals = np.cumsum([share(traits) for share in MOVES.values()])
        has_waits = traits.rigidity > 0
        return cls(totals / totals[-1], traits.has_earliness or has_waits, has_waits)


@inline
def propose(shop: Shop, graph: Graph, mix: Mix, rng: Rng, op: int) -> None:
    """Make a move of a random kind around the given operation."""
    draw, kind = uniform(rng), 0
    for threshold in mix.thresholds:
        kind += draw >= threshold
    _make_move(kind, (shop, graph, rng, op))
    if mix.has_holds:
        refit_holds(shop, graph, rng)
