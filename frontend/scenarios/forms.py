"""One form for each kind of change that a scenario can hold."""

from collections.abc import Sequence
from typing import Any

import msgspec
from django import forms
from django.utils.translation import gettext_lazy as _

from frontend.forms.fields import ByCode, Deadline, Moment, Quantity, suggest
from frontend.plant.dated_forms import PERIOD_HELP
from planner.models import CodedRecord, Machine, Order, Product, Shade
from planner.plans.scenario_changes import NewMachine, NewOrder, ScenarioChange


class ChangeForm(forms.Form):
    """One change to a scenario.

    Its fields are named as those of its change. It offers what `earlier` changes add too.
    """

    what: str
    title: Any

    def __init__(self, data: Any, earlier: Sequence[ScenarioChange]) -> None:
        super().__init__(data)
        machines = [*Machine.objects.filter(retired=False).values_list("code", flat=True)]
        machines += [change.code for change in earlier if isinstance(change, NewMachine)]
        for field in self.fields.values():
            if isinstance(field, forms.ChoiceField):
                field.choices = [(code, code) for code in machines]
        if "order" in self.fields:
            stored = Order.objects.open()
            added = [change.reference for change in earlier if isinstance(change, NewOrder)]
            suggest(self.fields["order"], [*added, *stored.values_list("reference", flat=True)])

    def change(self) -> ScenarioChange:
        values = {
            name: value.code if isinstance(value, CodedRecord) else value
            for name, value in self.cleaned_data.items()
            if value is not None
        }
        change: ScenarioChange = msgspec.convert({"what": self.what, **values}, ScenarioChange)
        return change


class PeriodForm(ChangeForm):
    starts_at = Moment(label=_("From"), help_text=PERIOD_HELP["starts_at"])
    ends_at = Deadline(label=_("Until"), help_text=PERIOD_HELP["ends_at"])


class ExtraHoursForm(PeriodForm):
    what, title = "extra_hours", _("Extra hours")
    machines = forms.MultipleChoiceField(label=_("Machines"), widget=forms.CheckboxSelectMultiple)


class ClosedHoursForm(ExtraHoursForm):
    what, title = "closed_hours", _("Closed hours")


class NewMachineForm(ChangeForm):
    what, title = "new_machine", _("One more machine")
    like = forms.ChoiceField(
        label=_("Like"), help_text=_("It gets the same work centers, shifts, limits and times.")
    )
    code = forms.CharField(label=_("Code of the new machine"), max_length=64)


class MachineOutForm(PeriodForm):
    what, title = "machine_out", _("A machine out")
    machine = forms.ChoiceField(label=_("Machine"))
    field_order = ["machine"]


class NewOrderForm(ChangeForm):
    what, title = "new_order", _("A trial order")
    reference = forms.CharField(label=_("Order number"), max_length=64)
    product = ByCode(label=_("Product"), queryset=Product.objects.all())
    quantity = Quantity(label=_("Quantity"))
    shade = ByCode(label=_("Shade"), queryset=Shade.objects.all(), required=False)
    due_until = Deadline(label=_("Due by"))


class DueDateForm(ChangeForm):
    what, title = "due_date", _("Another due date")
    order = forms.CharField(label=_("Order number"), max_length=64)
    due_until = Deadline(label=_("Due by"))


CHANGE_FORMS: dict[str, type[ChangeForm]] = {
    form.what: form
    for form in (
        *(ExtraHoursForm, ClosedHoursForm, NewMachineForm, MachineOutForm),
        *(NewOrderForm, DueDateForm),
    )
}
