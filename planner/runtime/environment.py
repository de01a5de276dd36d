"""Reading settings from the environment. A value that cannot be used stops with its cause."""

import ipaddress
import os
import re
from contextlib import suppress
from typing import TypeVar
from urllib.parse import urlsplit

from django.http import request

Number = TypeVar("Number", int, float)
YES = ("true", "yes", "y", "on", "ok", "1")
NO = ("false", "no", "n", "off", "0", "")
# Django's own pattern, but with the underscore that Windows allows in a computer's name.
HOST_AND_PORT = re.compile(r"^([a-z0-9._-]+|\[[a-f0-9]*:[a-f0-9.:]+\])(?::([0-9]+))?$")


def text(name: str) -> str:
    """Return a value without the spaces around it, which `set` on Windows would keep."""
    return os.environ.get(name, "").strip()


def flag(name: str) -> bool:
    if (value := text(name).lower()) not in YES + NO:
        raise _refusal(name, "true or false")
    return value in YES


def number(name: str, kind: type[Number], default: Number, least: Number) -> Number:
    with suppress(ValueError):
        value = kind(text(name) or default)
        if least <= value < float("inf"):
            return value
    raise _refusal(name, f"a {'whole ' if kind is int else ''}number, {least} or more")


def hosts(name: str) -> list[str]:
    """Return each host of a list as browsers send it, with no scheme, port or path."""
    with suppress(ValueError):
        return [_host(entry.strip("\"'")) for entry in re.findall(r"[^,;\s]+", text(name))]
    raise _refusal(name, "names or addresses with commas between, such as planning-pc,192.168.1.20")


def allow_underscores_in_hosts() -> None:
    """Let a host's name hold an underscore.

    Django has no setting for this, and would answer 400 even to a host that is allowed.
    """
    request.host_validation_re = HOST_AND_PORT


def _host(entry: str) -> str:
    if entry == "*":
        return entry
    if entry.startswith(("*.", ".")):  # A domain and all below it.
        return "." + _host(entry.partition(".")[2])
    if entry.count(":") > 1 and "[" not in entry and "//" not in entry:
        entry = f"[{entry}]"
    address = urlsplit(entry if "//" in entry else f"//{entry}")
    name = address.hostname or ""
    if ":" in name:
        return f"[{ipaddress.IPv6Address(name)}]"
    name = name.removesuffix(".").encode("idna").decode()
    if not HOST_AND_PORT.match(f"{name}:{address.port or 0}") or address.path.strip("/"):
        raise ValueError(entry)
    return name


def _refusal(name: str, expected: str) -> SystemExit:
    # Django would hold ImproperlyConfigured back, and then fail elsewhere with a traceback.
    return SystemExit(f'{name} is "{text(name)}", but it takes {expected}.')
