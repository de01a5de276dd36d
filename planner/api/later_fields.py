"""Keeps the fields that came after 0.1.0 safe from clients that have never heard of them."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from django.db.migrations.loader import MigrationLoader
from django.db.models import Model
from rest_framework.exceptions import ValidationError
from rest_framework.serializers import ListSerializer, ModelSerializer

FIRST_RELEASE = ("planner", "0001_initial")


def with_later_fields(serializer: ModelSerializer[Any], stored: Any, body: Any) -> Any:
    """Return the body with the `stored` value of each later field that it leaves out.

    So too for its parts, which their serializer's `matched_by` pairs with the stored ones.
    A malformed body is passed on, for validation to refuse.
    """
    if stored is None or not isinstance(body, Mapping):
        return body
    original, whole = original_fields(serializer.Meta.model), dict(body)
    for name, field in serializer.fields.items():
        if name not in body:
            if name not in original and name in stored and not field.read_only:
                whole[name] = stored[name]
        elif isinstance(field, ListSerializer) and isinstance(body[name], list):
            whole[name] = _parts_with_later_fields(field.child, stored[name], body[name])
    return whole


def original_fields(model: type[Model]) -> frozenset[str]:
    """Return the fields and relations that a model had in 0.1.0; none for a later model."""
    return _first_release().get(model.__name__, frozenset())


@cache
def _first_release() -> dict[str, frozenset[str]]:
    apps = MigrationLoader(None).project_state(FIRST_RELEASE).apps
    return {
        model.__name__: frozenset(field.name for field in model._meta.get_fields())
        for model in apps.get_app_config("planner").get_models()
    }


def _parts_with_later_fields(serializer: Any, stored: list[Any], sent: list[Any]) -> list[Any]:
    if not original_fields(serializer.Meta.model):
        return sent  # Whoever sends such parts knows all their fields.
    by_key = {_key(serializer, part): part for part in stored}
    whole = [
        with_later_fields(serializer, by_key.get(_key(serializer, part)), part) for part in sent
    ]
    mark = serializer.kept_if
    if mark and not any(isinstance(part, Mapping) and mark in part for part in sent):
        keys = {_key(serializer, part) for part in sent}
        whole += [part for key, part in by_key.items() if part[mark] and key not in keys]
    return whole


def _key(serializer: Any, part: Any) -> tuple[Any, ...] | None:
    """Read as validation will read it, so that "10" finds step 10."""
    try:
        return tuple(
            serializer.fields[name].run_validation(part[name]) for name in serializer.matched_by
        )
    except (KeyError, TypeError, ValidationError):
        return None
