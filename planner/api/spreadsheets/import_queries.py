"""The parameters that tell an import what its file leaves open."""

from collections.abc import Callable
from typing import Any

from django.utils.translation import gettext as _
from rest_framework import serializers

from planner.api.fields import Strict
from planner.models import Plant
from planner.spreadsheets.orders.statuses import FLAG_MEANINGS, Meaning
from planner.spreadsheets.orders.step_columns import is_field
from planner.spreadsheets.orders.vocabulary import FIELDS
from planner.spreadsheets.reading.encodings import ENCODINGS, encoding_named


class ImportQuery(Strict):
    dry_run = serializers.BooleanField(default=False, help_text="Say what would happen instead.")
    fingerprint = serializers.CharField(
        required=False,
        help_text="From a dry run. If the outcome would now be another, the answer is 409.",
    )
    date_order = serializers.ChoiceField(
        Plant.DateOrder.choices, required=False, help_text="Decides 03/04/2027."
    )
    decimal_mark = serializers.ChoiceField(
        Plant.DecimalMark.choices, required=False, help_text="Decides 1.250."
    )


class OrderImportQuery(ImportQuery):
    sheet = serializers.CharField(required=False, help_text="If several sheets hold orders.")
    columns = serializers.CharField(
        required=False,
        help_text=(
            "Headers to map, such as `Lot=reference|Priority=`. They are remembered. "
            f"With no field a column is ignored. Fields: {', '.join(FIELDS)}. "
            "The hours, minutes or machines of one step are written like `hours:10`."
        ),
    )
    encoding = serializers.CharField(
        required=False,
        help_text=f"Of a text file, if it is detected wrongly: {', '.join(ENCODINGS)}.",
    )
    statuses = serializers.CharField(
        required=False,
        help_text=(
            "What the file's statuses mean, such as `Waiting=hold|Shipped=done`. "
            f"They are remembered. Meanings: {', '.join(Meaning)}."
        ),
    )
    deleted = serializers.ChoiceField(
        [meaning.value for meaning in FLAG_MEANINGS],
        required=False,
        help_text="What an order with a deletion flag is.",
    )
    close_orders = serializers.BooleanField(
        default=False, help_text="Close or cancel open orders that the file marks so."
    )
    skip_faulty = serializers.BooleanField(
        default=False, help_text="Import the good rows, and hand back the others."
    )
    add_shades = serializers.CharField(
        required=False,
        help_text=(
            "Unknown shades to add, with their groups: `NAVY=DARK|SKY=LIGHT`. "
            "`*=` adds all whose group can be guessed, and `*=MEDIUM` the others too."
        ),
    )
    add_products = serializers.CharField(
        required=False,
        help_text=(
            "Unknown products to add, each with the shared route or product that it follows: "
            "`RIB=JERSEY`. `*` stands for all others."
        ),
    )

    def validate_add_shades(self, text: str) -> dict[str, str]:
        return _pairs(text, str.isprintable, _("Write SHADE=GROUP."))

    def validate_add_products(self, text: str) -> dict[str, str]:
        return _pairs(text, bool, _("Write PRODUCT=ROUTE, with a shared route or a product."))

    def validate_columns(self, text: str) -> dict[str, str]:
        message = _("Write HEADER=FIELD, with one of %(fields)s.") % {"fields": ", ".join(FIELDS)}
        return _pairs(text, lambda field: not field or is_field(field), message)

    def validate_statuses(self, text: str) -> dict[str, str]:
        message = _("Write STATUS=MEANING, with one of %(meanings)s.")
        return _pairs(text, list(Meaning).__contains__, message % {"meanings": ", ".join(Meaning)})

    def validate_encoding(self, name: str) -> str:
        try:
            return encoding_named(name)
        except LookupError as error:
            raise serializers.ValidationError(str(error)) from None


def _pairs(text: str, is_allowed: Callable[[Any], bool], complaint: str) -> dict[str, str]:
    pairs = [pair.rpartition("=") for pair in text.split("|")]
    if any(not key or not is_allowed(value) for key, _equals, value in pairs):
        raise serializers.ValidationError(complaint)
    return {key: value for key, _equals, value in pairs}
