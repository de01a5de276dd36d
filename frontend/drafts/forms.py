"""A planner's changes to one step. The actions, not these forms, judge what is possible."""

import re
from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import Any

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from frontend.display import duration, lot_in, step_id, when
from frontend.forms.fields import Moment
from planner.access.actors import Actor
from planner.drafts import adjusting
from planner.drafts.load_choices import LoadChoices
from planner.drafts.rearranging import Load, load_with
from planner.models import Machine, Run
from planner.plans.keys import StepKey
from planner.plans.plan import Plan, TimedStep

LAST = "last"
STEP_IN_QUEUE = re.compile(r"([0-9]{1,5})(?:\.([0-9]{1,5}))?:(.+)")  # As `place_of` writes it.
ACTIONS = ("move", "pin", "hold", "free", "join", "part")
NEEDS = {"move": "machine", "pin": "machine", "hold": "hold_until", "join": "into"}
TOO_LATE = gettext_lazy("That step has begun or has left this schedule, so it cannot be changed.")


class AdjustForm(forms.Form):
    action = forms.ChoiceField(choices=[(name, name) for name in ACTIONS])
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
    into = forms.RegexField(
        rf"\A{STEP_IN_QUEUE.pattern}\Z",
        label=gettext_lazy("Load to join"),
        required=False,
        widget=forms.Select(),
    )
    at = Moment(required=False)  # Where a bar was dropped.
    hold_until = Moment(label=gettext_lazy("Do not start before"), required=False)

    def __init__(self, plan: Plan, step: TimedStep, data: Any = None, machine: str = "") -> None:
        """Offer the changes to a step, with the queue of `machine`, or else of the step's own."""
        self.plan, self.step, self.load = plan, step, load_with(plan, step.key)
        machine = machine or step.machine
        held = plan.clock.moment(step.not_before if step.not_before > 0 else step.begins)
        super().__init__(data, initial={"machine": machine, "hold_until": held})
        # Worked out only if the form is shown.
        self.fields["machine"].widget.choices = self._machines
        self.fields["place"].widget.choices = partial(self._places, machine)
        self.fields["into"].widget.choices = lambda: self.loads_to_join

    @cached_property
    def loads_to_join(self) -> list[tuple[str, str]]:
        return [
            (place_of(load[0]), f"{self._lots(load)} · {load[0].machine} · {self._start(load)}")
            for load in self._choices.loads_that_share()
            if not self._choices.why_not_with(load)
        ]

    def clean(self) -> None:
        needed = NEEDS.get(self.cleaned_data.get("action", ""))
        if needed and needed not in self.errors and not self.cleaned_data[needed]:
            self.add_error(needed, self.fields[needed].error_messages["required"])

    def apply(self, actor: Actor, run: Run) -> Run:
        chosen, target = self.cleaned_data, (actor, run, self.step.key)
        match chosen["action"]:
            case "move":
                last = chosen["place"] == LAST
                before = _step_named(chosen["place"]) if chosen["place"] and not last else None
                machine, at = chosen["machine"], chosen["at"]
                return adjusting.move(
                    *target, machine, before=before, last=last, at=at, in_place=True
                )
            case "pin":
                return adjusting.pin(*target, chosen["machine"], in_place=True)
            case "hold":
                return adjusting.hold(*target, chosen["hold_until"], in_place=True)
            case "join":
                return adjusting.join(*target, _step_named(chosen["into"]), in_place=True)
            case "part":
                return adjusting.part(*target, in_place=True)
            case _:
                return adjusting.free(*target, in_place=True)

    @cached_property
    def _choices(self) -> LoadChoices:
        return LoadChoices(self.plan, self.load)

    def _machines(self) -> Iterator[tuple[str, str]]:
        """Yield the machines that can take the load, each with its likely time."""
        for code, hours in self._choices.hours_by_machine().items():
            if not self._choices.why_not_on(code):
                yield code, f"{code} · {duration(hours)}"

    def _places(self, machine: str) -> Iterator[tuple[str, str]]:
        yield "", _("At about the same time")
        wording = _("Before %(order)s · %(time)s")
        for load in self.plan.loads(machine):
            if load[0].state == "planned" and load != self.load:
                facts = {"order": self._lots(load), "time": self._start(load)}
                yield place_of(load[0]), wording % facts
        yield LAST, _("Last")

    def _lots(self, load: Load) -> str:
        return " + ".join(lot_in(step, self.plan) for step in load)

    def _start(self, load: Load) -> str:
        return when(self.plan.clock.moment(load[0].begins))


def planned_step(plan: Plan, sent: Mapping[str, Any]) -> TimedStep | None:
    """Return the step that `order` and `step` name, unless it has begun."""
    steps = plan.steps_of(sent.get("order", ""))
    return next((s for s in steps if s.state == "planned" and step_id(s) == sent.get("step")), None)


def place_of(step: TimedStep) -> str:
    return f"{step_id(step)}:{step.order}"


def _step_named(place: str) -> StepKey:
    step, _colon, order = place.partition(":")
    number, _point, lot = step.partition(".")
    return StepKey(order, int(number), int(lot or 1))
