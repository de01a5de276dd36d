"""The plant's settings, and the records that have no parts."""

from itertools import chain
from typing import Any

from django import forms
from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from frontend.forms.fields import Quantity, suggest
from frontend.forms.records import RecordForm, name_blank_choice
from planner.access import Actor
from planner.actions import master_data
from planner.models import Machine, Plant, Shade, WorkCenter
from planner.models.plant import time_zone_names

POSITION_GAP = 10


class SettingsForm(RecordForm[Plant]):
    GROUPS = {
        _("The plant"): ["time_zone", "name"],
        _("What a plan aims for"): ["tardiness_weight", "earliness_weight", "default_window_hours"],
        _("Replanning"): ["frozen_hours", "min_gain_percent", "safety_margin_hours"],
        _("The floor"): ["assume_done"],
        _("Numbers and dates"): ["date_order", "decimal_mark"],
    }
    field_order = list(chain(*GROUPS.values()))

    class Meta(RecordForm.Meta):
        model = Plant
        help_texts = {"time_zone": _("Type the nearest large city. All times are shown in it.")}

    def set_up(self) -> None:
        zone = self.fields["time_zone"]
        suggest(zone, sorted(time_zone_names()))
        never_saved = not self.instance.version and not self.is_bound
        zone.widget.attrs.update({"data-complete": True, "data-guess-zone": never_saved})
        for name in ("date_order", "decimal_mark"):
            name_blank_choice(self.fields[name], _("By the browser's region, or ask"))

    def groups(self) -> list[tuple[str, list[forms.BoundField]]]:
        """Return each title with its boxes. A setting that `GROUPS` leaves out joins the first."""
        groups = [(str(title), [self[n] for n in names]) for title, names in self.GROUPS.items()]
        groups[0][1].extend(box for box in self.model_boxes() if box.name not in self.field_order)
        return groups


class WorkCenterForm(RecordForm[WorkCenter]):
    class Meta(RecordForm.Meta):
        model = WorkCenter

    def set_up(self) -> None:
        if self.is_new:
            last = WorkCenter.objects.aggregate(last=Max("position"))["last"] or 0
            self.initial["position"] = last + POSITION_GAP


class MachineForm(RecordForm[Machine]):
    field_order = [
        *("code", "name", "work_centers", "max_load_kg", "time_factor", "calendar"),
        *("changeover_matrix", "last_family"),
    ]

    class Meta(RecordForm.Meta):
        model = Machine
        field_classes = {"max_load_kg": Quantity}
        help_texts = {"retired": _("It gets no more work, and its history is kept.")}

    def set_up(self) -> None:
        suggest(self.fields["last_family"], Shade.objects.values_list("code", flat=True))
        # A machine whose work centers were deleted must still be free to retire.
        self.fields["work_centers"].required = self.is_new
        if self.is_new:
            del self.fields["retired"]

    def store(self, actor: Actor) -> None:
        centers = list(self.cleaned_data["work_centers"])
        master_data.save_machine(actor, self.instance, centers, version=self.seen_version)


class ShadeForm(RecordForm[Shade]):
    class Meta(RecordForm.Meta):
        model = Shade
        widgets = {"colour": forms.ColorInput}


def offer_machines(form: RecordForm[Any], link: str) -> None:
    """Lets a calendar or matrix be given to many machines at once.

    It only ever adds, so that a stale page cannot undo a choice made on a machine's own page.
    """
    machines = Machine.objects.filter(retired=False)
    form.fields["machines"] = forms.ModelMultipleChoiceField(
        machines if form.is_new or form.is_bound else machines.exclude(**{link: form.instance}),
        label=_("Use it for these machines") if form.is_new else _("Use it for these machines too"),
        help_text=_("It replaces the one that they use now."),
        to_field_name="code",
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )


def assign_machines(actor: Actor, form: RecordForm[Any], link: str) -> None:
    for machine in form.cleaned_data["machines"].exclude(**{link: form.instance}):
        setattr(machine, link, form.instance)
        master_data.save(actor, machine)
