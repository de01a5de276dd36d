"""A planner's changes to one step. The actions, not these forms, judge what is possible."""

import re
from collections.abc import Iterator
from typing import Any

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from frontend.forms.fields import Moment
from frontend.templatetags.display import duration, when
from frontend.templatetags.lots import lot_in, step_id
from planner.access import Actor
from planner.actions import adjusting
from planner.models import Machine, Order, Run
from planner.planning.catalog import Catalog
from planner.planning.progress import progress_of
from planner.plans.keys import StepKey
from planner.plans.plan import Plan, TimedStep

LAST = "last"
STEP_IN_QUEUE = re.compile(r"([0-9]{1,5})(?:\.([0-9]{1,5}))?:(.+)")  # Its `step_id` and its order.
NEEDS = {"move": "machine", "pin": "machine", "hold": "hold_until"}


class AdjustForm(forms.Form):
    action = forms.ChoiceField(choices=[(name, name) for name in ("move", "pin", "hold", "free")])
    machine = forms.ModelChoiceField(
        Machine.objects.all(),
        label=gettext_lazy("Machine"),
        to_field_name="code",
        required=False,
        widget=forms.Select(),
    )
    place = forms.RegexField(
        rf"\A({LAST}|{STEP_IN_QUEUE.pattern})\Z",
        label=gettext_lazy("Place in the queue"),
        required=False,
        widget=forms.Select(),
    )
    hold_until = Moment(label=gettext_lazy("Do not start before"), required=False)

    def __init__(self, plan: Plan, step: TimedStep, data: Any = None, machine: str = "") -> None:
        """`machine` is the one whose queue is offered; by default the step's own."""
        self.step = step
        machine = machine or step.machine
        held = plan.clock.moment(step.not_before if step.not_before > 0 else step.begins)
        super().__init__(data, initial={"machine": machine, "hold_until": held})
        self.fields["machine"].widget.choices = list(_machines(step))
        self.fields["place"].widget.choices = list(_places(plan, step, machine))

    def clean(self) -> None:
        needed = NEEDS.get(self.cleaned_data.get("action", ""))
        if needed and needed not in self.errors and not self.cleaned_data[needed]:
            self.add_error(needed, self.fields[needed].error_messages["required"])

    def apply(self, actor: Actor, run: Run) -> Run:
        chosen, step = self.cleaned_data, self.step.key
        match chosen["action"]:
            case "move":
                before, last = _step_named(chosen["place"]), chosen["place"] == LAST
                return adjusting.move(actor, run, step, chosen["machine"], before=before, last=last)
            case "pin":
                return adjusting.pin(actor, run, step, chosen["machine"])
            case "hold":
                return adjusting.hold(actor, run, step, chosen["hold_until"])
            case _:
                return adjusting.free(actor, run, step)


def _step_named(place: str) -> StepKey | None:
    if parts := STEP_IN_QUEUE.fullmatch(place):
        number, lot, order = parts.groups()
        return StepKey(order, int(number), int(lot or 1))
    return None


def _machines(step: TimedStep) -> Iterator[tuple[str, str]]:
    """Those that can do the step, each with the time that it would likely take."""
    order = Order.objects.select_related("product").filter(reference=step.order).first()
    if order is None:
        return
    catalog = Catalog()
    lot = progress_of(order, catalog).lot(step.lot)
    if lot and (row := lot.history.step(step.number)):
        for code in (times.machine.code for times in catalog.machine_times(row)):
            if hours := catalog.processing(order.product, step.quantity, row, code):
                yield code, f"{code} · {duration(hours.likely)}"


def _places(plan: Plan, step: TimedStep, machine: str) -> Iterator[tuple[str, str]]:
    yield "", _("At about the same time")
    wording = _("Before %(order)s · %(time)s")
    for other in plan.queue(machine):
        if other.state == "planned" and other is not step:
            facts = {"order": lot_in(other, plan), "time": when(plan.clock.moment(other.begins))}
            yield f"{step_id(other)}:{other.order}", wording % facts
    yield LAST, _("Last")
