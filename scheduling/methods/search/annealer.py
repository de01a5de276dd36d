"""One thread's schedule under change, seen from Python."""

from copy import copy, deepcopy
from typing import NamedTuple, Self

import numpy as np

from scheduling.kernels.chance import Dice
from scheduling.kernels.lanes import LOW
from scheduling.kernels.layout import INDEX, Decisions, Floats, Records, Shop
from scheduling.kernels.search.annealing import Desk, Goal, Snapshot, anneal
from scheduling.kernels.search.board import EDIT, LAST_RANK, NODE, STATUS, TICK, Board
from scheduling.kernels.search.flow import find_latest_starts
from scheduling.kernels.search.moves.mix import Mix
from scheduling.kernels.search.queue import Ranks
from scheduling.kernels.search.survey import adopt_holds
from scheduling.methods.search.scales import typical_duration

TICKS_PER_DURATION = 256
NOTHING = 1e-11  # a cost that is only rounding


class Stage(NamedTuple):
    """What to anneal, and to what end."""

    shop: Shop
    goal: Goal = Goal()
    rents: Floats | None = None  # by machine


class Annealer:
    """Of the given holds it takes only those of last operations, as no other lowers a penalty."""

    def __init__(self, stage: Stage, decisions: Decisions, dice: Dice) -> None:
        self.shop, self.goal, rents = stage
        self.board = _board(self.shop, decisions, rents)
        self.mix = Mix.suited_to(self.shop)
        order = np.sort(self._nodes["rank"])
        adopt_holds(self.shop, self.board, order, decisions.hold)
        if self.goal.for_flow:
            find_latest_starts(self.shop, self.board, order, self.goal.safety_margin)
        self.desk = Desk(order, np.zeros_like(order), np.zeros_like(order), self._snapshot(), dice)
        self.tried = 0

    def fork(self, dice: Dice) -> Self:
        """A twin for another thread, at a fraction of the cost of building one."""
        twin, board = copy(self), self.board
        twin.board = board._replace(
            nodes=board.nodes.copy(), edits=board.edits.copy(), status=board.status.copy()
        )
        twin.desk = deepcopy(self.desk)._replace(dice=dice)
        return twin

    def run(self, temperature: float, moves: int) -> None:
        self.tried += anneal(
            self.shop, self.board, self.desk, self.mix, self.goal, temperature, moves
        )

    @property
    def cost(self) -> float:
        return float(self.board.status["cost"][0])

    @property
    def standing(self) -> float:
        """How the current schedule does on the goal; less is better."""
        return float(self.board.status["floor_time"][0]) if self.goal.for_flow else self.cost

    @property
    def best_cost(self) -> float:
        return float(self.desk.best.cost[0])

    @property
    def is_done(self) -> bool:
        return not self.goal.for_flow and self.best_cost <= NOTHING

    def best(self) -> Decisions:
        return self._decisions(self.desk.best)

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
        return self.board.nodes[: self.board.operation_count]

    def _snapshot(self) -> Snapshot:
        nodes = self._nodes
        ranks, options = nodes["rank"].copy(), nodes["option"].astype(INDEX)
        return Snapshot(ranks, options, nodes["allowed"].copy(), np.array([self.cost]))

    def _decisions(self, snapshot: Snapshot) -> Decisions:
        is_hold = snapshot.allowed > self.shop.operations["not_before"]
        holds = np.where(is_hold, snapshot.allowed, 0.0)
        return Decisions(np.argsort(snapshot.rank).astype(INDEX), snapshot.option.copy(), holds)


def _board(shop: Shop, decisions: Decisions, rents: Floats | None) -> Board:
    count = len(shop.operations)
    nodes = np.zeros(count + len(shop.machines) + len(shop.jobs), NODE)
    operations, machines, jobs = np.split(nodes, [count, count + len(shop.machines)])
    nodes["rank"], nodes["start"], nodes["latest"] = LAST_RANK, np.inf, np.inf

    operations["rank"][decisions.order] = np.arange(count) * TICK + decisions.order
    operations["option"] = decisions.option
    operations["anchor"] = count + shop.options["machine"][decisions.option]
    operations["family"] = shop.operations["family"]
    operations["wait_after"] = shop.operations["wait_after"]
    operations["is_last"][shop.jobs["last"]] = True
    operations["is_held"][shop.jobs["last"]] = shop.jobs["earliness_rate"] > 0

    machines["anchor"] = machines["finger"] = count + np.arange(len(machines))
    machines["family"] = shop.machines["initial_family"]
    machines["end"] = machines["new_end"] = shop.machines["ready"]
    machines["rent"] = 0.0 if rents is None else rents
    jobs["end"] = jobs["new_end"] = shop.jobs["release"]

    for anchor in machines["anchor"]:
        sequence = decisions.order[operations["anchor"][decisions.order] == anchor]
        _link_machine(nodes, np.append(sequence, anchor))
    _link_jobs(shop, operations, len(nodes) - len(jobs))

    longest_route = (shop.jobs["last"] - shop.jobs["first"]).max() + 1
    edits = np.zeros(128 + 6 * longest_route, EDIT)
    ranks_per_hour = TICK * TICKS_PER_DURATION / typical_duration(shop)
    return Board(nodes, shop.options, edits, np.zeros(1, STATUS), count, ranks_per_hour)


def _link_machine(nodes: Records, ring: Ranks) -> None:
    following = np.append(ring[1:], ring[0])
    nodes["after"][ring], nodes["before"][following] = following, ring


def _link_jobs(shop: Shop, operations: Records, first_anchor: int) -> None:
    numbers, anchors = np.arange(len(operations)), first_anchor + np.arange(len(shop.jobs))
    operations["job_before"], operations["job_after"] = numbers - 1, numbers + 1
    operations["job_before"][shop.jobs["first"]] = anchors
    operations["job_after"][shop.jobs["last"]] = anchors
