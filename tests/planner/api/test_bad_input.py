import json

import pytest
from django.db import OperationalError

from planner.api import limits
from planner.models import Order
from tests.planner.api.conftest import ORDER, Erp, bad_fields, ok, refused

NUMBERS = ["NaN", "Infinity", "-Infinity", "1e999", "1e300", "9" * 90, "9" * 5_000, '"nan"', "true"]
TEXTS = [r'"a\u0000b"', r'"\ud800"', "[]", "{}", f'"{"x" * 1_000}"']
DATES = [
    *('"0001-01-01"', '"9999-12-31"', '"0001-01-01T00:00:00+14:00"', '"9999-12-31T23:59:59-12:00"'),
    *('"1999-03-01"', '"2127-03-01"', '"2027-02-30"', '"2027-03-01T10:00+99:00"', '"03/04/2027"'),
    "20270301",
]
FIELDS = {
    "quantity": NUMBERS + TEXTS,
    "weight": NUMBERS,
    "customer": TEXTS,
    "product": [*TEXTS, "1.10"],
    "status": TEXTS,
    "due_until": [*DATES, *TEXTS, '""'],
    "release_at": DATES,
}


@pytest.mark.parametrize("field", FIELDS)
def test_an_absurd_value_is_named(erp, field):
    for value in FIELDS[field]:
        order = json.dumps(ORDER | {"reference": "A", field: "?"}).replace('"?"', value)
        assert set(bad_fields(erp.put("orders/A/", order.encode()))) == {field}, value
        assert set(bad_fields(erp.post("orders/", f"[{order}]".encode()))) == {field}, value
    assert not Order.objects.exists()


def test_an_absurd_name_is_quoted_safely(erp):
    assert bad_fields(erp.put("orders/A/", ORDER | {"\ud800": 1})) == [r"\ud800"]
    [fault] = refused(erp.post("orders/", [ORDER | {"reference": "\ud800"}]))["errors"][:1]
    assert fault["reference"] == r"\ud800"
    assert len(erp.put("orders/A/", ORDER | {"status": "x" * 100_000}).content) < 2_000


@pytest.mark.parametrize("body", [b"null", b"[]", b"7", b'"A"'])
def test_a_body_must_be_an_object(erp, body):
    for method, path in [("PUT", "orders/A/"), ("PATCH", "machines/JET-1/"), ("POST", "runs/")]:
        assert bad_fields(erp.send(method, path, body)) == [None]


@pytest.mark.parametrize("body", [b"{", b"\xff\xfe\xfd", b'{"a": 1} x', b"{'a': 1}"])
def test_malformed_json(erp, body):
    refused(erp.put("orders/A/", body), 400, "malformed")


def test_a_byte_order_mark_does_no_harm(erp):
    ok(erp.put("orders/A/", json.dumps(ORDER).encode("utf-8-sig")), 201)


@pytest.mark.parametrize(
    ("address", "field"),
    [
        ("orders/a%00b/", "reference"),
        ("products/a%00b/", "code"),
        (f"runs/{10**30}/", "id"),
        ("holidays/9999-99-99/", "day"),
        ("orders/?customer=%00", "customer"),
        ("orders/?changed_since=0001-01-01", "changed_since"),
        (f"orders/?limit={10**30}", "limit"),
        (f"orders/?cursor=1-{10**30}", "cursor"),
        ("promise/?product=JERSEY&quantity=nan", "quantity"),
        ("promise/?product=JERSEY&quantity=1e300", "quantity"),
        ("promise/?product=JERSEY&quantity=1&due_until=2199-01-01", "due_until"),
        (f"runs/1/difference/?against={10**30}", "against"),
    ],
)
def test_an_absurd_address_is_named(erp, address, field):
    assert bad_fields(erp.get(address)) == [field]


def test_an_address_that_is_not_utf_8_makes_up_no_code(erp):
    refused(erp.get("orders/?customer=%ED%A0%80"), 400, "malformed")
    address = "/api/v1/orders/%D1/"
    response = erp.client.put(address, ORDER, "application/json", REQUEST_URI=address)
    refused(response, 400, "malformed")


@pytest.mark.parametrize("depth", [limits.MAX_NESTING + 1, 100_000])
def test_deep_nesting_is_refused(erp, depth):
    error = refused(erp.post("orders/", b"[" * depth + b"]" * depth), 400, "malformed")
    assert f"{limits.MAX_NESTING} levels" in error["message"]


def test_a_large_body_is_refused(erp):
    body = b" " * (limits.MAX_BODY_MEGABYTES * 2**20 + 1)
    assert "20 MB" in refused(erp.post("orders/", body), 413, "too_large")["message"]


def test_a_long_batch_is_refused(erp):
    refused(erp.post("orders/", [{}] * (limits.MAX_ITEMS + 1)), 413, "too_large")


def test_too_many_requests_are_refused_for_that_token_and_for_a_while(erp, settings, clock):
    rates = {"DEFAULT_THROTTLE_RATES": {"token": "3/minute"}}
    settings.REST_FRAMEWORK = settings.REST_FRAMEWORK | rates
    for _ in range(3):
        ok(erp.get("plant/"))
    response = erp.get("plant/")
    refused(response, 429, "too_many_requests")
    ok(Erp().get("plant/"))
    clock.shift(int(response["Retry-After"]))
    ok(erp.get("plant/"))


def test_the_usual_rate_lets_thousands_of_orders_through_one_by_one():
    throttle = limits.TokenThrottle()
    assert (throttle.num_requests, throttle.duration) == (6_000, 60)


@pytest.mark.parametrize("path", ["", "nothing/", "runs/x/", "orders/a%0Ab/", "comparisons/1/"])
@pytest.mark.parametrize("method", ["GET", "POST"])
def test_an_unknown_path_answers_in_the_error_shape(erp, method, path):
    assert "/api/v1/docs/" in refused(erp.send(method, path), 404, "not_found")["message"]


def test_a_missing_slash_is_explained_and_not_redirected(erp):
    assert "orders/A/" in refused(erp.put("orders/A", ORDER), 404, "not_found")["message"]


def test_a_wrong_method_or_media_type(erp):
    response = erp.delete("schedule/")
    refused(response, 405, "method_not_allowed")
    assert response["Allow"] == "GET, HEAD"
    response = erp.send("POST", "runs/", b"method=edd", "application/x-www-form-urlencoded")
    assert "application/json" in refused(response, 415, "unsupported_media_type")["message"]
    ok(erp.get("plant/", accept="text/html"))


@pytest.mark.parametrize(
    ("error", "status", "code"),
    [(OperationalError("secret"), 503, "unavailable"), (KeyError("secret"), 500, "internal")],
)
def test_a_fault_of_ours_is_logged_and_gives_nothing_away(
    erp, monkeypatch, caplog, error, status, code
):
    def fail():
        raise error

    monkeypatch.setattr("planner.planning.readiness.check", fail)
    assert "secret" not in str(refused(erp.get("readiness/"), status, code))
    assert "secret" in caplog.text
