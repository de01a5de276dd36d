"""The fields of a model, from which its form, serializer and workbook sheet are made."""

from collections.abc import Sequence

from django.db.models import Model


def editable_fields(
    model: type[Model], *, first: Sequence[str] = (), without: Sequence[str] = ()
) -> list[str]:
    """Return the names of the fields that people fill in: `first`, then the rest as declared."""
    fields = sorted([*model._meta.fields, *model._meta.many_to_many])
    names = [field.name for field in fields if field.editable and not field.primary_key]
    return [*first, *(name for name in names if name not in (*first, *without))]
