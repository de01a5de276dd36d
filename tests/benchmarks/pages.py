"""Every main page with 1,000 open orders: its time and queries, the Gantt chart, a run's start.

python -m tests.benchmarks.pages
"""

import json
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.benchmarks.serving import fill, machine, milliseconds, open_page, print_table, shell
from tests.services.installation import Installation

REPEATS = 5
PAGES = {
    "Orders": "/orders/",
    "New order": "/orders/new/",
    "An order": "/orders/show/D-1020/",
    "Promise": "/orders/promise/?product=JERSEY&quantity=500",
    "Schedule": "/schedule/",
    "Gantt data": "/schedule/gantt/",
    "Runs": "/schedule/runs/",
    "A draft and its changes": "/schedule/runs/{draft}/",
    "Risk": "/risk/",
    "Why at risk": "/risk/D-1020/",
    "Floor": "/floor/",
    "Dispatch list": "/floor/print/",
    "Catch up": "/floor/catch-up/",
    "Bottlenecks": "/schedule/bottlenecks/",
    "What if": "/schedule/what-if/",
    "Track record": "/risk/-/score/",
    "Plant": "/plant/",
    "Look back, 4 weeks": "/look-back/",
    "Look back, a year": f"/look-back/?since={date.today() - timedelta(days=364)}",
    "Actual times": "/plant/times/",
}
SMALL_PLANT = """
from planner.access import accounts
from tests import plants
accounts.create_first_admin("admin", "never-used-to-sign-in")
print(plants.plan("spt").pk)
"""
# From the start of navigation to the frame after the chart says that it is drawn.
TIME_DRAWING = """
window.drawn = new Promise(resolve => new MutationObserver(
  () => requestAnimationFrame(() => setTimeout(() => resolve(performance.now() / 1000)))
).observe(document, {subtree: true, attributeFilter: ["data-drawn"]}));
"""


def print_query_counts(paths):
    """Runs inside the installation. Each page is counted with the forecast still to work out."""
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    from planner.access import change_log
    from planner.access.actors import COMMAND_LINE
    from planner.models import Change, Order, User

    client = Client(headers={"Host": "localhost"})
    client.force_login(User.objects.get(), "django.contrib.auth.backends.ModelBackend")

    def count(path):
        change_log.record(COMMAND_LINE, Change.Action.EDITED, Order.objects.earliest("id"))
        with CaptureQueriesContext(connection) as queries:
            assert client.get(path).status_code == 200, path
        return len(queries)

    print(json.dumps([count(path) for path in paths]))


def query_counts(site, draft):
    paths = [path.format(draft=draft) for path in PAGES.values()]
    return shell(site, f"from tests.benchmarks import pages; pages.print_query_counts({paths})")


def page_times(browser, erp, path):
    """The medians with the forecast at hand and after a change has outdated it, and the worst."""

    def timed():
        began = time.perf_counter()
        assert browser.get(path).ok, path
        return time.perf_counter() - began

    usual, after_change = [], []
    for _ in range(REPEATS):
        erp.call("PATCH", "orders/D-1900/", {"note": str(time.time())})
        after_change.append(timed())
        usual.append(timed())
    median, _high, slowest = milliseconds(after_change)
    return milliseconds(usual)[0], median, slowest


def start_times(erp):
    """Until the API has answered that the run is queued."""
    for _ in range(REPEATS):
        began = time.perf_counter()
        run = erp.call("POST", "runs/", {"method": "search"})
        yield time.perf_counter() - began
        erp.call("POST", f"runs/{run['id']}/cancel/")


def drawing_times(site, browser):
    with sync_playwright() as playwright:
        page = open_page(playwright, site, browser)
        page.add_init_script(TIME_DRAWING)
        for _ in range(1 + REPEATS):
            page.goto(f"{site.address}/schedule/")
            page.wait_for_selector("[data-drawn]")
            yield page.evaluate("window.drawn")


def main():
    with tempfile.TemporaryDirectory() as folder, Installation(Path(folder) / "large") as site:
        facts = fill(site)
        small = Installation(Path(folder) / "small")
        small.run("demo", "--no-history")
        counts = query_counts(small, shell(small, SMALL_PLANT)), query_counts(site, facts["draft"])
        site.start()
        browser, erp = site.client(), site.erp(facts["token"])
        browser.sign_in("admin")
        rows = [
            [name, *page_times(browser, erp, path.format_map(facts)), *queries]
            for (name, path), *queries in zip(PAGES.items(), *counts, strict=True)
        ]
        print(f"{facts['size']}. Embedded, medians of {REPEATS}. {machine()}.\n")
        header = ["Page", "ms", "After a change", "Slowest", "Queries, 30 orders", "Queries, 1,000"]
        print_table(header, rows)
        first, *later = drawing_times(site, browser)
        print(
            f"From opening /schedule/ to a drawn Gantt chart: {milliseconds(later)[0]} ms,", end=""
        )
        print(f" and {1000 * first:,.0f} ms with an empty browser cache.")
        median, _high, slowest = milliseconds(list(start_times(erp)))
        print(f"Starting a run: {median} ms, and {slowest} ms at worst.")


if __name__ == "__main__":
    main()
