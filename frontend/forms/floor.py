"""The floor's reports, as its pages send them."""

import re
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy

from planner.plans.keys import StepKey

INCOMPLETE = gettext_lazy("The report is incomplete. Reload the page and try again.")


class StepsField(forms.Field):
    """Steps of lots, each from a checkbox or a hidden input."""

    widget = forms.MultipleHiddenInput

    @staticmethod
    def write(key: StepKey) -> str:
        return f"{key.number}:{key.lot}:{key.order}"

    def to_python(self, value: Any) -> list[StepKey]:
        return [self._read(text) for text in value or ()]

    def _read(self, text: str) -> StepKey:
        if parts := re.fullmatch(r"([0-9]{1,5}):([0-9]{1,5}):([^\0]+)", text):
            return StepKey(parts[3], int(parts[1]), int(parts[2]))
        raise ValidationError(INCOMPLETE)
