"""One thread's schedule under change, seen from Python."""

from copy import copy, deepcopy
from typing import NamedTuple, Self

import numpy as np

from scheduling.kernels.corners import LOW
from scheduling.kernels.layout import INDEX, Decisions, Floats, Records, Shop
from scheduling.kernels.rng import Rng
from scheduling.kernels.search.annealing import Goal, Snapshot, Workspace, anneal, try_move
from scheduling.kernels.search.flow import find_latest_starts
from scheduling.kernels.search.graph import EDIT, LAST_RANK, NODE, STATUS, TICK, Graph
from scheduling.kernels.search.moves.mix import Mix
from scheduling.kernels.search.queue import Ranks
from scheduling.kernels.search.refresh import adopt_holds
from scheduling.methods.search.scales import typical_duration

TICKS_PER_DURATION = 256
NOTHING = 1e-11  # a cost that is only rounding


class Subproblem(NamedTuple):
    """What to anneal, and to what end."""

    shop: Shop
    goal: Goal = Goal()
    shadow_prices: Floats | None = None  # by machine


class Annealer:
    """Anneals one copy of a schedule.

    Of the given holds it takes only those of last operations, as no other lowers a penalty.
    """

    def __init__(self, subproblem: Subproblem, decisions: Decisions, rng: Rng) -> None:
        self.shop, self.goal, shadow_prices = subproblem
        self.graph = _graph(self.shop, decisions, shadow_prices)
        self.mix = Mix.suited_to(self.shop)
        order = np.sort(self._nodes["rank"])
        adopt_holds(self.shop, self.graph, order, decisions.hold)
        if self.goal.for_flow:
            find_latest_starts(self.shop, self.graph, order, self.goal.safety_margin)
        self.workspace = Workspace(
            order, np.zeros_like(order), np.zeros_like(order), self._snapshot(), rng
        )
        self.tried = 0

    def fork(self, rng: Rng) -> Self:
        """Make a copy for another thread, at a fraction of the cost of building one."""
        other, graph = copy(self), self.graph
        other.graph = graph._replace(
            nodes=graph.nodes.copy(), edits=graph.edits.copy(), status=graph.status.copy()
        )
        other.workspace = deepcopy(self.workspace)._replace(rng=rng)
        return other

    def run(self, temperature: float, moves: int) -> None:
        self.tried += anneal(
            self.shop, self.graph, self.workspace, self.mix, self.goal, temperature, moves
        )

    def try_move(self, temperature: float, op: int) -> None:
        """Try a single move, after which `cost` can be checked against the evaluator."""
        try_move(self.shop, self.graph, self.workspace, self.mix, self.goal, temperature, op)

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
        return self._decisions(self._snapshot())

    def flowing(self) -> Decisions:
        """The current schedule, with jobs that pay for earliness held back at every step."""
        nodes, decisions = self._nodes, self.current()
        latest, earliest = nodes["latest"].min(axis=1), nodes["start"][:, LOW]
        pays = self.shop.jobs["earliness_rate"][self.shop.operations["job"]] > 0
        holds = np.where(nodes["is_last"], decisions.hold, latest)
        return decisions._replace(hold=np.where(pays & (holds >= earliest), holds, 0.0))

    @property
    def _nodes(self) -> Records:
        return self.graph.nodes[: self.graph.operation_count]

    def _snapshot(self) -> Snapshot:
        nodes = self._nodes
        ranks, options = nodes["rank"].copy(), nodes["option"].astype(INDEX)
        return Snapshot(ranks, options, nodes["allowed"].copy(), np.array([self.cost]))

    def _decisions(self, snapshot: Snapshot) -> Decisions:
        is_hold = snapshot.allowed > self.shop.operations["not_before"]
        holds = np.where(is_hold, snapshot.allowed, 0.0)
        return Decisions.unshared(
            np.argsort(snapshot.rank).astype(INDEX), snapshot.option.copy(), holds
        )


def _graph(shop: Shop, decisions: Decisions, shadow_prices: Floats | None) -> Graph:
    count = len(shop.operations)
    nodes = np.zeros(count + len(shop.machines) + len(shop.jobs), NODE)
    operations, machines, jobs = np.split(nodes, [count, count + len(shop.machines)])
    nodes["rank"], nodes["start"], nodes["latest"] = LAST_RANK, np.inf, np.inf

    operations["rank"][decisions.order] = np.arange(count) * TICK + decisions.order
    operations["option"] = decisions.option
    operations["sentinel"] = count + shop.options["machine"][decisions.option]
    operations["family"] = shop.operations["family"]
    operations["wait_after"] = shop.operations["wait_after"]
    operations["is_last"][shop.jobs["last"]] = True
    operations["is_held"][shop.jobs["last"]] = shop.jobs["earliness_rate"] > 0

    machines["sentinel"] = machines["cursor"] = count + np.arange(len(machines))
    machines["family"] = shop.machines["initial_family"]
    machines["end"] = machines["new_end"] = shop.machines["ready"]
    machines["shadow_price"] = 0.0 if shadow_prices is None else shadow_prices
    jobs["end"] = jobs["new_end"] = shop.jobs["release"]

    for sentinel in machines["sentinel"]:
        sequence = decisions.order[operations["sentinel"][decisions.order] == sentinel]
        _link_machine(nodes, np.append(sequence, sentinel))
    _link_jobs(shop, operations, len(nodes) - len(jobs))

    longest_route = (shop.jobs["last"] - shop.jobs["first"]).max() + 1
    edits = np.zeros(128 + 6 * longest_route, EDIT)
    ranks_per_hour = TICK * TICKS_PER_DURATION / typical_duration(shop)
    return Graph(nodes, shop.options, edits, np.zeros(1, STATUS), count, ranks_per_hour)


def _link_machine(nodes: Records, ring: Ranks) -> None:
    following = np.append(ring[1:], ring[0])
    nodes["after"][ring], nodes["before"][following] = following, ring


def _link_jobs(shop: Shop, operations: Records, first_sentinel: int) -> None:
    numbers, sentinels = np.arange(len(operations)), first_sentinel + np.arange(len(shop.jobs))
    operations["job_before"], operations["job_after"] = numbers - 1, numbers + 1
    operations["job_before"][shop.jobs["first"]] = sentinels
    operations["job_after"][shop.jobs["last"]] = sentinels
