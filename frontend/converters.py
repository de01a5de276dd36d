from django.urls import register_converter
from django.urls.converters import PathConverter


class CodeConverter(PathConverter):
    """A code or an order number. It may hold slashes, so it always comes last in a route."""

    regex = r"[^\x00]+"  # PostgreSQL would refuse a NUL with an error.


register_converter(CodeConverter, "any_code")
