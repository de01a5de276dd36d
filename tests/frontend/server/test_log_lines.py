import io
import logging

import pytest
from django.db import OperationalError
from django.test import Client

from planner.access import accounts, credentials
from planner.access.actors import COMMAND_LINE
from planner.models import Plant, WallLink


@pytest.fixture
def log(monkeypatch):
    """What the product's own handler writes."""
    [handler] = [handler for handler in logging.getLogger().handlers if handler.name == "stderr"]
    monkeypatch.setattr(handler, "stream", io.StringIO())
    return handler.stream


@pytest.mark.parametrize("fault", [OperationalError, ValueError])
@pytest.mark.parametrize("place", [(Plant, "load"), (credentials, "find_valid")])
def test_a_failure_never_logs_a_wall_link(db, log, monkeypatch, fault, place):
    secret = credentials.issue(COMMAND_LINE, WallLink(name="Hall"))

    def fail(*_arguments):
        raise fault(f"while looking up {secret}")

    monkeypatch.setattr(*place, fail)

    assert Client(raise_request_exception=False).get(f"/wall/{secret}/").status_code >= 500
    assert "/wall/[hidden]/" in log.getvalue()
    assert secret[4:] not in log.getvalue()


def test_a_refused_form_never_logs_the_link_to_the_first_account(db, log):
    path = accounts.first_account_path()

    assert Client(enforce_csrf_checks=True).post(path).status_code == 403
    assert "/welcome/[hidden]/" in log.getvalue()
    assert path not in log.getvalue()
