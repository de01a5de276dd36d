"""Teaching drf-spectacular our conventions."""

import re
from typing import Any

import msgspec
from drf_spectacular.extensions import OpenApiAuthenticationExtension, OpenApiSerializerExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.plumbing import ResolvedComponent, get_lib_doc_excludes
from drf_spectacular.utils import extend_schema_field
from rest_framework.serializers import JSONField

from planner.api.fields import Strict

COMPONENTS = "#/components/schemas/{name}"


class OperationSchema(AutoSchema):
    def get_operation_id(self) -> str:
        """Name an operation by its method and path, such as `put_orders_by_reference`."""
        path = self.path.removeprefix("/api/v1").replace("{", "by_")
        return "_".join([self.method.lower(), *re.findall("[a-z0-9]+", path)])


class BearerScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = "planner.api.authentication.BearerAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class StructSchema(OpenApiSerializerExtension):  # type: ignore[no-untyped-call]
    """Describes msgspec structs, which computed answers are made of."""

    target_class = "msgspec.Struct"
    match_subclasses = True

    def get_name(self, auto_schema: AutoSchema, direction: str) -> str:
        return str(self.target.__name__)

    def get_identity(self, auto_schema: AutoSchema, direction: str) -> str:
        return self.get_name(auto_schema, direction)

    def map_serializer(self, auto_schema: AutoSchema, direction: str) -> dict[str, Any]:
        _, schemas = msgspec.json.schema_components([self.target], ref_template=COMPONENTS)
        own: dict[str, Any] = schemas.pop(self.target.__name__)
        for name, schema in schemas.items():
            part = ResolvedComponent(name, ResolvedComponent.SCHEMA, schema, object=name)  # type: ignore[no-untyped-call]
            auto_schema.registry.register_on_missing(part)
        return own


def plumbing_classes() -> list[type]:
    """Return the classes whose docstrings say nothing about the API, and stay out of its schema."""
    return [*get_lib_doc_excludes(), Strict]  # type: ignore[no-untyped-call]


def struct_field(struct: Any, **options: Any) -> JSONField:
    """Return a serializer's field whose value has the shape of a struct."""

    @extend_schema_field(struct)
    class Described(JSONField):
        pass

    return Described(**options)
