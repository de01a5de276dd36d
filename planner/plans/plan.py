"""A schedule in the plant's terms, with every time worked out.

Runs store these as JSON; `formats` says how they may change.
All times are hours on the plan's `clock`.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from operator import attrgetter, itemgetter
from typing import Literal, NamedTuple

from django.utils.translation import ngettext
from msgspec import Struct

from planner.plans.clock import Clock
from planner.plans.formats import FORMAT
from planner.plans.keys import LotKey, Placement, Placements, StepKey
from planner.plans.notices import Notice
from planner.plans.routes import step_title
from planner.plans.working_time import Interval
from planner.regional import format_number
from scheduling import Job, Triangle, Weights, assess, job_penalty


class OrderFacts(Struct, frozen=True):
    reference: str
    product: str
    product_name: str
    quantity: float
    unit: str
    customer: str
    shade: str
    colour: str  # Blank with no shade.
    weight: float
    window: Interval
    release: float
    lots: int = 1
    shortfall: float = 0.0
    hold_reason: str = ""  # An order on hold is not planned.
    note: str = ""


class Consumption(NamedTuple):
    water: float = 0.0  # Litres.
    energy: float = 0.0  # kWh.


def load_count(kg: float, limit: float) -> int:
    """Return the fewest loads that hold so many kg, which is at least one."""
    return max(1, math.ceil(min(kg / limit, 1e12) - 1e-9))  # Neither overflow nor rounding counts.


class Loading(NamedTuple):
    """How many loads of what weight a batch machine is to run."""

    loads: int
    kg: float  # Of each load.

    @classmethod
    def of(cls, kg: float | None, limit: float | None) -> "Loading | None":
        """Share the kg among the fewest equal loads. None if either figure is unknown."""
        if not kg or not limit:
            return None
        loads = load_count(kg, limit)
        return cls(loads, kg / loads)

    def __str__(self) -> str:
        text = ngettext("%(count)s load of %(kg)s kg", "%(count)s loads of %(kg)s kg", self.loads)
        return text % {"count": self.loads, "kg": format_number(f"{round(self.kg, 2):.10g}")}


class MachineFacts(Struct, frozen=True):
    code: str
    name: str
    work_centers: tuple[str, ...]
    downtime: tuple[Interval, ...] = ()
    broken_until: float | None = None
    expected_back: float | None = None  # A breakdown's past end, which nothing has confirmed.
    max_load_kg: float | None = None
    min_load_kg: float = 0.0
    last_family: str = ""
    per_load: Consumption = Consumption()
    per_cleaning: Consumption = Consumption()


class TimedStep(Struct, frozen=True, omit_defaults=True, gc=False):
    """One step of one lot, on its machine and with its times."""

    order: str
    number: int
    attempt: int  # 2 for the first repeat.
    name: str
    machine: str
    family: str
    state: Literal["done", "running", "planned"]
    start: Triangle  # When lot and machine are both free; this may fall in downtime.
    begins: float  # When the machine likely starts on it, with the changeover.
    changeover_ends: float
    end: Triangle
    changeover: Triangle  # Working hours, like `processing`.
    processing: Triangle
    previous_family: str = ""
    rest: float = 0.0
    lot_ready: float = 0.0  # What a planned step waits for, on likely times.
    machine_free: float = 0.0
    hold: float = 0.0  # The engine's choice.
    not_before: float = 0.0  # The planner's choice.
    pinned: bool = False
    frozen: bool = False
    overdue: bool = False  # Still running past its pessimistic end.
    lot: int = 1
    quantity: float = 0.0
    joins: bool = False  # In one load with the step before it on its machine.
    assumed: bool = False  # Nobody saw it start or end.
    kg: float = 0.0  # 0 if unknown, or of no account as no machine of the step works in loads.
    cleaned: bool = False  # Its changeover includes a cleaning.
    changeover_ahead: Interval | None = None  # When it is done, if not as the step begins.
    repeat_chance: float = 0.0
    pinned_load: str = ""
    tie: str = ""  # Steps with the same tie should share a machine, so that their shades match.

    @property
    def key(self) -> StepKey:
        return StepKey(self.order, self.number, self.lot)

    @property
    def rested(self) -> Triangle:
        """When the lot has had its rest after this step."""
        return Triangle(*(end + self.rest for end in self.end)) if self.rest else self.end

    @property
    def held_until(self) -> float | None:
        """The "do not start before" of a dispatch list."""
        return max(self.hold, self.not_before) or None


class ReadyBy(NamedTuple):
    """The hours by which an order is ready 1, 5 and 9 times in 10."""

    p10: float
    p50: float
    p90: float


class Outcome(Struct, frozen=True):
    """How an order will end: first by the paper's cautious triangle, then as simulated."""

    order: str
    completion: Triangle
    earliness: float
    tardiness: float
    late_possibility: float
    penalty: float
    late_chance: float = 0.0
    ready: ReadyBy = ReadyBy(0.0, 0.0, 0.0)
    expected_late: float = 0.0  # Hours, like `expected_early`.
    expected_early: float = 0.0
    expected_cost: float = 0.0

    @classmethod
    def of(cls, order: OrderFacts, completion: Triangle, weights: Weights) -> "Outcome":
        job = Job(order.reference, (), order.weight, order.window)
        penalty = job_penalty(job, completion, weights)
        return cls(order.reference, completion, *assess(completion, order.window), penalty)


