"""Settings of Django REST framework and of the OpenAPI schema."""

from typing import Any

from planner.runtime import environment

REQUESTS_PER_MINUTE = environment.number("TENTER_API_REQUESTS_PER_MINUTE", int, 6_000, least=0)

REST_FRAMEWORK: dict[str, Any] = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["planner.api.authentication.BearerAuthentication"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "planner.api.media.OneFormat",
    "DEFAULT_PARSER_CLASSES": ["planner.api.media.JsonParser"],
    "DEFAULT_PERMISSION_CLASSES": [],  # Each operation names its role.
    "DEFAULT_RENDERER_CLASSES": ["planner.api.media.JsonRenderer"],
    "DEFAULT_SCHEMA_CLASS": "planner.api.openapi.OperationSchema",
    "DEFAULT_THROTTLE_CLASSES": ["planner.api.limits.TokenThrottle"],
    "DEFAULT_THROTTLE_RATES": {
        "token": f"{REQUESTS_PER_MINUTE}/minute" if REQUESTS_PER_MINUTE > 0 else None
    },
    "EXCEPTION_HANDLER": "planner.api.errors.answer_with_error",
    "NON_FIELD_ERRORS_KEY": "__all__",  # As Django's own ValidationError has it.
}

SPECTACULAR_SETTINGS: dict[str, Any] = {
    "TITLE": "Tenter API",
    "VERSION": "1",
    "DESCRIPTION": (
        "Orders in, schedules out. Send `Authorization: Bearer TOKEN` with every request; "
        "an admin makes tokens in the app, or with `tenter token NAME --role planner`.\n\n"
        "Things are addressed by your own codes, which may hold slashes. "
        "A time with no offset is plant time, and a bare due date means 23:59."
    ),
    "OAS_VERSION": "3.1.0",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SORT_OPERATIONS": False,  # They are listed in the order of an ERP's day.
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [],  # Choices stay beside their fields.
    "GET_LIB_DOC_EXCLUDES": "planner.api.openapi.plumbing_classes",
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {
        "deepLinking": False,  # Its links inside buttons confuse screen readers.
        "defaultModelsExpandDepth": 0,
        "validatorUrl": None,  # The default sends the schema's address to another host.
    },
}
