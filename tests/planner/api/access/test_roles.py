"""Every route's answer for every role and for nobody, and that answer against the schema."""

import re
from collections import defaultdict
from datetime import timedelta
from typing import Any, NamedTuple
from uuid import uuid4

import pytest
from django.db import transaction
from jsonschema import Draft202012Validator

from planner.api import urls
from planner.drafts import adjusting
from planner.floor import reporting
from planner.hindsight.accuracy import ENOUGH_REPORTS
from planner.models import Machine, Pin, Report, Role, Run
from planner.planning import publishing
from planner.plans.keys import StepKey
from planner.plans.scenario_changes import NewMachine
from planner.runs.control import start_comparison
from planner.runs.request import RunRequest
from planner.scenarios import scenarios
from planner.scenarios.trials import try_scenario
from planner.spreadsheets.plant.exporting import export_plant
from tests import plants
from tests.planner.api.conftest import ORDER, Erp, ok, refused
from tests.planner.api.plant.test_plant import RECORDS

VIEWER, SUPERVISOR, PLANNER = "viewer", "supervisor", "planner"
DYE_C = {"order": "C", "step": 10}
MORE_JETS = {"changes": [{"what": "new_machine", "like": "JET-1", "code": "JET-8"}]}
SCENARIO = {"id": "scenario"}
ORDER_FILE = b"reference,product,quantity,due_until\nD,JERSEY,100,2027-03-05\n"


class Call(NamedTuple):
    role: str  # The lowest that may make it.
    status: int = 200
    body: Any = None
    values: dict = {}  # For the path; "id" names a key of `ids`.
    query: str = ""


def master_data_calls():
    for address, body in RECORDS.items():
        prefix, _slash, code = address.removesuffix("/").partition("/")
        key = "day" if prefix == "holidays" else "code"
        route, values = f"{prefix}/<path:{key}>/", {key: code}
        yield f"GET {prefix}/", Call(VIEWER)
        yield f"GET {route}", Call(VIEWER, values=values)
        yield f"PUT {route}", Call(PLANNER, 200, body, values)
        yield f"PATCH {route}", Call(PLANNER, 200, {"name": "New"}, values)
        yield f"DELETE {route}", Call(PLANNER, 204, values=values)


