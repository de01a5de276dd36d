"""The Celery app: `celery -A planner worker`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "planner.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "true")  # They load every page, and a worker has none.

app = Celery("tenter", include=["planner.runs.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()  # The embedded worker is a thread, and would otherwise find no tasks.
