from urllib.parse import quote

import pytest

from planner.floor import reporting
from planner.models import Change, Machine, Order
from tests import plants
from tests.planner.api.conftest import ORDER, bad_fields, ok, refused


def test_sending_an_order_twice_is_harmless(erp):
    first = ok(erp.put("orders/A/", ORDER), 201)
    assert ok(erp.put("orders/A/", ORDER), 200) == first
    assert Order.objects.count() == 1
    assert Change.objects.filter(subject="A").count() == 1


def test_sending_it_again_keeps_reported_progress(erp):
    erp.put("orders/A/", ORDER)
    order, jet = Order.objects.get(), Machine.objects.get(code="JET-1")
    reporting.start(plants.SUPERVISOR, order, 10, jet)
    ok(erp.put("orders/A/", ORDER | {"quantity": 120}))
    assert erp.column("reports/?order=A", "kind") == ["start"]


@pytest.mark.parametrize(
    "reference",
    ["00042", "WH/MO/00042", "1.50", "bulk", "A/cancel", "x.json", "Ñandú 7", "50%", "a?b#c"],
)
@pytest.mark.parametrize("safe", ["/", ""], ids=["raw slashes", "encoded slashes"])
def test_a_reference_is_kept_as_typed_and_works_in_a_path(erp, reference, safe):
    address = f"orders/{quote(reference, safe=safe)}/"
    assert ok(erp.put(address, ORDER), 201)["reference"] == reference
    assert erp.read(address)["reference"] == reference
    assert ok(erp.delete(address))["status"] == "cancelled"


@pytest.mark.parametrize(
    ("field", "sent", "answered"),
    [
        ("due_until", "2027-03-05T14:00:00", "2027-03-05T14:00:00-05:00"),
        ("due_until", "2027-03-05 14:00", "2027-03-05T14:00:00-05:00"),
        ("due_until", "2027-03-05T14:00:00+01:00", "2027-03-05T08:00:00-05:00"),
        ("due_until", "2027-03-05T14:00:00Z", "2027-03-05T09:00:00-05:00"),
        ("due_until", "2027-03-05", "2027-03-05T23:59:00-05:00"),
        ("due_until", "20270305", "2027-03-05T23:59:00-05:00"),
        ("due_from", "2027-03-05", "2027-03-05T00:00:00-05:00"),
        ("release_at", "2027-03-02", "2027-03-02T00:00:00-05:00"),
    ],
)
def test_times_are_plant_time_unless_they_have_an_offset(erp, field, sent, answered):
    assert ok(erp.put("orders/A/", ORDER | {field: sent}), 201)[field] == answered


@pytest.mark.parametrize("local", ["2027-03-28T02:30", "2027-10-31T02:30"])
def test_a_time_that_the_clocks_skip_or_repeat_needs_an_offset(erp, local):
    plants.configure(time_zone="Europe/Madrid")
    assert "offset" in refused(erp.put("orders/A/", ORDER | {"due_until": local}))["message"]
    first = ok(erp.put("orders/A/", ORDER | {"due_until": f"{local}+01:00"}), 201)
    assert ok(erp.put("orders/A/", first))["version"] == 1


def test_an_order_whose_window_has_closed_is_accepted(erp):
    ok(erp.put("orders/A/", ORDER | {"due_until": "2027-02-01"}), 201)


def test_an_answer_can_be_sent_back(erp):
    erp.put("orders/A/", ORDER | {"shade": "NAVY", "note": "Soft hand", "weight": 2})
    read = erp.read("orders/A/")
    assert ok(erp.put("orders/A/", read)) == read


def test_put_does_not_reopen_an_order(erp):
    erp.put("orders/A/", ORDER | {"customer": "Acme", "status": "cancelled"})
    order = ok(erp.put("orders/A/", ORDER))
    assert (order["customer"], order["status"]) == ("Acme", "cancelled")


def test_null_stands_for_nothing(erp):
    nothing = dict.fromkeys(["shade", "customer", "note", "release_at", "due_from"])
    order = ok(erp.put("orders/A/", ORDER | nothing), 201)
    assert ok(erp.put("orders/A/", ORDER)) == order