CALLS = {
    "GET orders/": Call(VIEWER),
    "POST orders/": Call(PLANNER, 200, [ORDER | {"reference": "D"}]),
    "GET orders/<path:reference>/": Call(VIEWER),
    "PUT orders/<path:reference>/": Call(PLANNER, 201, ORDER, {"reference": "D"}),
    "PATCH orders/<path:reference>/": Call(PLANNER, 200, {"quantity": 5}),
    "DELETE orders/<path:reference>/": Call(PLANNER),
    "POST order-changes/": Call(PLANNER, 200, {"orders": ["C"], "change": "move_due", "days": 2}),
    "GET lots/": Call(VIEWER, query="?order=C"),
    "POST lots/split/": Call(SUPERVISOR, 200, {"order": "C", "quantity": 10}),
    "POST lots/make-up/": Call(PLANNER, 200, {"order": "C", "quantity": 10}),
    "POST lots/remove/": Call(PLANNER, 409, {"order": "C"}),
    "POST lots/add-step/": Call(
        PLANNER, 200, {"order": "C", "work_center": "JET", "fixed_likely": 1}
    ),
    "POST lots/skip-step/": Call(PLANNER, 200, DYE_C),
    "POST lots/restore-step/": Call(PLANNER, 200, DYE_C),
    "GET route-changes/": Call(VIEWER),
    "POST route-changes/": Call(PLANNER),
    "GET runs/": Call(VIEWER),
    "POST runs/": Call(PLANNER, 201),
    "GET runs/<int:id>/": Call(VIEWER),
    "POST runs/<int:id>/cancel/": Call(PLANNER, values={"id": "waiting"}),
    "POST runs/<int:id>/stop/": Call(PLANNER, values={"id": "waiting"}),
    "GET runs/<int:id>/problem/": Call(VIEWER),
    "GET runs/<int:id>/solution/": Call(VIEWER),
    "GET runs/<int:id>/timetable/": Call(VIEWER),
    "GET runs/<int:id>/orders/<path:reference>/": Call(VIEWER),
    "GET runs/<int:id>/difference/": Call(VIEWER),
    "POST runs/<int:id>/publish/": Call(PLANNER, 200, {"accept_out_of_date": True}),
    "POST runs/<int:id>/move/": Call(PLANNER, 201, DYE_C | {"machine": "JET-1"}),
    "POST runs/<int:id>/pin/": Call(PLANNER, 201, DYE_C | {"machine": "JET-1"}),
    "POST runs/<int:id>/hold/": Call(PLANNER, 201, DYE_C | {"hold_until": "2027-03-09"}),
    "POST runs/<int:id>/free/": Call(PLANNER, 201, DYE_C),
    "POST runs/<int:id>/join/": Call(PLANNER, 409, DYE_C | {"into": DYE_C}),
    "POST runs/<int:id>/part/": Call(PLANNER, 409, DYE_C),
    "POST runs/<int:id>/undo/": Call(PLANNER),
    "POST runs/<int:id>/redo/": Call(PLANNER, 409),
    "POST runs/<int:id>/refresh/": Call(PLANNER),
    "POST runs/<int:id>/discard/": Call(PLANNER),
    "POST runs/<int:id>/plan-around/": Call(PLANNER, 201),
    "GET pins/": Call(VIEWER),
    "DELETE pins/<int:id>/": Call(PLANNER, 204, values={"id": "pin"}),
    "POST comparisons/": Call(PLANNER, 201),
    "GET comparisons/<uuid:id>/": Call(VIEWER, values={"id": "comparison"}),
    "GET scenarios/": Call(VIEWER),
    "POST scenarios/": Call(PLANNER, 201, MORE_JETS),
    "GET scenarios/<int:id>/": Call(VIEWER, values=SCENARIO),
    "PUT scenarios/<int:id>/": Call(PLANNER, 200, MORE_JETS, SCENARIO),
    "DELETE scenarios/<int:id>/": Call(PLANNER, 204, values=SCENARIO),
    "POST scenarios/<int:id>/try/": Call(PLANNER, values=SCENARIO),
    "GET scenarios/<int:id>/result/": Call(VIEWER, values=SCENARIO),
    "POST scenarios/<int:id>/apply/": Call(PLANNER, values=SCENARIO),
    "GET schedule/load/": Call(VIEWER),
    "GET publications/": Call(VIEWER),
    "GET schedule/": Call(VIEWER),
    "GET schedule/orders/<path:reference>/": Call(VIEWER),
    "GET reports/": Call(VIEWER),
    "POST reports/": Call(SUPERVISOR, 201, DYE_C | {"kind": "start", "machine": "JET-1"}),
    "GET reports/<int:id>/": Call(VIEWER, values={"id": "report"}),
    "PATCH reports/<int:id>/": Call(SUPERVISOR, body={}, values={"id": "report"}),
    "POST lots/undo-split/": Call(SUPERVISOR, 409, {"order": "C"}),
    "POST reports/<int:id>/undo/": Call(SUPERVISOR, values={"id": "report"}),
    "POST reports/loads/": Call(
        SUPERVISOR, 201, {"kind": "start", "machine": "JET-1", "lots": [DYE_C]}
    ),
    "POST lots/move-rest/": Call(SUPERVISOR, 409, {"order": "C", "quantity": 40}),
    "GET unreported/": Call(VIEWER),
    "POST catch-ups/": Call(SUPERVISOR),
    "POST catch-ups/<uuid:id>/undo/": Call(SUPERVISOR, 404, values={"id": "comparison"}),
    "GET promise/": Call(VIEWER, query="?product=JERSEY&quantity=100"),
    "GET readiness/": Call(VIEWER),
    "GET look-back/": Call(VIEWER),
    "GET exports/look-back.csv": Call(VIEWER),
    "GET exports/look-back.xlsx": Call(VIEWER),
    "GET accuracy/": Call(VIEWER),
    "GET accuracy/forecasts/": Call(VIEWER),
    "POST accuracy/accept-repeats/": Call(PLANNER, 409, {"product": "JERSEY", "step": 10}),
    "POST accuracy/accept-correlation/": Call(PLANNER, 409),
    "POST accuracy/accept/": Call(PLANNER, 200, {"product": "JERSEY", "step": 10}),
    "GET plant/": Call(VIEWER),
    "PUT plant/": Call(PLANNER, 200, {"time_zone": "UTC"}),
    "PATCH plant/": Call(PLANNER, 200, {"name": "Mill"}),
    **dict(master_data_calls()),
    "POST plant/template/": Call(PLANNER, 409, {"template": "knit"}),  # The plant is not new.
    "POST plant/remove-demo/": Call("admin", 409),  # Nor is it the demo.
    "GET changes/": Call(VIEWER),
    "POST imports/orders/": Call(PLANNER, 200, lambda: ORDER_FILE),
    "POST imports/plant/": Call(PLANNER, 200, lambda: export_plant().response().content),
    "GET exports/plant.xlsx": Call(VIEWER),
    **{
        f"GET exports/{name}.{kind}": Call(VIEWER)
        for name in ("orders", "schedule", "risk", "dispatch")
        for kind in ("xlsx", "csv")
    },
    "GET schema/": Call(VIEWER),
    "GET docs/": Call(VIEWER),
}
NOT_IN_SCHEMA = {"GET schema/", "GET docs/"}


