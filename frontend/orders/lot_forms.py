"""Changes to one lot. Each `apply` returns what it did, in words."""

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from frontend.forms.fields import Quantity, Times
from frontend.forms.records import form_field
from frontend.templatetags.display import number
from planner.access.actors import Actor
from planner.models import RouteStep, WorkCenter
from planner.orders import lot_routes, lots
from planner.planning.progress import LotProgress
from scheduling import Triangle


class MakeUpForm(forms.Form):
    quantity = Quantity(label=_("Quantity"))


class SplitForm(forms.Form):
    quantity = Quantity(label=_("Quantity of the new lot"))

    def __init__(self, lot: LotProgress, data: QueryDict | None) -> None:
        super().__init__(data)
        self.lot = lot

    def apply(self, actor: Actor) -> str:
        order = self.lot.order
        new = lots.split(actor, order, self.cleaned_data["quantity"], lot=self.lot.lot.number)
        facts = {"lot": new.number, "quantity": number(new.quantity, 3), "unit": order.product.unit}
        return _("Lot %(lot)d is split off, with %(quantity)s %(unit)s.") % facts


class AddStepForm(forms.ModelForm[RouteStep]):
    work_center = forms.ModelChoiceField(
        WorkCenter.objects.all(), label=_("Work center"), to_field_name="code", empty_label=""
    )
    after = forms.TypedChoiceField(label=_("Place"), coerce=int, empty_value=None, required=False)
    fixed = Times(label=_("Hours per load"), required=False, help_text=_("Such as 2, or 1/2/4."))
    rate = Times(label=_("Minutes per kg or metre"), required=False)
    field_order = ["work_center", "name", "after", "fixed", "rate"]

    class Meta:
        model = RouteStep
        fields = ["work_center", "name", "changeover_class"]
        formfield_callback = form_field

    def __init__(self, lot: LotProgress, data: QueryDict | None) -> None:
        super().__init__(data)
        self.lot = lot
        after = self.fields["after"]
        assert isinstance(after, forms.ChoiceField)
        after.choices = [("", _("As its next step"))] + [
            (str(step.number), _("After %(step)s") % {"step": step.title})
            for step in lot.history.steps_ahead
        ]

    def clean(self) -> None:
        data = self.cleaned_data
        if not (self.errors or any(data[part] and data[part].high for part in ("fixed", "rate"))):
            self.add_error("fixed", _("Enter hours per load, minutes per unit, or both."))

    def apply(self, actor: Actor) -> str:
        step, data = self.instance, self.cleaned_data
        for part in ("fixed", "rate"):
            for corner, value in zip(Triangle._fields, data[part] or (0.0,) * 3, strict=True):
                setattr(step, f"{part}_{corner}", value)
        lot_routes.add_step(
            actor, self.lot.order, step, lot=self.lot.lot.number, after=data["after"]
        )
        return _("The step “%(step)s” is added to this lot alone.") % {"step": step.label}