class Summary(Struct, frozen=True):
    """A plan's totals, by which plans are compared."""

    penalty: float
    orders: int
    possibly_late: int
    mean_late_possibility: float
    hours_late: float
    hours_early: float
    changeover_hours: float
    running_cost: float = 0.0  # Of loads, changeovers and broken rules. The penalty includes it.
    water: float = 0.0
    energy: float = 0.0
    # As simulated. A summary that 0.1.0 stored on its run has none of these.
    at_risk: int | None = None
    expected_late_orders: float | None = None
    expected_hours_late: float | None = None
    expected_hours_early: float | None = None
    expected_cost: float | None = None  # With the running cost.

    def cost(self, aim: str) -> float:
        """Return the one figure by which plans are chosen and compared, for a plant's aim."""
        return (
            self.penalty if aim == "penalty" or self.expected_cost is None else self.expected_cost
        )


class Plan(Struct, frozen=True, dict=True):
    """Every step with its times, and how each order will end."""

    clock: Clock
    machines: dict[str, MachineFacts]  # In the order of their work centers.
    orders: dict[str, OrderFacts]
    steps: tuple[TimedStep, ...]  # By likely beginning.
    outcomes: dict[str, Outcome]  # Only orders whose every step is in the plan.
    notices: tuple[Notice, ...]
    format: int = FORMAT
    broken_rules: tuple[Notice, ...] = ()
    running_cost: float = 0.0
    is_simulated: bool = False
    risk_threshold: float = 0.1  # The chance of being late from which an order is at risk.

    @cached_property
    def summary(self) -> Summary:
        outcomes = self.outcomes.values()
        possibilities = [outcome.late_possibility for outcome in outcomes]
        return Summary(
            penalty=sum((outcome.penalty for outcome in outcomes), self.running_cost),
            running_cost=self.running_cost,
            at_risk=sum(map(self.is_at_risk, outcomes)),
            expected_late_orders=sum((outcome.late_chance for outcome in outcomes), 0.0),
            expected_hours_late=sum((outcome.expected_late for outcome in outcomes), 0.0),
            expected_hours_early=sum((outcome.expected_early for outcome in outcomes), 0.0),
            expected_cost=sum((outcome.expected_cost for outcome in outcomes), self.running_cost),
            **self._consumption()._asdict(),
            orders=len(outcomes),
            possibly_late=sum(possibility > 0 for possibility in possibilities),
            mean_late_possibility=sum(possibilities) / max(1, len(possibilities)),
            hours_late=sum((outcome.tardiness for outcome in outcomes), 0.0),
            hours_early=sum((outcome.earliness for outcome in outcomes), 0.0),
            changeover_hours=sum(
                (s.changeover.likely for s in self.steps if s.state != "done" and not s.joins), 0.0
            ),
        )

    def is_at_risk(self, outcome: Outcome) -> bool:
        return outcome.late_chance >= self.risk_threshold

    def by_risk(self) -> list[Outcome]:
        def urgency(outcome: Outcome) -> tuple[float, float, float]:
            slack = self.orders[outcome.order].window[1] - outcome.ready.p90
            return -outcome.late_chance, -outcome.expected_late, slack

        return sorted(self.outcomes.values(), key=urgency)

    def queue(self, machine: str) -> Sequence[TimedStep]:
        """What runs on the machine now, then what it is to do."""
        return self._queues.get(machine, ())

    def loads(self, machine: str) -> list[list[TimedStep]]:
        """Return the machine's queue, with the steps that run together in one list."""
        loads: list[list[TimedStep]] = []
        for step in self.queue(machine):
            if step.joins and loads:
                loads[-1].append(step)
            else:
                loads.append([step])
        return loads

    def steps_of(self, order: str) -> Sequence[TimedStep]:
        """Return an order's steps, lot by lot and along each route."""
        return self._routes.get(order, ())

    def steps_of_lot(self, lot: LotKey) -> list[TimedStep]:
        return [step for step in self.steps_of(lot.order) if step.lot == lot.lot]

    def next_step(self, lot: LotKey) -> TimedStep | None:
        """Return the lot's first step that is not finished."""
        return next((step for step in self.steps_of_lot(lot) if step.state != "done"), None)

    def last_lot(self, order: str) -> LotKey:
        """Return the lot that is likely to be ready last."""
        return max(self.steps_of(order), key=lambda step: step.rested.likely).key.lot_key

    def fill(self, load: Sequence[TimedStep]) -> float | None:
        """Return a load's share of its machine's limit, which is above 1 if it takes several."""
        limit = self.machines[load[0].machine].max_load_kg
        return sum(step.kg for step in load) / limit if limit and load[0].kg else None

    def load_of(self, step: TimedStep) -> Sequence[TimedStep]:
        """Return the steps that run together with this one, itself included."""
        return [step] if step.state == "done" else self._loads[step.key]

    def loading(self, step: TimedStep) -> Loading | None:
        """Return what a batch machine is to be loaded with, counting every lot of the load."""
        if step.state == "done" or not step.kg:
            return None
        kg = sum(each.kg for each in self.load_of(step))
        return Loading.of(kg, self.machines[step.machine].max_load_kg)

    def forbidden_change(self, step: TimedStep) -> tuple[str, str] | None:
        """Return the two families, if the change before the step's load is a forbidden one."""
        if not self._forbidden or step.state != "planned":
            return None
        for s in self.load_of(step):
            change = s.previous_family, s.family
            if (s.order, step_title(s.number, s.name), s.machine, *change) in self._forbidden:
                return change
        return None

    @cached_property
    def placements(self) -> Placements:
        """Each step on its machine, under the pins and holds that the plan was made with."""
        return {
            step.key: Placement(
                step.machine,
                self.clock.moment(step.not_before) if step.not_before else None,
                step.pinned,
                step.pinned_load,
            )
            for step in self.steps
        }

    @property
    def parted_pins(self) -> set[str]:
        """The pinned loads whose waiting lots take several turns, as under a simple rule."""
        pinned = (step for step in self.steps if step.pinned_load and step.state == "planned")
        turns = Counter(
            name for name, *_turn in {(s.pinned_load, s.machine, s.begins) for s in pinned}
        )
        return {name for name, count in turns.items() if count > 1}

    @cached_property
    def ranked_steps(self) -> dict[LotKey, dict[tuple[int, int], tuple[int, TimedStep]]]:
        """By lot, then by number and attempt: each step's place in `steps`, and the step."""
        lots: dict[LotKey, dict[tuple[int, int], tuple[int, TimedStep]]] = defaultdict(dict)
        for rank, step in enumerate(self.steps):
            lots[LotKey(step.order, step.lot)][step.number, step.attempt] = rank, step
        return dict(lots)

    def _consumption(self) -> Consumption:
        uses = []
        for code, machine in self.machines.items():
            for load in self.loads(code) if any(machine.per_load + machine.per_cleaning) else ():
                loading = self.loading(load[0])
                uses += [machine.per_load] * (loading.loads if loading else 1)
                uses += [machine.per_cleaning] * load[0].cleaned
        return Consumption(*map(sum, zip(*uses, strict=True)))

    @cached_property
    def _loads(self) -> dict[StepKey, list[TimedStep]]:
        return {s.key: load for code in self.machines for load in self.loads(code) for s in load}

    @cached_property
    def _forbidden(self) -> set[tuple[str | float, ...]]:
        named = itemgetter("order", "step", "machine", "previous", "following")
        return {named(rule.facts) for rule in self.broken_rules if rule.kind == "forbidden_change"}

    @cached_property
    def _queues(self) -> dict[str, list[TimedStep]]:
        return _grouped([s for s in self.steps if s.state != "done"], attrgetter("machine"))

    @cached_property
    def _routes(self) -> dict[str, list[TimedStep]]:
        return routes_of(self.steps)


def routes_of(steps: Sequence[TimedStep]) -> dict[str, list[TimedStep]]:
    """Return each order's steps, lot by lot and along each route."""
    # Repeats make numbers recur, but only among finished steps.
    done = sorted([step for step in steps if step.state == "done"], key=attrgetter("end.likely"))
    ahead = sorted([step for step in steps if step.state != "done"], key=attrgetter("number"))
    return _grouped(sorted(done + ahead, key=attrgetter("lot")), attrgetter("order"))


def completion_of(route: Iterable[TimedStep]) -> Triangle:
    """Return when an order is ready, which is when each of its lots has had its last rest."""
    ends = [last.rested for last in {step.lot: step for step in route}.values()]
    return Triangle(*map(max, *ends)) if len(ends) > 1 else ends[0]


def _grouped(
    steps: Iterable[TimedStep], key: Callable[[TimedStep], str]
) -> dict[str, list[TimedStep]]:
    groups = defaultdict(list)
    for step in steps:
        groups[key(step)].append(step)
    return dict(groups)
