from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from planner.models import Order
from tests.planner.api.conftest import ORDER, bad_fields, ok, refused


def batch(*references, **fields):
    return [ORDER | {"reference": reference} | fields for reference in references]


def queries_of(request):
    with CaptureQueriesContext(connection) as queries:
        ok(request())
    return len(queries)


def test_a_batch_says_what_became_of_each_order(erp):
    erp.post("orders/", batch("same", "edited", "cancelled"))
    items = batch("same", "new") + batch("edited", quantity=5)
    result = ok(erp.post("orders/", items + batch("cancelled", status="cancelled")))
    assert (result["created"], result["updated"], result["unchanged"]) == (1, 2, 1)
    assert [tuple(saved.values()) for saved in result["results"]] == [
        ("same", "unchanged", 1),
        ("new", "created", 1),
        ("edited", "updated", 2),
        ("cancelled", "updated", 2),
    ]
    assert erp.column("orders/?status=cancelled", "reference") == ["cancelled"]


def test_a_batch_with_faults_names_them_all_and_stores_nothing(erp):
    items = [
        *batch("good"),
        *batch("window", due_from="2027-04-01"),
        *batch("two", product="SILK", quantity=0),
        ORDER,
        None,
        *batch("good"),
    ]
    faults = refused(erp.post("orders/", items))["errors"]
    assert [(f["item"], f.get("reference"), f["field"]) for f in faults] == [
        (1, "window", "due_from"),
        (2, "two", "product"),
        (2, "two", "quantity"),
        (3, None, "reference"),
        (4, None, None),
        (5, "good", "reference"),
    ]
    assert not Order.objects.exists()


@pytest.mark.parametrize("others", [[], batch("bad", quantity=0)])
def test_a_refused_status_takes_the_whole_batch_back(erp, others):
    erp.post("orders/", batch("A", status="done"))
    response = erp.post("orders/", batch("B") + batch("A", status="cancelled") + others)
    assert bad_fields(response) == ["status", *(["quantity"] if others else [])]
    assert erp.column("orders/", "reference") == ["A"]


def test_one_order_is_not_a_batch(erp):
    assert "PUT" in refused(erp.post("orders/", ORDER))["message"]


def test_a_batch_makes_no_query_for_each_order(erp):
    items = batch(*map(str, range(1_000)), shade="NAVY", status="open")
    assert queries_of(lambda: erp.post("orders/", items)) < 60
    edited = [item | {"quantity": 5} for item in items]
    assert queries_of(lambda: erp.post("orders/", edited)) < 120  # With their consequences.
    assert queries_of(lambda: erp.get("orders/?limit=1000")) < 10


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("status=done", ["WH/2"]),
        ("shade=NAVY", ["WH/1"]),
        ("product=SILK", []),
        ("customer=Acme", ["X"]),
        ("search=wh/", ["WH/1", "WH/2"]),
        ("due_before=2027-03-05", ["WH/1", "WH/2"]),
        ("due_after=2027-03-06T06:00:00+01:00", ["X"]),
    ],
)
def test_filters(erp, query, found):
    late = batch("X", customer="Acme", due_until="2027-03-09")
    erp.post("orders/", batch("WH/1", shade="NAVY") + batch("WH/2", status="done") + late)
    assert erp.column(f"orders/?{query}", "reference") == found


@pytest.mark.parametrize(
    "query", ["state=open", "status=late", "status=open&status=done", "limit=1001", "cursor=x"]
)
def test_a_filter_that_cannot_be_applied_is_named(erp, query):
    assert bad_fields(erp.get(f"orders/?{query}")) == [query.partition("=")[0]]


def test_paging_skips_nothing_while_orders_leave_the_list(erp):
    erp.post("orders/", batch(*"ABCDE"))
    first = erp.read("orders/?status=open&limit=2")
    assert first["count"] == 5
    erp.delete("orders/A/")
    assert erp.column(first["next"].partition("/api/v1/")[2], "reference") == ["C", "D", "E"]


def test_changed_since_gives_the_oldest_change_first(erp, clock):
    erp.post("orders/", batch(*"ABCDE"))
    clock.shift(timedelta(minutes=1))
    erp.post("orders/", batch("C", "D", "E", quantity=5))
    clock.shift(timedelta(minutes=1))
    erp.delete("orders/A/")
    changed = erp.column("orders/?changed_since=2027-03-01T08:01&limit=2", "reference")
    assert changed == ["C", "D", "E", "A"]
    assert erp.read("orders/?changed_since=1970-01-01")["count"] == 5
