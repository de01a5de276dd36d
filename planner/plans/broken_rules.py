"""The rules of loads that a plan breaks, in the plant's terms."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping

from planner.plans.notices import Notice
from planner.plans.plan import MachineFacts, TimedStep
from planner.plans.routes import step_title
from scheduling.broken_rules import broken_rules
from scheduling.timed_schedule import TimedSchedule

OperationKey = tuple[str, int]
LEAST_OVERWAIT_NAMED = 0.25  # Hours. Nobody would change a plan for less.


def of_steps(
    timed: TimedSchedule,
    steps: Mapping[OperationKey, TimedStep],
    machines: Mapping[str, MachineFacts],
    forbidden_cost: float,
) -> Iterator[Notice]:
    """Yield each broken rule that one of the steps shows."""
    for broken in broken_rules(timed, least_changeover=forbidden_cost or math.inf):
        if (step := steps.get(broken.operations[0])) is None:
            continue
        facts = _facts(step)
        if broken.rule == "changeover":
            facts |= {"previous": step.previous_family, "following": step.family}
            yield Notice("forbidden_change", facts)
        elif broken.rule == "underfill":
            least = machines[step.machine].min_load_kg
            yield Notice("underfilled", facts | {"kg": least - broken.amount, "least": least})
        elif broken.rule == "overwait" and broken.amount >= LEAST_OVERWAIT_NAMED:
            yield Notice("waits_too_long", facts | {"hours": broken.amount})


def between_steps(steps: Iterable[TimedStep]) -> Iterator[Notice]:
    """Yield the broken rules that span several steps, of which some may be done already."""
    steps = list(steps)
    for tied in _unfinished_groups(steps, lambda step: step.tie):
        if len(machines := sorted({step.machine for step in tied})) > 1:
            yield Notice("lots_apart", _facts(tied[0]) | {"machines": ", ".join(machines)})
    for pinned in _unfinished_groups(steps, lambda step: step.pinned_load):
        if len({(step.machine, step.begins) for step in pinned}) > 1:
            yield Notice("load_parted", _facts(pinned[0]))


def _unfinished_groups(
    steps: Iterable[TimedStep], name: Callable[[TimedStep], str]
) -> list[list[TimedStep]]:
    groups = defaultdict(list)
    for step in filter(name, steps):
        groups[name(step)].append(step)
    return [group for group in groups.values() if any(step.state == "planned" for step in group)]


def _facts(step: TimedStep) -> dict[str, str | float]:
    return {
        "order": step.order,
        "step": step_title(step.number, step.name),
        "machine": step.machine,
    }
