"""The rules of loads that a plan breaks, in the plant's terms."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping

from planner.plans.notices import Notice
from planner.plans.plan import MachineFacts, TimedStep
from planner.plans.routes import step_title
from scheduling import Evaluation

OperationKey = tuple[str, int]
LEAST_OVERWAIT_NAMED = 0.25  # Hours. Nobody would change a plan for less.


def in_evaluation(
    evaluation: Evaluation,
    steps: Mapping[OperationKey, TimedStep],
    machines: Mapping[str, MachineFacts],
    forbidden_cost: float,
) -> Iterator[tuple[TimedStep, Notice]]:
    """Yield each broken rule that one step shows, with that step."""
    for broken in evaluation.broken_rules:
        step = steps[broken.operations[0]]
        facts = _facts(step)
        if broken.rule == "changeover" and broken.cost >= forbidden_cost > 0:
            facts |= {"previous": step.previous_family, "following": step.family}
            yield step, Notice("forbidden_change", facts)
        elif broken.rule == "underfill":
            least = machines[step.machine].min_load_kg
            yield step, Notice("underfilled", facts | {"kg": least - broken.amount, "least": least})
        elif broken.rule == "overwait" and broken.amount >= LEAST_OVERWAIT_NAMED:
            yield step, Notice("waits_too_long", facts | {"hours": broken.amount})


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
