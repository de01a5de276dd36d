"""Where a planned load may go: to which machines, and into which other loads."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from planner.drafts.rearranging import Load
from planner.models import Order
from planner.planning.progress import progress_of_all
from planner.planning.snapshot_builder import build_snapshot
from planner.plans.plan import Plan, TimedStep
from planner.plant.times import shared_plant_times
from planner.regional import format_number
from scheduling import Operation


class LoadChoices:
    """Where one load may go. Each `why_not` method gives a refusal's reason, or blank."""

    def __init__(self, plan: Plan, load: Load) -> None:
        self.plan, self.load = plan, load
        # Reading only the orders that matter keeps this quick enough for the start of a drag.
        orders = {step.order for each in (load, *self._alike()) for step in each}
        found = Order.objects.filter(status=Order.Status.OPEN, reference__in=orders)
        plant_times = shared_plant_times()
        progress = progress_of_all(plant_times, found)
        self.snapshot = build_snapshot(
            placements={}, orders=progress, plant_times=plant_times, priced=False
        )
        self.jobs = {job.id: job for job in self.snapshot.problem.jobs}
        self.capacities = {each.id: each.capacity for each in self.snapshot.problem.machines}

    def hours_by_machine(self) -> dict[str, float]:
        """Return the machines that can do the step for every lot, with the likely time."""
        options = [op.options if (op := self._operation(step)) else {} for step in self.load]
        return {
            machine: max(each[machine].likely for each in options)
            for machine in options[0]
            if all(machine in each for each in options)
        }

    def loads_that_share(self) -> Iterator[Load]:
        """Yield the other planned loads on machines where lots may share."""
        for machine in filter(self.capacities.get, self.plan.machines):
            yield from filter(self._is_other, self.plan.loads(machine))

    def why_not_on(self, machine: str) -> str:
        if reason := self._why_unable(machine):
            return reason
        return self._why_no_room(self.load, machine) if len(self.load) > 1 else ""

    def why_not_with(self, target: Load) -> str:
        machine = target[0].machine
        if not self._is_other(target):
            return _("These lots are in one load already.")
        if not self.capacities.get(machine):
            return self._why_no_room(target, machine)
        return (
            self._why_unable(machine)
            or self._why_unlike(target)
            or self._why_no_room([*self.load, *target], machine)
        )

    def _why_unable(self, machine: str) -> str:
        able = self.hours_by_machine()
        if machine in able:
            return ""
        reason = _("%(machine)s cannot do this step. These can: %(machines)s.")
        return reason % {"machine": machine, "machines": ", ".join(able)}

    def _why_unlike(self, target: Load) -> str:
        own, other = self.load[0], target[0]
        names = {"order": own.order, "other": other.order}
        if self._shade(own) != self._shade(other):
            return _("Orders %(order)s and %(other)s have different shades.") % names
        lots = {step.key.lot_key for step in self.load}
        mine, theirs = self._operation(own), self._operation(other)
        if (
            not (mine and theirs)
            or (own.name, mine.family) != (other.name, theirs.family)
            or any(step.key.lot_key in lots for step in target)
        ):
            return _("Orders %(order)s and %(other)s are at different steps there.") % names
        if mine.batch is None or mine.batch != theirs.batch:
            return _("Orders %(order)s and %(other)s are of different fabrics or recipes.") % names
        return ""

    def _why_no_room(self, load: Load, machine: str) -> str:
        if not (capacity := self.capacities.get(machine)):
            return _("Lots may not share a load on %(machine)s.") % {"machine": machine}
        if (kg := sum(step.kg for step in load)) <= capacity:
            return ""
        return _("Too heavy: the load would have %(kg)s kg, and %(machine)s takes %(most)s kg.") % {
            "kg": format_number(f"{kg:g}"),
            "machine": machine,
            "most": format_number(f"{capacity:g}"),
        }

    def _alike(self) -> Iterator[Load]:
        own = self.load[0]
        if own.kg:
            for step in self.plan.steps:
                if step.name == own.name and self._shade(step) == self._shade(own):
                    yield [step]

    def _is_other(self, load: Load) -> bool:
        return load[0].state == "planned" and load[0] not in self.load

    def _shade(self, step: TimedStep) -> str:
        return self.plan.orders[step.order].shade

    def _operation(self, step: TimedStep) -> Operation | None:
        job = step.key.lot_key.job_id
        for index, facts in enumerate(self.snapshot.metadata.pending.get(job, ())):
            if facts.number == step.number:
                return self.jobs[job].operations[index]
        return None
