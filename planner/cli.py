"""The `tenter` command, which `manage.py` shares."""

import os

from django.core.management import execute_from_command_line


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "planner.settings")
    execute_from_command_line()
