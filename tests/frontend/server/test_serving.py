"""What every answer of the server has in common."""

import gzip
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.conf import settings

from planner.runtime.data_folder import stored_secret_key


@pytest.mark.django_db
def test_healthz_is_open_cheap_and_says_nothing_more(client, django_assert_max_num_queries):
    client.get("/healthz")
    with django_assert_max_num_queries(1):
        response = client.get("/healthz")

    assert (response.status_code, response.content) == (200, b"ok\n")
    assert not response.cookies


@pytest.mark.django_db
def test_the_policy_allows_no_inline_or_foreign_script(client):
    policy = client.get("/sign-in/").headers["Content-Security-Policy"]

    assert "default-src 'self'" in policy.split("; ")
    assert "script-src" not in policy


@pytest.mark.django_db
def test_a_host_that_was_not_named_is_refused(client):
    assert client.get("/healthz", headers={"Host": "other.example"}).status_code == 400


@pytest.mark.django_db  # Closing a response checks the connection.
def test_static_files_are_compressed_and_need_not_be_fetched_twice(client):
    path, accepting = f"{settings.STATIC_URL}frontend/base.css", {"Accept-Encoding": "gzip"}

    plain, packed = client.get(path), client.get(path, headers=accepting)
    again = client.get(path, headers=accepting | {"If-None-Match": packed["ETag"]})

    assert gzip.decompress(packed.content) == plain.getvalue()
    assert again.status_code == 304


def test_servers_that_start_together_agree_on_the_secret_key(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        keys = set(pool.map(stored_secret_key, [tmp_path / "new"] * 8))

    assert len(keys) == 1
    assert len(keys.pop()) >= 50
    assert stored_secret_key(tmp_path / "new") != stored_secret_key(tmp_path / "other")