def test_every_fault_is_named_at_once(erp):
    body = {"product": "jersey", "quantity": -1, "due_until": "soon", "colour": "NAVY"}
    faults = {f["field"]: f["message"] for f in refused(erp.put("orders/A/", body))["errors"]}
    assert set(faults) == set(body)
    assert "Did you mean JERSEY?" in faults["product"]
    assert "shade" in faults["colour"]
    assert not Order.objects.exists()


def test_the_window_must_open_before_it_closes(erp):
    assert bad_fields(erp.put("orders/A/", ORDER | {"due_from": "2027-03-06"})) == ["due_from"]


@pytest.mark.parametrize(("address", "body"), [("A", {"reference": "B"}), ("%20A", {})])
def test_the_reference_is_the_path_s(erp, address, body):
    assert bad_fields(erp.put(f"orders/{address}/", ORDER | body)) == ["reference"]


def test_patch_changes_only_what_it_names(erp):
    erp.put("orders/A/", ORDER | {"customer": "Acme"})
    order = ok(erp.patch("orders/A/", {"quantity": 5}))
    assert (order["quantity"], order["customer"], order["version"]) == (5, "Acme", 2)
    refused(erp.patch("orders/B/", {"quantity": 5}), 404, "not_found")


@pytest.mark.parametrize(
    ("window", "opens"),
    [({}, "2027-03-02T23:59"), ({"due_from": "2027-03-01"}, "2027-03-01T00:00")],
)
def test_only_a_default_window_follows_a_new_due_date(erp, window, opens):
    erp.put("orders/A/", ORDER | window)
    assert ok(erp.patch("orders/A/", {"due_until": "2027-03-03"}))["due_from"].startswith(opens)


def test_cancel_reopen_and_close(erp):
    erp.put("orders/A/", ORDER)
    for status in ("cancelled", "open", "done"):
        assert ok(erp.patch("orders/A/", {"status": status}))["status"] == status
    actions = erp.column("changes/?type=order&code=A", "action")
    assert actions == ["created", "cancelled", "reopened", "closed"]


def test_a_refused_status_takes_the_other_changes_back(erp):
    erp.put("orders/A/", ORDER | {"status": "done"})
    refused(erp.patch("orders/A/", {"status": "cancelled", "quantity": 5}), 409, "conflict")
    assert Order.objects.get().quantity == 100


@pytest.mark.parametrize("method", ["PUT", "PATCH", "DELETE"])
def test_a_stale_etag_stops_a_write(erp, method):
    seen = erp.put("orders/A/", ORDER)["ETag"]
    current = erp.patch("orders/A/", {"quantity": 5}, if_match=seen)["ETag"]
    error = refused(erp.send(method, "orders/A/", ORDER, if_match=seen), 412, "precondition_failed")
    assert "erp-planner" in error["message"]
    assert (Order.objects.get().quantity, Order.objects.get().status) == (5, "open")
    ok(erp.send(method, "orders/A/", ORDER, if_match=current))


@pytest.mark.parametrize(
    ("tag", "status"),
    [('W/"1"', 200), ("1", 200), ("*", 200), ('"7", "1"', 200), ("7", 412), ("", 412)],
)
def test_forms_of_if_match(erp, tag, status):
    erp.put("orders/A/", ORDER)
    assert erp.put("orders/A/", ORDER, if_match=tag).status_code == status


def test_if_match_never_creates_and_if_none_match_never_replaces(erp):
    refused(erp.put("orders/A/", ORDER, if_match="*"), 412, "precondition_failed")
    ok(erp.put("orders/A/", ORDER, if_none_match="*"), 201)
    refused(erp.put("orders/A/", ORDER, if_none_match="*"), 412, "precondition_failed")


def test_an_unchanged_order_is_not_sent_again(erp):
    seen = erp.put("orders/A/", ORDER)["ETag"]
    response = erp.get("orders/A/", if_none_match=seen)
    assert (response.status_code, response.content) == (304, b"")
    erp.patch("orders/A/", {"quantity": 5})
    ok(erp.get("orders/A/", if_none_match=seen))
