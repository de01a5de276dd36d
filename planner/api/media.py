"""JSON in and out."""

import json
from collections.abc import Iterable
from typing import IO, Any

import msgspec
from django.utils.functional import Promise
from django.utils.translation import gettext as _
from rest_framework.exceptions import ParseError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from planner.api.errors import Refusal
from planner.api.limits import MAX_NESTING


class JsonParser(BaseParser):
    """Reads a JSON body that is not nested too deeply.

    NaN and its like get through here, so that the field which refuses them is named.
    """

    media_type = "application/json"

    def parse(self, stream: IO[Any], *args: Any, **kwargs: Any) -> Any:
        too_deep = _("JSON may be nested at most %(most)d levels deep.") % {"most": MAX_NESTING}
        try:
            document = json.loads(stream.read(), parse_int=_whole_number)
        except RecursionError:
            raise ParseError(too_deep) from None
        except ValueError as error:
            raise ParseError(_("This is not valid JSON: %(cause)s") % {"cause": error}) from None
        if _is_too_deep(document):
            raise ParseError(too_deep)
        return document


class JsonRenderer(BaseRenderer):
    """Writes serializers' data and msgspec structs alike as JSON."""

    media_type = "application/json"
    format = "json"
    charset = None

    def render(self, data: Any, *args: Any, **kwargs: Any) -> bytes:
        return b"" if data is None else encode(data)


class OneFormat(DefaultContentNegotiation):
    """Answers each route in its one format, whatever a client's library puts in `Accept`."""

    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        renderer = next(iter(renderers))
        return renderer, renderer.media_type

    def select_parser(self, request: Request, parsers: Iterable[BaseParser]) -> BaseParser:
        if parser := super().select_parser(request, parsers):
            return parser
        types = ", ".join(parser.media_type for parser in parsers)
        message = _("Set the Content-Type header to %(types)s.") % {"types": types}
        raise Refusal(415, "unsupported_media_type", message)


def encode(data: Any) -> bytes:
    return msgspec.json.encode(data, enc_hook=_plain)


def _plain(value: object) -> str | float:
    """Turn a subclass of a built-in type, such as NumPy's float, into one that msgspec writes."""
    if isinstance(value, float):
        return float(value)
    if isinstance(value, str | Promise):
        return "".join(str(value))
    raise NotImplementedError(type(value))


def _whole_number(digits: str) -> int | float:
    # No field takes so long a number, and Python refuses to convert the longest ones.
    return int(digits) if len(digits) < 100 else float(digits)


def _is_too_deep(document: Any) -> bool:
    level = [document]
    for _depth in range(MAX_NESTING + 1):
        nests = [value for value in level if isinstance(value, dict | list)]
        level = [v for nest in nests for v in (nest.values() if isinstance(nest, dict) else nest)]
    return bool(nests)
