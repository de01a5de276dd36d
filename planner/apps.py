from pathlib import Path
from typing import Any

from django.apps import AppConfig
from django.conf import settings
from django.db import DEFAULT_DB_ALIAS
from django.db.backends.base.base import BaseDatabaseWrapper as Database
from django.db.backends.signals import connection_created

from planner.runtime.data_folder import close_to_others


class PlannerConfig(AppConfig):
    name = "planner"

    def ready(self) -> None:
        connection_created.connect(_keep_data_private)


def _keep_data_private(connection: Database, **_signal: Any) -> None:
    """Close the database to other users, as any command may be the one that makes it."""
    if connection.alias == DEFAULT_DB_ALIAS:
        file = Path(connection.settings_dict["NAME"]) if connection.vendor == "sqlite" else None
        close_to_others(settings.DATA_DIR, file)
