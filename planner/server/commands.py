"""What the commands that look after an installation share."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.management.base import CommandError
from django.db import DatabaseError

from planner.errors import Conflict


@contextmanager
def plain_errors() -> Iterator[None]:
    """Give a sentence in place of a traceback, for faults that the command's user can mend."""
    try:
        yield
    except (Conflict, OSError) as error:
        raise CommandError(error) from error
    except DatabaseError as error:
        raise CommandError(f"The database cannot be used: {str(error).strip()}") from error
