"""One thread's schedule under change, seen from Python."""

from copy import copy, deepcopy
from typing import NamedTuple, Self

import numpy as np

from scheduling.kernels.layout import INDEX, Decisions, Floats, Records, Shop
from scheduling.kernels.rng import Rng
from scheduling.kernels.search.annealing import SWEEP, Goal, SavedDecisions, Workspace, anneal
from scheduling.kernels.search.flow import find_latest_starts
from scheduling.kernels.search.graph import TICK, Ranks
from scheduling.kernels.search.moves.mix import Mix
from scheduling.kernels.search.refresh import adopt_holds
from scheduling.methods.search.building import build_graph, copy_graph

NOTHING = 1e-11  # a cost that is only rounding


class Subproblem(NamedTuple):
    """What to anneal, and to what end."""

    shop: Shop
    goal: Goal = Goal()


class Annealer:
    """Anneals one copy of a schedule.

    Of the given holds it takes those that can lower a penalty: on last operations, and before
    limited waits.
    """

    def __init__(self, subproblem: Subproblem, decisions: Decisions, rng: Rng) -> None:
        self.shop, self.goal = subproblem
        self.graph, self.mix = build_graph(self.shop, decisions), Mix.suited_to(self.shop)
        nodes, self.tried = self.nodes, 0
        order = self._order()
        holds = self.by_load(decisions.hold)
        is_limited = self.graph.nodes["has_wait_limit"][nodes["job_after"]]
        nodes["hold"] = np.where(is_limited, holds, 0.0)
        adopt_holds(self.shop, self.graph, order, holds)
        self.workspace = Workspace(order, np.zeros(1, SWEEP), self._save(), rng)
        if self.goal.for_flow:
            self.find_latest_starts()

    def fork(self, rng: Rng) -> Self:
        """Make a copy for another thread, at a fraction of the cost of building one."""
        other = copy(self)
        other.graph, other.workspace = (
            copy_graph(self.graph),
            deepcopy(self.workspace)._replace(rng=rng),
        )
        return other

    def run(self, temperature: float, moves: int) -> None:
        anneal(self.shop, self.graph, self.workspace, self.mix, self.goal, temperature, moves)
        self.tried += moves

    def find_latest_starts(self) -> None:
        find_latest_starts(self.shop, self.graph, self._order(), self.goal.safety_margin)

    @property
    def nodes(self) -> Records:
        """The nodes of the operations, without the sentinels."""
        return self.graph.nodes[: self.graph.operation_count]

    @property
    def cost(self) -> float:
        return float(self.graph.status["cost"][0])

    @property
    def objective(self) -> float:
        """How the current schedule does on the goal; less is better."""
        return float(self.graph.status["floor_time"][0]) if self.goal.for_flow else self.cost

    @property
    def best_cost(self) -> float:
        return float(self.workspace.best.cost[0])

    @property
    def is_done(self) -> bool:
        return not self.goal.for_flow and self.best_cost <= NOTHING

    def best(self) -> Decisions:
        return self._decisions(self.workspace.best)

    def current(self) -> Decisions:
        return self._decisions(self._save())

    def by_load(self, values: Floats) -> Floats:
        """Give each operation the largest of the values of its load's members."""
        largest, leaders = np.zeros(len(values)), self.nodes["leader"]
        np.maximum.at(largest, leaders, values)
        return np.asarray(largest[leaders])

    def _order(self) -> Ranks:
        """Sort the operations, each by a rank of its own at the tick of its load."""
        return np.sort(self.nodes["rank"] - self.nodes["leader"] + self.nodes["number"])

    def _save(self) -> SavedDecisions:
        nodes = self.nodes
        ranks, options = nodes["rank"].copy(), nodes["option"].astype(INDEX)
        return SavedDecisions(ranks, options, nodes["allowed"].copy(), np.array([self.cost]))

    def _decisions(self, saved: SavedDecisions) -> Decisions:
        leaders = saved.rank % TICK
        joins = leaders != np.arange(len(leaders))
        not_before = np.zeros(len(leaders))
        np.maximum.at(not_before, leaders, self.shop.operations["not_before"])
        holds = np.where(saved.allowed > not_before, saved.allowed, 0.0)[leaders]
        order = np.lexsort((joins, saved.rank)).astype(INDEX)
        return Decisions(order, saved.option.copy(), holds, joins)
