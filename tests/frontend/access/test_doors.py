"""Who gets through which route. New routes are found, so none can be forgotten."""

from itertools import product

import pytest
from django.urls import URLResolver, get_resolver, resolve
from django.urls.exceptions import Resolver404
from django.utils.regex_helper import normalize

from frontend.plant.sections import SECTIONS
from planner.models import Change, Role

OPEN_TO_ALL = {"health", "sign-in", "sign-out"}
OPENED_BY_A_SECRET = {"first-account", "wall"}
SAMPLES = ["1", "xlsx", "risk", "00000000-0000-0000-0000-000000000000"]
KINDS = [section.kind for section in SECTIONS]
LEAST_ROLE = {
    "viewer": [
        *("look-back", "look-back-csv", "look-back-xlsx"),
        *("floor", "floor-print", "floor-cards"),
        *("home", "account", "orders", "order", "promise", "plant", "plant-settings"),
        *("route-changes", "bottlenecks", "scenarios", "scenario"),
        *("plant-times", *(f"{page}-{kind}" for page in ("all", "plant") for kind in KINDS)),
    ],
    "supervisor": ["floor-order", "floor-report", "floor-catch-up", "floor-undo-catch-up"],
    "planner": [
        *("new-order", "edit-order", "copy-order", "order-status", "unpin"),
        *("hold-order", "close-order", "change-orders", "edit-lot", "make-up"),
        *("new-scenario", "scenario-add"),
        *("plant-start", "accept-times", "accept-correlation", "new-step", "step-machines"),
        *(f"{page}-{kind}" for page in ("new", "copy", "delete") for kind in KINDS),
    ],
    "admin": [
        *("people", "new-user", "edit-user", "people-changes", "remove-demo"),
        *("people-tokens", "revoke-token", "people-screens", "revoke-screen"),
        *("people-backups", "download-backup"),
    ],
}


def routes(resolver=None, prefix=""):
    """The name and a sample path of every route outside the API."""
    for entry in (resolver or get_resolver()).url_patterns:
        template, parameters = normalize(entry.pattern.regex.pattern)[0]
        if not isinstance(entry, URLResolver):
            yield entry.name, sample_path(entry, f"/{prefix}{template}", parameters)
        elif not template.startswith("api/"):
            yield from routes(entry, prefix + template)


def sample_path(entry, template, parameters):
    for values in product(SAMPLES, repeat=len(parameters)):
        path = template % dict(zip(parameters, values, strict=True))
        try:
            if resolve(path).func == entry.callback:
                return path
        except Resolver404:
            continue
    raise AssertionError(f"Add a sample that fits {template}")


def test_nobody_gets_in_without_signing_in(client, cast):
    guarded = [path for name, path in routes() if name not in OPEN_TO_ALL | OPENED_BY_A_SECRET]
    assert {"/orders/", "/schedule/", "/risk/", "/floor/", "/plant/"} < set(guarded)
    for path in guarded:
        answers = [a for a in (client.get(path), client.post(path)) if a.status_code != 405]
        assert {a.get("Location", "").partition("?")[0] for a in answers} == {"/sign-in/"}, path


def test_a_wrong_secret_opens_nothing(client, db):
    for name, path in routes():
        if name in OPENED_BY_A_SECRET:
            assert client.get(path).status_code in (403, 404, 410), path
    assert client.get("/floor/").url.startswith("/sign-in/")


def test_a_deactivated_person_is_signed_out(as_role, cast):
    client = as_role("planner")
    cast["planner"].is_active = False
    cast["planner"].save()
    assert client.get("/orders/").url.startswith("/sign-in/")


@pytest.mark.parametrize("role", Role.values)
def test_each_set_up_page_needs_its_role(as_role, role):
    client, paths = as_role(role), dict(routes())
    for least, names in LEAST_ROLE.items():
        allowed = Role.values.index(role) >= Role.values.index(least)
        for name in names:
            status = client.get(paths[name]).status_code
            assert status in ((200, 302, 404, 405) if allowed else (403,)), name
            if not allowed:
                assert client.post(paths[name]).status_code == 403, name
    assert not Change.objects.exists()
