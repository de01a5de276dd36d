"""Real Chromium against a live server with an embedded Celery worker.

To write a browser test that also holds on a busy machine:

- Get pages from `open_page`, and act as a user would. Each click, key and `goto` returns once the
  navigation, htmx swap or chart drawing that it caused is over, so add no waits for those.
- What comes by itself, such as the end of a run or a timed refresh, needs an `expect(...)` that
  only the new state can meet. Read the database or measure the page after that, not before.
- Never sleep, and give no timeout of your own. Move timers on with `page.clock`.
- If a page gets a new kind of background work, add it to `underWay` in settling.js.
"""

from urllib.parse import urlsplit

import pytest
from celery.contrib.testing.worker import start_worker
from django.conf import settings
from playwright.sync_api import expect, sync_playwright

import scheduling
from planner.celery import app
from planner.runs import presence
from tests.browser import settling
from tests.browser.chromium import FLAGS, find_lightest_chromium

TIMEOUT_MS = 90_000  # Only a failing test waits this long.
expect.set_options(timeout=TIMEOUT_MS)


@pytest.fixture(scope="module")
def browser():
    if not (chromium := find_lightest_chromium()):
        pytest.skip("needs Chromium on PATH, or its path in CHROMIUM")
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright keeps an event loop in this thread, which Django would take for async code.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")
        launched = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        settling.settle_around_actions(patch, launched)
        yield launched


@pytest.fixture
def open_page(browser, live_server, as_role):
    """`open_page("planner")` is a signed-in page; other options go to the browser context.

    The test fails on any console error, and on any request to another host.
    """
    faults, contexts = [], []

    def check_host(request):
        if urlsplit(request.url).scheme in ("http", "https") and not request.url.startswith(
            live_server.url
        ):
            faults.append(f"request to {request.url}")

    def open_(role=None, **options):
        options = {"timezone_id": "Pacific/Auckland", "locale": "en-GB", **options}
        context = browser.new_context(base_url=live_server.url, **options)
        contexts.append(context)
        context.set_default_timeout(TIMEOUT_MS)
        settling.watch(context)
        page = context.new_page()
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", check_host)
        if role:
            session = as_role(role).cookies[settings.SESSION_COOKIE_NAME]
            context.add_cookies(
                [{"name": session.key, "value": session.value, "url": live_server.url}]
            )
        return page

    open_.faults = faults
    yield open_
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def worker(transactional_db, monkeypatch):
    scheduling.warm_up()
    # Its sweeper would outlive the test and its database.
    monkeypatch.setattr("planner.runs.sweeping.keep_watch", lambda *args: None)
    presence.announce("test")
    with start_worker(app, perform_ping_check=False, shutdown_timeout=60):
        yield
