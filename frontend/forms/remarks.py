"""Showing the consequences of an edit with its result."""

from collections.abc import Iterable

from django.contrib import messages
from django.http import HttpRequest


def show_remarks(request: HttpRequest, summary: Iterable[str]) -> None:
    for line in summary:
        messages.warning(request, line)
