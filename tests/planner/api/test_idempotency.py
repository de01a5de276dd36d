from concurrent.futures import ThreadPoolExecutor
from copy import copy
from datetime import timedelta
from io import BytesIO
from threading import Barrier

import pytest
from django.db import connection
from django.test import Client
from django.test.client import encode_multipart

from planner.api.idempotency import KEPT_FOR
from planner.models import IdempotencyKey, Order, Report, Run
from tests.planner.api.conftest import ORDER, Erp, bad_fields, ok, refused

KEY = {"idempotency_key": "monday-1"}
CREATING = [
    ("runs/", {"method": "edd", "seconds": 1}),
    ("comparisons/", {"seconds": 1}),
    ("orders/", [ORDER | {"reference": "D"}]),
    ("reports/", {"kind": "breakdown", "machine": "JET-1", "until": "2027-03-02"}),
    ("runs/{run}/move/", {"order": "C", "step": 10, "machine": "JET-2"}),
]


def row_counts():
    return [model.objects.count() for model in (Run, Order, Report)]


@pytest.mark.parametrize(("path", "body"), CREATING, ids=[path for path, _ in CREATING])
def test_a_retry_gets_the_first_answer_and_does_nothing(erp, run, path, body):
    before = row_counts()
    first = erp.post(path.format(run=run.pk), body, **KEY)
    after = row_counts()
    retry = erp.post(path.format(run=run.pk), body, **KEY)
    assert before != after == row_counts()
    assert ok(retry, first.status_code) == first.json()
    assert "Idempotent-Replayed" in retry
    assert "Idempotent-Replayed" not in first


def test_the_order_of_a_body_s_fields_does_not_matter(erp, run):
    first = ok(erp.post("runs/", {"method": "edd", "seed": 1}, **KEY), 201)
    assert ok(erp.post("runs/", {"seed": 1, "method": "edd"}, **KEY), 201) == first


@pytest.mark.parametrize(("path", "body"), [("runs/", {"seed": 2}), ("comparisons/", {"seed": 1})])
def test_a_key_cannot_be_used_for_another_request(erp, run, path, body):
    erp.post("runs/", {"seed": 1}, **KEY)
    refused(erp.post(path, body, **KEY), 422, "key_reused")
    assert Run.objects.count() == 2


def test_an_upload_is_known_by_its_content(erp):
    def upload(reference, boundary):
        rows = f"reference,product,quantity,due_until\n{reference},JERSEY,100,2027-03-05\n"
        body = encode_multipart(boundary, {"file": BytesIO(rows.encode())})
        media_type = f"multipart/form-data; boundary={boundary}"
        return erp.send("POST", "imports/orders/", body, media_type, **KEY)

    assert ok(upload("A", "first"))["new"] == ok(upload("A", "second"))["new"] == 1
    refused(upload("B", "first"), 422, "key_reused")


def test_a_refusal_leaves_the_key_free(erp, run):
    refused(erp.post("runs/", {"seconds": -1}, **KEY))
    ok(erp.post("runs/", {"seconds": 1}, **KEY), 201)


def test_a_key_belongs_to_its_token_and_is_forgotten_in_time(erp, run, clock):
    runs = [ok(sender.post("runs/", **KEY), 201)["id"] for sender in (erp, Erp())]
    clock.shift(KEPT_FOR + timedelta(seconds=1))
    runs.append(ok(erp.post("runs/", **KEY), 201)["id"])
    assert len(set(runs)) == 3
    assert IdempotencyKey.objects.count() == 1


@pytest.mark.parametrize("key", ["", "k" * 256, "a\0b"])
def test_an_unusable_key_is_refused(erp, run, key):
    assert bad_fields(erp.post("runs/", idempotency_key=key)) == ["Idempotency-Key"]


def test_retries_that_overlap_start_one_run(transactional_db, erp, run):
    together = Barrier(4)

    def retry(_):
        own = copy(erp)
        own.client = Client(**erp.client.defaults)
        together.wait()
        try:
            return ok(own.post("runs/", **KEY), 201)["id"]
        finally:
            connection.close()

    with ThreadPoolExecutor(together.parties) as pool:
        assert len(set(pool.map(retry, range(together.parties)))) == 1
    assert Run.objects.filter(status="queued").count() == 1
