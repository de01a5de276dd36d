"""One change to many orders."""

from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from frontend.forms.fields import Deadline, Number
from frontend.forms.orders import HELP_TEXTS, CloseForm, HoldForm
from planner.actions.many_orders import VALUE_OF, Edit, Kind


class KindForm(forms.Form):
    kind = forms.ChoiceField(label=_("What to change"), choices=Kind.choices)


class EditForm(forms.Form):
    """It keeps only the box that its kind of change takes, if any."""

    days = forms.IntegerField(
        label=_("Days later"),
        widget=forms.TextInput({"autocomplete": "off"}),
        help_text=_("Such as 3, or -3 for earlier. The due window moves along."),
    )
    due_until = Deadline(label=_("Due by"), help_text=HELP_TEXTS["due_until"])
    weight = Number(
        label=_("Importance"), help_text=_("With 2, each hour early or late costs double.")
    )
    hold_reason = HoldForm.base_fields["hold_reason"]
    finished_at = CloseForm.base_fields["finished_at"]

    def __init__(self, kind: str, data: QueryDict) -> None:
        name = VALUE_OF.get(kind)
        super().__init__(data if name is None or name in data else None)
        self.kind = Kind(kind)
        self.fields = {key: field for key, field in self.fields.items() if key == name}
        for field in self.fields.values():
            field.widget.attrs["autofocus"] = True

    def edit(self) -> Edit:
        values: dict[str, Any] = self.cleaned_data
        return Edit(self.kind, **values)