def test_every_route_has_an_entry():
    routes = {
        f"{method} {route.pattern}"
        for route in urls.urlpatterns
        for method in route.callback.view_class().allowed_methods
        if method != "OPTIONS"
    }
    assert routes == set(CALLS)


@pytest.fixture
def ids(erp, run, jersey, clock):
    """A plant in which every call can succeed."""
    jet = Machine.objects.get(code="JET-2")
    for lot in range(ENOUGH_REPORTS):
        order = plants.order(f"lot-{lot}", jersey)
        reporting.start(plants.SUPERVISOR, order, 10, jet)
        clock.shift(timedelta(hours=1))
        reporting.finish(plants.SUPERVISOR, order, 10)
    publishing.publish(plants.PLANNER, run, accept_out_of_date=True)
    run = adjusting.pin(plants.PLANNER, run, StepKey("C", 10), jet)
    publishing.publish(plants.PLANNER, run, accept_out_of_date=True)
    draft = adjusting.free(plants.PLANNER, run, StepKey("C", 10))
    for address, body in RECORDS.items():
        ok(erp.put(address, body), 201)
    scenario = scenarios.create(plants.PLANNER, [NewMachine("JET-1", "JET-8")])
    try_scenario(plants.PLANNER, scenario, RunRequest("edd"))
    for each in scenario.runs:
        plants.work_off(each)
    waiting = start_comparison(plants.PLANNER)[0]
    return {
        "draft": draft.pk,
        "scenario": scenario.pk,
        "waiting": waiting.pk,
        "comparison": waiting.comparison,
        "pin": Pin.objects.get().pk,
        "report": Report.objects.last().pk,
    }


def template(route):
    """As the schema writes it: `runs/{id}/`."""
    return re.sub(r"<\w+:(\w+)>", r"{\1}", route)


def make(erp, name, ids):
    """Make a call, and take back whatever it changed."""
    call, (method, route) = CALLS[name], name.split()
    values = {"reference": "C", **call.values, "id": ids[call.values.get("id", "draft")]}
    body = (call.body(), "application/octet-stream") if callable(call.body) else (call.body,)
    with transaction.atomic():
        Run.objects.filter(pk=ids["draft"]).update(created_by=erp.token.name)  # A draft is private.
        response = erp.send(method, template(route).format(**values) + call.query, *body)
        transaction.set_rollback(True)
    return response


def check_against_schema(schema, name, response):
    method, route = name.split()
    answers = schema["paths"][f"/api/v1/{template(route)}"][method.lower()]["responses"]
    answer = answers.get(str(response.status_code)) or answers[f"{response.status_code // 100}XX"]
    if response.content:
        described = answer["content"][response["Content-Type"].partition(";")[0]]["schema"]
        if response["Content-Type"] == "application/json":
            Draft202012Validator(schema | described).validate(response.json())


def test_nobody_gets_in_without_a_token(db):
    nobody = Erp(role=None)
    ids = defaultdict(lambda: 1, comparison=uuid4())
    for name in CALLS.keys() - {"GET docs/"}:
        refused(make(nobody, name, ids), 401, "unauthenticated")
    assert nobody.get("docs/")["Location"] == "/sign-in/?next=/api/v1/docs/"


def test_each_role_gets_its_answer_and_the_schema_describes_it(erp, ids):
    schema, wrong = erp.read("schema/"), {}
    for rank, role in enumerate(Role.values):
        caller = Erp(role)
        for name, call in CALLS.items():
            response = make(caller, name, ids)
            expected = call.status if rank >= Role.values.index(call.role) else 403
            if response.status_code != expected:
                wrong[role, name] = response.status_code, response.content[:200]
            elif name not in NOT_IN_SCHEMA:
                check_against_schema(schema, name, response)
    assert wrong == {}
