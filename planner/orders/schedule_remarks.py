"""What an edit does to the published schedule, from its forecast before and after."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from planner.orders.remarks import Kind, Remark, about
from planner.plans.keys import StepKey
from planner.plans.notices import Notice
from planner.plans.plan import Plan, TimedStep
from planner.plans.routes import step_title

LOST_PINS = ("pin_retired", "pin_unfit", "pin_unshared")


def on_schedule(before: Plan, after: Plan) -> list[Remark]:
    """Compare two forecasts of one moment."""
    known = set(map(_subject, (*before.broken_rules, *before.notices)))
    notices = [(Kind.RULE_BROKEN, rule) for rule in after.broken_rules]
    notices += [(Kind.PIN_LOST, notice) for notice in after.notices if notice.kind in LOST_PINS]
    found = [Remark(kind, n.order, n.text) for kind, n in notices if _subject(n) not in known]
    planned = {step.key: step for step in after.steps if step.state == "planned"}
    found += [*_parted(before, after, planned), *_moved(before, planned), *_late(before, after)]
    return list(dict.fromkeys(found))


def on_retired(after: Plan, machines: set[str]) -> Iterator[Remark]:
    text = _("Step %(step)s is still running on %(machine)s, which is retired.")
    for step in after.steps:
        if step.state == "running" and step.machine in machines:
            yield about(Kind.STILL_RUNNING, step.order, text % _facts(step))


def _subject(notice: Notice) -> tuple[object, ...]:
    """Return what a notice is about, without its amounts."""
    return notice.kind, *(fact for fact in notice.facts.values() if isinstance(fact, str))


def _parted(before: Plan, after: Plan, planned: dict[StepKey, TimedStep]) -> Iterator[Remark]:
    text = _("Its load on %(machine)s, of orders %(orders)s, is parted.")
    for load in (load for machine in before.machines for load in before.loads(machine)):
        steps = [planned[step.key] for step in load if step.key in planned]
        if len({after.load_of(step)[0].key for step in steps}) > 1:
            orders = ", ".join(sorted({step.order for step in steps}))
            facts = {"machine": load[0].machine, "orders": orders}
            yield about(Kind.LOAD_PARTED, steps[0].order, text % facts)


def _moved(before: Plan, planned: dict[StepKey, TimedStep]) -> Iterator[Remark]:
    text = _("Step %(step)s goes from %(machine)s to %(other)s.")
    for old in before.steps:
        new = planned.get(old.key) if old.state == "planned" else None
        if new and new.name == old.name and new.machine != old.machine:
            yield about(Kind.MACHINE_CHANGED, old.order, text % _facts(old, other=new.machine))


def _late(before: Plan, after: Plan) -> Iterator[Remark]:
    for order in sorted(before.outcomes.keys() & after.outcomes.keys()):
        if _is_late(after, order):
            if not _is_late(before, order):
                yield about(Kind.LATE, order, _("It is now likely to be late."))
        elif after.outcomes[order].late_possibility and not before.outcomes[order].late_possibility:
            yield about(Kind.MAY_BE_LATE, order, _("It may now be late."))


def _is_late(plan: Plan, order: str) -> bool:
    return plan.outcomes[order].completion.likely > plan.orders[order].window[1]


def _facts(step: TimedStep, **more: str) -> dict[str, str]:
    return {"step": step_title(step.number, step.name), "machine": step.machine, **more}
