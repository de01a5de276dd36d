import json
from datetime import datetime

import pytest
import time_machine
from django.test import Client

from planner.access import credentials
from planner.access.actors import COMMAND_LINE
from planner.models import ApiToken
from tests import plants

NOW = datetime.fromisoformat("2027-03-01T08:00:00-05:00")  # A Monday in Bogota.
ORDER = {"product": "JERSEY", "quantity": 100, "due_until": "2027-03-05"}


class Erp:
    """A client that speaks JSON. A body that is bytes goes as it is."""

    def __init__(self, role="planner"):
        self.token = ApiToken(name=f"erp-{role}", role=role)
        self.secret = credentials.issue(COMMAND_LINE, self.token) if role else None
        self.client = Client(headers={"Authorization": f"Bearer {self.secret}"} if role else {})

    def send(self, method, path, body=None, content_type="application/json", **headers):
        data = body if isinstance(body, bytes) else b"" if body is None else json.dumps(body)
        return self.client.generic(method, f"/api/v1/{path}", data, content_type, headers=headers)

    def get(self, path, **headers):
        return self.send("GET", path, **headers)

    def post(self, path, body=None, **headers):
        return self.send("POST", path, body, **headers)

    def put(self, path, body, **headers):
        return self.send("PUT", path, body, **headers)

    def patch(self, path, body, **headers):
        return self.send("PATCH", path, body, **headers)

    def delete(self, path, **headers):
        return self.send("DELETE", path, **headers)

    def read(self, path):
        return ok(self.get(path))

    def column(self, path, field):
        """One field of every row of a list, over all its pages."""
        values = []
        while path:
            page = self.read(path)
            values += [row[field] for row in page["results"]]
            path = page["next"] and page["next"].partition("/api/v1/")[2]
        return values


def ok(response, status=200):
    assert response.status_code == status, response.content
    return response.json()


def refused(response, status=400, code="invalid"):
    """The body of a refusal, which must have the one error shape."""
    error = ok(response, status)
    assert set(error) == {"code", "message", "errors"}
    assert error["code"] == code
    assert error["message"]
    return error


def bad_fields(response):
    return [fault["field"] for fault in refused(response)["errors"]]


def holds(answer, expected):
    """Whether an answer has the expected values, whatever else it has."""
    if isinstance(expected, dict):
        return all(holds(answer[name], value) for name, value in expected.items())
    if isinstance(expected, list):
        return all(holds(*pair) for pair in zip(answer, expected, strict=True))
    return answer == expected


def build_plant():
    """JERSEY is dyed on one of two jets for about 4 h, then dried for 1 h."""
    plants.configure(time_zone="America/Bogota", frozen_hours=0)
    for code in ("JET-1", "JET-2", "DRY-1"):
        plants.machine(code)
    plants.shade("NAVY")
    return plants.product("JERSEY", plants.step("JET", (3, 4, 6)), plants.step("DRY", 1))


@pytest.fixture
def clock():
    with time_machine.travel(NOW, tick=False) as traveller:
        yield traveller


@pytest.fixture
def jersey(db, clock):
    return build_plant()


@pytest.fixture
def erp(jersey):
    return Erp()


@pytest.fixture
def run(jersey):
    """A draft: A, then C on one jet, and B on the other. Only C may be late."""
    for reference, due_in in (("A", 8), ("B", 9), ("C", 10)):
        plants.order(reference, jersey, due_in)
    return plants.plan()
