"""Handing in a file, and answering what its preview asks."""

from dataclasses import replace
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from planner.models import Plant
from planner.spreadsheets.orders.statuses import FLAG_MEANINGS, Meaning
from planner.spreadsheets.orders.step_columns import is_field
from planner.spreadsheets.preview import Options, Unreadable
from planner.spreadsheets.reading.encodings import ENCODINGS
from planner.spreadsheets.reading.files import check_size

ACCEPTED = ".xlsx,.xlsm,.xls,.ods,.csv,.tsv,.txt"
LONGEST_NAME = 100
STATUS_PREFIX = "statuses:"


class SourceForm(forms.Form):
    replaces = forms.UUIDField(required=False)  # The upload that this one mends.


class UploadForm(SourceForm):
    file = forms.FileField(
        label=_("File"),
        allow_empty_file=True,  # The preview says so, like all else that is wrong with a file.
        widget=forms.FileInput({"accept": ACCEPTED}),
    )

    def clean_file(self) -> tuple[str, bytes]:
        upload = self.cleaned_data["file"]
        _check(upload.size)
        return upload.name, upload.read()


class PasteForm(SourceForm):
    cells = forms.CharField(
        label=_("Cells"),
        strip=False,  # A leading tab is an empty first cell.
        widget=forms.Textarea({"rows": 7, "wrap": "off", "spellcheck": "false"}),
    )

    def clean_cells(self) -> tuple[str, bytes]:
        content = self.cleaned_data["cells"].encode()
        _check(len(content))
        return "", content


class AnswersForm(forms.Form):
    date_order = forms.ChoiceField(choices=Plant.DateOrder, required=False)
    decimal_mark = forms.ChoiceField(choices=Plant.DecimalMark, required=False)
    sheet = forms.CharField(max_length=LONGEST_NAME, required=False, strip=False)
    encoding = forms.ChoiceField(choices=[(name, name) for name in ENCODINGS], required=False)
    deleted = forms.ChoiceField(choices=[(each, each) for each in FLAG_MEANINGS], required=False)
    skip_faulty = forms.BooleanField(required=False)

    def __init__(self, data: QueryDict) -> None:
        super().__init__(data)
        # Three lists side by side: each column's header, its field as shown, and as it is now.
        self.columns = zip(*map(data.getlist, ("header", "was", "field")), strict=False)
        self.statuses = {
            name.removeprefix(STATUS_PREFIX)[:LONGEST_NAME]: meaning
            for name, meaning in data.dict().items()
            if name.startswith(STATUS_PREFIX) and name.isprintable() and meaning in list(Meaning)
        }

    def added_to(self, options: Options) -> Options:
        answers: dict[str, Any] = {
            name: value for name, value in self.cleaned_data.items() if value
        }
        changed = {
            header[:LONGEST_NAME]: field
            for header, was, field in self.columns
            if field != was and (not field or is_field(field)) and header.isprintable()
        }
        statuses = options.statuses | self.statuses
        return replace(options, **answers, columns=options.columns | changed, statuses=statuses)


def _check(size: int) -> None:
    try:
        check_size(size)
    except Unreadable as refusal:
        raise forms.ValidationError(str(refusal)) from None
