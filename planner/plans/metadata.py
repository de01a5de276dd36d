"""What it takes to read a schedule back in the plant's terms."""

import math
from datetime import datetime

from msgspec import Struct, field
from msgspec.structs import replace

from planner.plans.allowance import NO_EVIDENCE, Evidence
from planner.plans.clock import Clock
from planner.plans.formats import FORMAT
from planner.plans.notices import Notice
from planner.plans.plan import MachineFacts, OrderFacts, TimedStep
from planner.plans.routes import step_title
from planner.plans.working_time import WorkingTime
from scheduling import Machine


class StepFacts(Struct, frozen=True, omit_defaults=True):
    number: int
    attempt: int
    name: str
    pinned: bool = False
    quantity: float = 0.0
    family: str = ""  # Blank if it is the operation's, which may stand for a whole group.
    kg: float = 0.0
    pinned_load: str = ""


class Interruption(Struct, frozen=True):
    """When a move or a repeat took a lot off a machine, midway through a step."""

    at: float
    machine: str | None  # None if it was sent on again while it waited.


class DataVersion(Struct, frozen=True):
    """Which data a snapshot was read from, to tell later whether it is out of date."""

    taken_at: datetime
    master_data: str
    order_versions: dict[str, int]
    last_report: int
    publication: int | None
    last_change: int = 0


class Metadata(Struct, frozen=True):
    """What a problem's ids and hours stand for. Runs store it; see `formats`."""

    clock: Clock
    data_version: DataVersion = field(name="basis")
    machines: dict[str, MachineFacts]
    working_times: dict[str, WorkingTime]
    orders: dict[str, OrderFacts]
    # By job id, for each lot that can be planned: what its job's operations stand for.
    pending: dict[str, tuple[StepFacts, ...]]
    settled: tuple[TimedStep, ...]  # Done, running or frozen: the engine never sees these.
    notices: tuple[Notice, ...]
    frozen_hours: float
    horizon: float = 0.0  # How far shifts are laid out in the problem.
    format: int = FORMAT
    risk_threshold: float = 0.1
    forbidden_cost: float = 0.0  # What a forbidden changeover costs, and parting a pinned load.
    # What the frozen steps come to.
    settled_cost: float = 0.0
    broken_rules: tuple[Notice, ...] = ()
    opens_sooner: dict[str, float] = {}  # By order: the hours before its window that cost nothing.
    evidence: dict[str, dict[str, Evidence]] = {}  # By product and the step's title.
    split_from: dict[str, str] = {}  # By job id: the job whose turns a new lot shares.
    free_since: dict[str, float] = {}  # By job id: its last report, or when it came to be.
    make_ups: frozenset[str] = frozenset()  # The job ids of those that have not begun.
    interrupted: dict[str, Interruption] = {}  # By job id, of its first operation.

    def as_priced(self, reference: str) -> OrderFacts:
        """Return an order with the window that its costs go by."""
        order, sooner = self.orders[reference], self.opens_sooner.get(reference)
        opens, closes = order.window
        return replace(order, window=(opens - sooner, closes)) if sooner else order

    def longest_run(self, machine: Machine) -> float:
        """Return the hours beyond which a step would find no stretch in an ordinary week."""
        return math.inf if machine.pauses else self.working_times[machine.id].weekly_stretch()

    def evidence_for(self, order: str, step: StepFacts | TimedStep) -> Evidence:
        steps = self.evidence.get(self.orders[order].product)
        return steps.get(step_title(step.number, step.name), NO_EVIDENCE) if steps else NO_EVIDENCE
