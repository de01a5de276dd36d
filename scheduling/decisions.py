"""Translation between a `Schedule`, which names things, and `Decisions`, which numbers them."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from itertools import chain, count, repeat

import numpy as np

from scheduling.errors import InfeasibleSchedule
from scheduling.kernels.layout import INDEX, NONE, Decisions, Flags, Indices, Record, Shop
from scheduling.kernels.timing import fits
from scheduling.ordering import running_order
from scheduling.problem import Problem
from scheduling.schedule import Assignment, Schedule


def operation_keys(problem: Problem) -> list[tuple[str, int]]:
    """Job id and index in the route, by operation number."""
    return [(job.id, index) for job in problem.jobs for index in range(len(job.operations))]


def to_schedule(problem: Problem, shop: Shop, decisions: Decisions) -> Schedule:
    keys, holds = operation_keys(problem), decisions.hold.tolist()
    machines = shop.options["machine"][decisions.option].tolist()
    queues: list[list[Assignment]] = [[] for _ in problem.machines]
    for op in decisions.order.tolist():
        job, index = keys[op]
        queues[machines[op]].append(Assignment(job, index, holds[op]))
    return Schedule(
        {m.id: tuple(queue) for m, queue in zip(problem.machines, queues, strict=True)},
        frozenset(keys[op] for op in np.flatnonzero(decisions.joins).tolist()),
    )


def from_schedule(problem: Problem, shop: Shop, schedule: Schedule) -> Decisions:
    """Number a whole schedule, or raise `InfeasibleSchedule` for its first fault."""
    reader = _Reader(problem, shop, schedule)
    if fault := reader.first_fault():
        raise InfeasibleSchedule(fault)
    return reader.decisions()


def from_partial_schedule(problem: Problem, shop: Shop, schedule: Schedule) -> Decisions:
    """Number what is usable. The rest stays out of the order and gets the option NONE.

    An operation that may not join the load before it begins a load of its own.
    """
    return _Reader(problem, shop, schedule).decisions()


def _name(key: tuple[str, int]) -> str:
    return f"operation {key[1]} of job {key[0]!r}"


class _Reader:
    """Takes in a schedule's usable assignments, and can say what is wrong with the others.

    Its arrays go by place in the schedule: machine after machine, each in its sequence.
    """

    def __init__(self, problem: Problem, shop: Shop, schedule: Schedule) -> None:
        self._shop, self._keys, queues = shop, operation_keys(problem), schedule.machines
        self._entries = list(chain.from_iterable(queues.values()))
        self._listed = [entry[:2] for entry in self._entries]
        self._names = list(chain.from_iterable(repeat(m, len(q)) for m, q in queues.items()))
        self._ops = _numbers(self._listed, self._keys)
        machines = _numbers(self._names, [machine.id for machine in problem.machines])
        self._options = _options_by_machine(shop)[self._ops, machines]
        self._usable = _first_of_each(self._ops, self._options != NONE)
        self._join_faults: dict[int, str] = {}
        self._joins = self._allowed_joins(schedule)

    def first_fault(self) -> str | None:
        if places := [*self._join_faults, *np.flatnonzero(~self._usable).tolist()]:
            return self._join_faults.get(min(places)) or self._why_unusable(min(places))
        if len(self._ops) < len(self._keys):
            missing = np.setdiff1d(np.arange(len(self._keys)), self._ops)
            return f"{_name(self._keys[missing[0]])} is missing"
        return None

    def decisions(self) -> Decisions:
        decisions, queued = Decisions.empty(self._shop), self._ops[self._usable]
        holds = np.array([entry.hold for entry in self._entries], np.float64)
        decisions.option[queued] = self._options[self._usable]
        decisions.hold[queued] = holds[self._usable]
        decisions.joins[queued] = self._joins[self._usable]
        order = running_order(self._shop, decisions, queued)
        if len(order) < len(queued):
            stuck = np.setdiff1d(queued[~decisions.joins[queued]], order)[0]
            raise InfeasibleSchedule(
                "the machine sequences and the routes deadlock: "
                f"{_name(self._keys[stuck])} can never start"
            )
        return decisions._replace(order=order)

    def _why_unusable(self, place: int) -> str:
        name, op = _name(self._listed[place]), self._ops[place]
        if op == NONE:
            return f"the problem has no {name}"
        if op in self._ops[:place]:
            return f"{name} appears twice"
        return f"{name} cannot run on machine {self._names[place]!r}"

    def _allowed_joins(self, schedule: Schedule) -> Flags:
        joins, last = np.zeros(len(self._ops), np.bool_), NONE
        load: list[int] = []  # the places of the load in hand
        for place in [at for at, key in enumerate(self._listed) if key in schedule.joins]:
            if not place or self._names[place] != self._names[place - 1]:
                load = []
            elif last != place - 1:
                load = [place - 1] if self._usable[place - 1] else []
            last = place
            if fault := self._join_fault(load, place):
                self._join_faults[place] = f"{_name(self._listed[place])} {fault}"
            if self._usable[place]:
                joins[place], load = not fault, [place] if fault else [*load, place]
        return joins

    def _join_fault(self, load: list[int], place: int) -> str | None:
        if not load:
            return "has no load to join"
        if not self._usable[place]:
            return None
        shop, ops = self._shop, self._ops[[*load, place]]
        batch, *_, own_batch = shop.operations["batch"][ops].tolist()
        if own_batch == NONE or own_batch != batch:
            return f"may not share a load with {_name(self._listed[load[0]])}"
        machine = self._machines[shop.options["machine"][self._options[place]]]
        if not fits(machine, sum(shop.operations["size"][ops].tolist())):
            return f"does not fit in its load on machine {self._names[place]!r}"
        return None

    @cached_property
    def _machines(self) -> list[Record]:
        return list(self._shop.machines.view(np.recarray))


def _numbers(names: Iterable[Hashable], known: Iterable[Hashable]) -> Indices:
    """Each name's place among the known ones, or NONE."""
    numbers = dict(zip(known, count()))
    return np.array([numbers.get(name, NONE) for name in names], INDEX)


def _options_by_machine(shop: Shop) -> Indices:
    """By operation and machine, its option. A last row and column answer for NONE."""
    options = np.full((len(shop.operations) + 1, len(shop.machines) + 1), NONE, INDEX)
    ops = np.repeat(np.arange(len(shop.operations)), shop.operations["option_count"])
    options[ops, shop.options["machine"]] = np.arange(len(shop.options))
    return options


def _first_of_each(values: Indices, among: Flags) -> Flags:
    places, firsts = np.flatnonzero(among), np.zeros(len(values), np.bool_)
    firsts[places[np.unique(values[places], return_index=True)[1]]] = True
    return firsts
