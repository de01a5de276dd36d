"""Showing why an action said no."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.contrib import messages
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.forms import BaseForm
from django.http import HttpRequest

from planner.errors import Conflict


@contextmanager
def refusals_on(form: BaseForm) -> Iterator[None]:
    """Put an action's refusal on the form's fields.

    If the block ends by returning, the code after it runs only after a refusal.
    """
    try:
        yield
    except Conflict as conflict:
        form.add_error(None, str(conflict))
    except ValidationError as error:
        faults = error.update_error_dict({})
        for field, errors in faults.items():
            known = field != NON_FIELD_ERRORS and field in form.fields
            form.add_error(field if known else None, ValidationError(errors))


@contextmanager
def refusals_as_messages(request: HttpRequest) -> Iterator[None]:
    try:
        yield
    except Conflict as conflict:
        messages.error(request, str(conflict))
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
