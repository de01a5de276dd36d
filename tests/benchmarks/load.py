"""A busy plant on loopback, while a search runs: embedded, then on PostgreSQL and Redis.

python -m tests.benchmarks.load [--seconds 60] [--method search] [--only embedded|postgres]
"""

import argparse
import itertools
import random
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

import requests

from tests.benchmarks.serving import fill, machine, milliseconds, print_table
from tests.services.installation import Installation
from tests.services.processes import wait_for
from tests.services.servers import Postgres, Redis

SCREENS, PLANNERS = 50, 5
# Seconds from one request of a user to their next.
SCREEN_PACE, PLANNER_PACE, ERP_PACE, SUPERVISOR_PACE = 15, 4, 1, 20
EDIT_EVERY = 10  # Of the ERP's orders, one in so many changes one that is in the schedule.
TARGET_SECONDS = 0.5
HTMX = {"HX-Request": "true"}


class Load:
    """Each user is an endless series of requests, as (what it is, method, path, options)."""

    def __init__(self, site, facts, seconds):
        self.site, self.facts, self.seconds = site, facts, seconds
        self.times, self.errors = defaultdict(list), defaultdict(int)
        self.api = site.erp(facts["token"])

    def measure(self, method):
        users = [
            *(self.screen(number) for number in range(SCREENS)),
            *(self.planner(number) for number in range(PLANNERS)),
            self.erp(),
            self.supervisor(),
        ]
        self.run = self.api.plan(method=method, seconds=self.seconds + 120)
        wait_for(lambda: self.site.searching(self.run))
        self.api.call("GET", "schedule/orders/OVERDUE/")  # As on a server that has been up a while.
        self.began = time.monotonic()
        with ThreadPoolExecutor(len(users)) as pool:
            list(pool.map(self.act, range(len(users)), users))
        assert self.api.follow(self.run)["status"] == "running"
        assert self.api.keep_best(self.run)["status"] == "done"

    def act(self, seed, user):
        """Timed from when a request was due, so that a slow server cannot thin out the load."""
        client, pace, series = user
        due = self.began + random.Random(seed).uniform(0, pace)
        for name, method, path, options in series:
            if due > self.began + self.seconds:
                return
            time.sleep(max(0, due - time.monotonic()))
            try:
                status = client.request(method, path, allow_redirects=False, **options).status_code
            except requests.RequestException:
                status = None
            self.times[name].append(time.monotonic() - due)
            self.errors[name] += status not in (200, 201)
            due += pace

    def screen(self, number):
        client = self.site.client()
        client.get(f"/wall/{self.facts['wall']}/")
        centers = ["", *self.facts["centers"]]
        path = f"/floor/?wall=1&center={centers[number % len(centers)]}"
        poll = "Floor screen", "GET", path, {"headers": HTMX}
        return client, SCREEN_PACE, itertools.repeat(poll)

    def planner(self, number):
        client = self.site.client()
        client.sign_in("admin")

        def series():
            pages = {
                "Orders": "/orders/",
                "An order": f"/orders/show/D-{1100 + number}/",
                "Schedule": "/schedule/",
                "Gantt data": "/schedule/gantt/",
                "Risk": "/risk/",
                "Why at risk": f"/risk/D-{1100 + number}/",
                "The run": f"/schedule/runs/{self.run}/",
            }
            for name, path in itertools.islice(itertools.cycle(pages.items()), number, None):
                yield name, "GET", path, {}

        return client, PLANNER_PACE, series()

    def erp(self):
        def series():
            for number in itertools.count(1):
                due = datetime.now(UTC) + timedelta(days=60)
                order = {"product": "JERSEY", "quantity": 300, "due_until": due.isoformat()}
                if number % EDIT_EVERY:
                    yield "ERP: new order", "PUT", f"/api/v1/orders/E-{number}/", {"json": order}
                else:
                    path = f"/api/v1/orders/D-{1500 + number // EDIT_EVERY}/"
                    yield "ERP: change", "PATCH", path, {"json": {"quantity": 300 + number}}

        return self.site.erp(self.facts["token"]), ERP_PACE, series()

    def supervisor(self):
        until = (datetime.now(UTC) + timedelta(hours=2)).isoformat()
        reports = ({"kind": "breakdown", "until": until}, {"kind": "repair"})
        series = (
            ("Floor report", "POST", "/api/v1/reports/", {"json": report | {"machine": "JET-2"}})
            for report in itertools.cycle(reports)
        )
        return self.site.erp(self.facts["token"]), SUPERVISOR_PACE, series

    def print(self, title):
        def row(name, times, errors):
            quick = sum(seconds <= TARGET_SECONDS for seconds in times) / len(times)
            return [name, len(times), errors, *milliseconds(times), f"{quick:.1%}"]

        rows = [row(name, self.times[name], self.errors[name]) for name in sorted(self.times)]
        everything = list(itertools.chain(*self.times.values()))
        rows.append(row("**All**", everything, sum(self.errors.values())))
        print(f"### {title}\n")
        header = ["Request", "Count", "Errors", "Median ms", "95% ms", "Slowest ms", "Within 0.5 s"]
        print_table(header, rows)


def report(title, site, facts, asked):
    load = Load(site, facts, asked.seconds)
    load.measure(asked.method)
    load.print(title)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=60, help="of load on each set-up")
    parser.add_argument("--method", choices=["search", "ga", "montecarlo"], default="search")
    parser.add_argument("--only", choices=["embedded", "postgres"])
    asked = parser.parse_args()
    if not 1 <= asked.seconds <= 3_000:
        parser.error("--seconds takes a number from 1 to 3000")
    with tempfile.TemporaryDirectory() as folder:
        with Installation(Path(folder) / "embedded") as site:
            facts = fill(site)
            backup = site.run("backup")
            print(
                f"{SCREENS} floor screens, {PLANNERS} planners, a supervisor and an ERP, "
                f"for {asked.seconds} s during a run of `{asked.method}`. "
                f"{facts['size']}. {machine()}.\n"
            )
            if asked.only != "postgres":
                site.start()
                report("Embedded", site, facts, asked)
        if asked.only != "embedded":
            with Postgres(durable=True) as postgres, Redis() as redis:
                urls = {"DATABASE_URL": postgres.new_database(), "REDIS_URL": redis.url}
                with Installation(Path(folder) / "postgres", **urls) as site:
                    site.run("restore", backup)
                    site.spawn_worker()
                    site.start()
                    report("PostgreSQL, Redis and a worker", site, facts, asked)


if __name__ == "__main__":
    main()
