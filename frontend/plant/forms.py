"""The plant's settings, and the records that have no parts."""

from itertools import chain
from typing import Any

from django import forms
from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from frontend.forms.fields import Quantity, suggest
from frontend.forms.records import Fold, RecordForm, name_blank_choice
from planner import time_zones
from planner.access import locking
from planner.access.actors import Actor
from planner.models import Machine, Plant, Shade, ShadeGroup, WorkCenter
from planner.models.changeovers import NEUTRAL_COLOUR
from planner.models.plant import time_zone_names
from planner.plant import master_data

POSITION_GAP = 10


class TimeZoneForm(RecordForm[Plant]):
    """A form with the plant's time zone. A change asks what becomes of the times entered."""

    original: Plant

    def set_up(self) -> None:
        suggest(self.fields["time_zone"], sorted(time_zone_names()))
        guess = not self.is_bound and not time_zones.is_chosen(self.instance)
        self.fields["time_zone"].widget.attrs |= {"data-complete": True, "data-guess-zone": guess}
        if time_zones.has_typed_times():
            self.fields["clock_times"] = forms.ChoiceField(
                label=_("What about the times that are entered already?"),
                help_text=_(
                    "Due dates, can start from, holds, maintenance, extra and closed hours, and "
                    "scenarios. The floor’s reports keep their moments either way. "
                    "Plan again afterwards."
                ),
                required=False,
                widget=forms.RadioSelect,
                choices=[
                    ("keep", _("Keep the clock times: what is due at 23:59 stays due at 23:59")),
                    ("convert", _("Keep the moments: they show as other hours, or other days")),
                ],
            )

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        is_current = (data.get("version") or 0) == self.original.version  # Else it is merged first.
        moves = data.get("time_zone") in time_zone_names() - {self.original.time_zone}
        if is_current and moves and data.get("clock_times") == "":
            self.add_error("clock_times", _("The time zone changes, so choose one of these."))
        return super().clean() or data

    def store(self, actor: Actor) -> None:
        with locking.exclusive():
            super().store(actor)
            if self.cleaned_data.get("clock_times") == "keep":
                time_zones.keep_clock_times(actor, self.original.zone)


class SettingsForm(TimeZoneForm):
    GROUPS = {
        _("The plant"): ["time_zone", "name"],
        _("What a plan aims for"): ["tardiness_weight", "earliness_weight", "default_window_hours"],
        _("Replanning"): ["frozen_hours", "min_gain_percent", "safety_margin_hours"],
        _("The floor"): ["assume_done"],
        _("Numbers and dates"): ["date_order", "decimal_mark"],
    }
    FOLDS = {
        _("Costs of loads and changeovers"): ["load_cost", "changeover_cost", "broken_rule_cost"],
        _("Risk and caution"): ["risk_percent", "aim", "correlation"],
    }
    field_order = list(chain(*GROUPS.values()))

    class Meta(RecordForm.Meta):
        model = Plant
        help_texts = {
            "time_zone": _("Type the nearest large city. All times are shown in it."),
            "load_cost": _(
                "In hours late. At 0.5, saving one load of a 600 kg jet is worth 3 hours late."
            ),
            "changeover_cost": _(
                "In hours late. It counts once shades have groups, or loads have rules."
            ),
        }

    def set_up(self) -> None:
        super().set_up()
        for name in ("date_order", "decimal_mark"):
            name_blank_choice(self.fields[name], _("By the browser's region, or ask"))

    def groups(self) -> list[tuple[str, list[forms.BoundField]]]:
        """Return each title with its boxes. A setting that `GROUPS` leaves out joins the first."""
        groups = [(str(title), [self[n] for n in names]) for title, names in self.GROUPS.items()]
        groups[0][1].extend(
            box
            for box in self.unfolded_boxes()
            if box.name not in (*self.field_order, "clock_times")
        )
        return groups


class WorkCenterForm(RecordForm[WorkCenter]):
    class Meta(RecordForm.Meta):
        model = WorkCenter

    def set_up(self) -> None:
        _place_last(self)


class MachineForm(RecordForm[Machine]):
    field_order = [
        *("code", "name", "work_centers", "max_load_kg", "time_factor", "calendar"),
        *("changeover_matrix", "last_family"),
    ]
    FOLDS = {
        _("Shared and small loads"): ["may_share", "min_load_kg"],
        _("Cleaning and changeovers"): [
            *("clean_after_loads", "clean_after_soil", "cleaning_hours", "changeover_ahead")
        ],
        _("Water and energy"): ["load_water", "load_energy", "cleaning_water", "cleaning_energy"],
    }

    class Meta(RecordForm.Meta):
        model = Machine
        field_classes = dict.fromkeys(
            [
                *("max_load_kg", "min_load_kg"),
                *("load_water", "load_energy", "cleaning_water", "cleaning_energy"),
            ],
            Quantity,
        )
        help_texts = {
            "retired": _("It gets no more work, and its history is kept."),
            "clean_after_loads": _("The most loads between two cleanings."),
            "clean_after_soil": _("Each load adds the soil of its shade group: more if dark."),
            "load_water": _("Each plan adds these up. They do not change it."),
        }

    def set_up(self) -> None:
        codes = (kind.objects.values_list("code", flat=True) for kind in (ShadeGroup, Shade))
        suggest(self.fields["last_family"], dict.fromkeys(chain(*codes)))
        # A machine whose work centers were deleted must still be free to retire.
        self.fields["work_centers"].required = self.is_new
        if self.is_new:
            del self.fields["retired"]
            self.fields["max_load_kg"].widget.attrs["data-ends-pausing"] = not self.original

    def store(self, actor: Actor) -> None:
        centers = list(self.cleaned_data["work_centers"])
        like = self.original if self.is_new else None
        master_data.save_machine(
            actor, self.instance, centers, version=self.seen_version, like=like
        )


class ShadeGroupForm(RecordForm[ShadeGroup]):
    class Meta(RecordForm.Meta):
        model = ShadeGroup
        widgets = {"colour": forms.ColorInput}
        help_texts = {
            "soil": _("For machines cleaned by soil: what one load adds, such as 1 light, 7 black.")
        }

    def set_up(self) -> None:
        _place_last(self)


class ShadeForm(RecordForm[Shade]):
    FOLDS = {_("A colour or soil of its own"): ["colour", "soil"]}
    field_order = ["code", "name", "group"]

    class Meta(RecordForm.Meta):
        model = Shade
        widgets = {"colour": forms.ColorInput}

    def set_up(self) -> None:
        if self.original and self.original.group_id and self.original.colour != NEUTRAL_COLOUR:
            label = _("Use its group’s colour again")
            self.fields["group_colour"] = forms.BooleanField(label=label, required=False)

    def folds(self) -> list[Fold]:
        """Fold a shade's own colour away, unless there is no group to take one from."""
        return super().folds() if ShadeGroup.objects.exists() else []

    def clean(self) -> dict[str, Any]:
        if self.cleaned_data.get("group_colour"):
            self.cleaned_data["colour"] = NEUTRAL_COLOUR
        return super().clean() or self.cleaned_data


def _place_last(form: RecordForm[Any]) -> None:
    if form.is_new:
        last = type(form.instance).objects.aggregate(last=Max("position"))["last"] or 0
        form.initial["position"] = last + POSITION_GAP


def offer_machines(form: RecordForm[Any], link: str) -> None:
    """Add a field that gives a calendar or matrix to many machines at once.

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
