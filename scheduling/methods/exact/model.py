"""The constraint model. Intervals and circuits stand in for the paper's position variables."""

from itertools import pairwise, permutations
from threading import Event
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, CpSolverSolutionCallback, LinearExpr

from scheduling.kernels.corners import LIKELY
from scheduling.kernels.evaluator import locate_setups, score
from scheduling.kernels.layout import INDEX, NONE, Decisions, Floats, Shop, TimingBuffer
from scheduling.methods.exact.grid import (
    Calendar,
    ends_a_pause,
    horizon_of,
    latest_ends,
    rate_grid,
    time_grid,
)

# In the model, work that ends as a pause begins may count as ending after it. To come true, it
# has to start this many hours later.
NUDGE = 1e-8


class Position(NamedTuple):
    """A moment's stretch of working time, as linear expressions."""

    opens: Any
    closes: Any
    lost: Any  # to downtime before it


class Abandoned(Exception):
    """The model was no longer wanted before it was built."""


class Model:
    """The CP-SAT model of a shop with crisp times, whose only running costs are changeovers."""

    def __init__(self, shop: Shop, start: Decisions, halt: Event) -> None:
        self.shop, self.cp, self._halt = shop, CpModel(), halt
        self._owners = np.repeat(np.arange(len(shop.operations)), shop.operations["option_count"])
        self._start = start
        penalty, self._hints = _timed(shop, start)
        self._latest_ends = latest_ends(shop, penalty)
        self._positions: dict[tuple[int, Calendar], tuple[Position, Position]] = {}

        horizon = horizon_of(shop, self._latest_ends) + float(start.hold.max())
        self._last_hour = horizon
        self.hours, self.rates = time_grid(shop, horizon), rate_grid(shop)
        self._horizon = self.hours.steps(horizon) + 3 * len(shop.operations)
        self.starts, self.ends = self._moments("start"), self._moments("end")
        self.chosen = [self._flag(start.option[op] == i) for i, op in enumerate(self._owners)]
        self._setup_costs: list[Any] = []
        self._add_routes()
        for machine in range(len(shop.machines)):
            self._add_machine(machine)
        self._add_objective()

    def penalty(self, objective: float) -> float:
        return objective / (self.hours.per_unit * self.rates.per_unit)

    def decisions(self, solver: CpSolverSolutionCallback) -> Decisions:
        starts = np.array([solver.value(start) for start in self.starts])
        ends = np.array([solver.value(end) for end in self.ends])
        options = np.flatnonzero([solver.boolean_value(chosen) for chosen in self.chosen])
        holds = np.zeros(len(starts))
        held = self.shop.jobs["last"][self.shop.jobs["earliness_rate"] > 0]
        holds[held] = starts[held] / self.hours.per_unit
        holds[held] += NUDGE * ends_a_pause(
            self.shop, options[held], ends[held] / self.hours.per_unit
        )
        return Decisions.unshared(
            np.lexsort((ends, starts)).astype(INDEX), options.astype(INDEX), holds
        )

    def _number(self, hint: int, least: int = 0, most: int | None = None) -> Any:
        variable = self.cp.new_int_var(least, self._horizon if most is None else most, "")
        self.cp.add_hint(variable, hint)
        return variable

    def _flag(self, hint: bool) -> Any:
        if self._halt.is_set():  # making the flags for a large problem takes seconds
            raise Abandoned
        variable = self.cp.new_bool_var("")
        self.cp.add_hint(variable, bool(hint))
        return variable

    def _hinted(self, op: int, field: str) -> int:
        return self.hours.steps(self._hints[field][op])

    def _moments(self, field: str) -> list[Any]:
        return [self._number(self._hinted(op, field)) for op in range(len(self.shop.operations))]

    def _add_routes(self) -> None:
        """Keep each job's operations in order, each on one machine (Equations 6, 10 and 12)."""
        steps = self.hours.steps
        for op, operation in enumerate(self.shop.operations):
            job, first = self.shop.jobs[operation["job"]], operation["first_option"]
            options = slice(first, first + operation["option_count"])
            self.cp.add_exactly_one(self.chosen[options])
            shortest = steps(self.shop.options["time"][options, LIKELY].min())
            self.cp.add(self.ends[op] >= self.starts[op] + shortest)
            self.cp.add(self.starts[op] >= steps(operation["not_before"]))
            if op == job["first"]:
                self.cp.add(self.starts[op] >= steps(job["release"][LIKELY]))
            if op < job["last"]:
                self.cp.add(self.starts[op + 1] >= self.ends[op] + steps(operation["wait_after"]))

    def _add_machine(self, machine: int) -> None:
        """Let a machine run one operation at a time (Equations 5, 7 to 9, 11 and 13)."""
        options = np.flatnonzero(self.shop.options["machine"] == machine).tolist()
        setups = self._add_sequence(machine, options) if has_setups(self.shop, machine) else {}
        ready, intervals = self.hours.steps(self.shop.machines["ready"][machine, LIKELY]), []
        calendar = Calendar.of(self.shop, machine, self.hours, self._last_hour)
        pauses = self.shop.machines["pauses"][machine]
        if not pauses:
            intervals = [
                self.cp.new_fixed_size_interval_var(down, up - down, "")
                for down, up in calendar.stops
            ]
        for option in options:
            op, chosen = self._owners[option], self.chosen[option]
            length = self.hours.steps(self.shop.options["time"][option, LIKELY])
            size = length + setups.get(option, 0)
            start, end = self.starts[op], self.ends[op]
            if pauses and calendar.stops:
                size = self._with_pauses(op, chosen, size, calendar)
            intervals.append(self.cp.new_optional_interval_var(start, size, end, chosen, ""))
            self.cp.add(start >= ready).only_enforce_if(chosen)
        self.cp.add_no_overlap(intervals)

    def _with_pauses(self, op: int, chosen: Any, work: Any, calendar: Calendar) -> Any:
        """How long work takes from start to end, with the downtime in between."""
        if (op, calendar) not in self._positions:
            stretches = calendar.stretches(self._latest_step(op), self._horizon)
            self._positions[op, calendar] = (
                self._position(stretches, self._hinted(op, "start")),
                self._position(stretches, self._hinted(op, "end")),
            )
        at_start, at_end = self._positions[op, calendar]
        for moment, position in ((self.starts[op], at_start), (self.ends[op], at_end)):
            self.cp.add(moment >= position.opens).only_enforce_if(chosen)
            self.cp.add(moment <= position.closes).only_enforce_if(chosen)
        length = self._number(self._hinted(op, "end") - self._hinted(op, "start"))
        self.cp.add(length == work + at_end.lost - at_start.lost).only_enforce_if(chosen)
        self.cp.add(length >= work).only_enforce_if(chosen)
        return length

    def _latest_step(self, op: int) -> int:
        latest = self._latest_ends[self.shop.operations["job"][op]]
        return self.hours.steps(min(latest, self._last_hour))

    def _position(self, stretches: list[tuple[int, int, int]], hint: int) -> Position:
        hinted = min(sum(closes < hint for _, closes, _ in stretches), len(stretches) - 1)
        flags = [self._flag(index == hinted) for index in range(len(stretches))]
        self.cp.add_exactly_one(flags)
        return Position(*(LinearExpr.weighted_sum(flags, x) for x in zip(*stretches, strict=True)))

    def _add_sequence(self, machine: int, options: list[int]) -> dict[int, Any]:
        """Chain the machine's operations in a circuit, and return each option's setup."""
        shop, ops = self.shop, [NONE, *self._owners[options].tolist()]
        matrix = shop.setups[shop.machines["matrix"][machine], :, :, LIKELY]
        costs = shop.setup_costs[shop.machines["cost_matrix"][machine]]
        families = [shop.machines["initial_family"][machine], *shop.operations["family"][ops[1:]]]
        nodes = {option: node for node, option in enumerate(options, start=1)}
        in_turn = self._start.option[self._start.order].tolist()
        hinted = set(pairwise([0, *(nodes[option] for option in in_turn if option in nodes), 0]))

        arcs = [(0, 0, self._flag((0, 0) in hinted))]
        arcs += [(node, node, ~self.chosen[option]) for option, node in nodes.items()]
        entries: list[list[tuple[int, Any, bool]]] = [[] for _ in ops]
        prices: list[list[tuple[int, Any, bool]]] = [[] for _ in ops]
        for a, b in permutations(range(len(ops)), 2):
            follows = self._flag((a, b) in hinted)
            arcs.append((a, b, follows))
            setup = self.hours.steps(matrix[families[a], families[b]])
            entries[b].append((setup, follows, (a, b) in hinted))
            if b and (price := self.rates.steps(costs[families[a], families[b]])):
                prices[b].append((price, follows, (a, b) in hinted))
            if a and b:
                self.cp.add(self.starts[ops[b]] >= self.ends[ops[a]]).only_enforce_if(follows)
        self.cp.add_circuit(arcs)
        for option in options:
            self.cp.add_implication(arcs[0][2], ~self.chosen[option])
        self._setup_costs += [self._of_arc_taken(each) for each in prices if each]
        return {option: self._of_arc_taken(entries[node]) for option, node in nodes.items()}

    def _of_arc_taken(self, entries: list[tuple[int, Any, bool]]) -> Any:
        hint = sum(value for value, _, hinted in entries if hinted)
        variable = self._number(hint, most=max(value for value, _, _ in entries))
        self.cp.add(variable == sum(value * follows for value, follows, _ in entries if value))
        return variable

    def _add_objective(self) -> None:
        """Minimise the penalty (Equations 1 to 4), the makespan and the costs of changeovers."""
        terms = [(self.hours.steps(1) or self.hours.per_unit) * cost for cost in self._setup_costs]
        lasts = self.shop.jobs["last"]
        for job in self.shop.jobs:
            end, hint = self.ends[job["last"]], self._hinted(job["last"], "end")
            for rate, edge, sign in (
                ("tardiness_rate", "closes", 1),
                ("earliness_rate", "opens", -1),
            ):
                if job[rate] > 0:
                    limit = self.hours.steps(job[edge])
                    miss = self._number(
                        max(0, sign * (hint - limit)), 0, self._horizon + abs(limit)
                    )
                    self.cp.add(miss >= sign * (end - limit))
                    terms.append(self.rates.steps(job[rate]) * miss)
        if self.shop.makespan_rate > 0:
            makespan = self._number(max(self._hinted(last, "end") for last in lasts))
            self.cp.add_max_equality(makespan, [self.ends[last] for last in lasts])
            terms.append(self.rates.steps(self.shop.makespan_rate) * makespan)
        self.cp.minimize(sum(terms))


def has_setups(shop: Shop, machine: int) -> bool:
    record = shop.machines[machine]
    return bool(
        shop.setups[record["matrix"]].any() or shop.setup_costs[record["cost_matrix"]].any()
    )


def _timed(shop: Shop, decisions: Decisions) -> tuple[float, dict[str, Floats]]:
    """A schedule's penalty, and when each operation really starts and ends."""
    buffer, spans = TimingBuffer.blank(shop), np.zeros((len(shop.operations), 3))
    penalty = score(shop, decisions, buffer)
    locate_setups(shop, decisions, buffer, spans)
    return penalty, {"start": spans[:, 0], "end": buffer.operations["end"][:, LIKELY]}
