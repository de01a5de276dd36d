"""Telling a database that is away from one that refuses a faulty query."""

import logging
import sqlite3

from django.db import InterfaceError, OperationalError, connection

logger = logging.getLogger(__name__)
OUTAGE = (OperationalError, InterfaceError)


def is_outage(error: Exception) -> bool:
    # SQLite raises the same class for a faulty query.
    faulty = getattr(error.__cause__, "sqlite_errorcode", None) == sqlite3.SQLITE_ERROR
    return isinstance(error, OUTAGE) and not faulty


def database_answers() -> bool:
    """Return whether the database answers, connecting afresh if this thread's link was cut."""
    try:
        if connection.connection is not None and not connection.is_usable():
            connection.close()
        connection.ensure_connection()
    except OUTAGE as error:
        logger.error("The database cannot be reached: %s", error)
        return False
    return True
