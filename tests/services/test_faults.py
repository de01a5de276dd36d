"""A web server, workers, PostgreSQL and Redis as real processes, each broken in its turn."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from celery import Celery

from planner import limits
from planner.runs import broker
from tests.services.conftest import IMPATIENT, LATE_ORDER, LONG_RUN
from tests.services.installation import Installation
from tests.services.processes import wait_for

pytestmark = pytest.mark.services


class Cluster(Installation):
    """Shared by all these tests, because each process takes seconds to start."""

    def open(self):
        self.start("--demo")
        self.browser, self.api = self.first_admin(), self.erp()
        self.api.call("PUT", "orders/LATE/", LATE_ORDER)  # No search can end early at 0.

    def workers(self):
        return [process for process in self.processes[1:] if process.is_alive]

    def keep_workers(self, count):
        for surplus in self.workers()[count:]:
            assert surplus.stop() == 0
        for _ in range(count - len(self.workers())):
            self.spawn_worker()
        recent = "SELECT name FROM planner_worker WHERE seen_at > now() - interval '4 seconds'"
        wait_for(lambda: {self.process_of(n) for (n,) in self.query(recent)} == {*self.workers()})

    def celery_app(self):
        """An app that sends to the workers' queue."""
        app = Celery(broker=self.environment["REDIS_URL"], set_as_current=False, fixups=[])
        app.conf.task_default_queue = "tenter"
        app.conf.broker_transport_options = {"global_keyprefix": "tenter:"}
        return app

    def press_plan(self):
        answer = self.browser.submit("/schedule/plan/", {"method": "edd"}, allow_redirects=False)
        return int(answer.headers["Location"].split("/")[-2])

    def wait_for_page(self, run, sentence):
        wait_for(lambda: sentence in self.browser.get(f"/schedule/runs/{run}/").text)

    def wait_for_search(self, run, attempt=1):
        return wait_for(lambda: self.searching(run, attempt))[0]

    def shares(self, run):
        return self.query(f"SELECT status, attempts FROM planner_share WHERE run_id = {run}")

    def at_once(self, *calls):
        """POST each (path, body) on a connection of its own."""

        def post(call):
            return self.erp(self.api.token).post(f"/api/v1/{call[0]}", json=call[1])

        with ThreadPoolExecutor(len(calls)) as pool:
            return list(pool.map(post, calls))


@pytest.fixture(scope="module")
def opened(tmp_path_factory, postgres, redis):
    urls = {"DATABASE_URL": postgres.new_database(), "REDIS_URL": redis.url}
    with Cluster(tmp_path_factory.mktemp("cluster"), **urls, **IMPATIENT) as cluster:
        cluster.open()
        yield cluster


@pytest.fixture
def cluster(opened, postgres, redis):
    yield opened
    opened.print_logs()
    postgres.revive()
    redis.revive()
    for (run,) in opened.query("SELECT id FROM planner_run WHERE finished_at IS NULL"):
        opened.api.post(f"/api/v1/runs/{run}/cancel/")


def test_with_no_worker_the_page_says_so_and_the_first_worker_takes_the_run(cluster):
    cluster.keep_workers(0)
    run = cluster.press_plan()
    cluster.wait_for_page(run, "No worker is running")

    cluster.keep_workers(1)

    assert cluster.api.wait_for_end(run)["status"] == "done"
    assert "LATE" in cluster.browser.get(f"/schedule/gantt/?run={run}").text
    assert f"run {run}: edd starts" in cluster.workers()[0].output
    # The server's sweep may be the first to see that the last share has ended.
    wait_for(lambda: any(f"run {run}: done" in each.output for each in cluster.processes))


@pytest.mark.parametrize("fault", ["stop", "freeze"])
def test_without_redis_work_is_accepted_and_the_run_starts_when_it_returns(cluster, redis, fault):
    cluster.keep_workers(1)
    getattr(redis, fault)()

    run = cluster.press_plan()
    cluster.wait_for_page(run, "The queue cannot be reached")
    cluster.api.call("PUT", f"orders/{fault}/", LATE_ORDER)
    breakdown = {"kind": "breakdown", "machine": "JET-1", "hours": 1}
    assert "JET-1" in cluster.browser.submit("/floor/report/", breakdown).text
    assert cluster.browser.get("/healthz").ok
    redis.revive()

    assert cluster.api.wait_for_end(run)["status"] == "done"
    assert cluster.api.call("GET", f"orders/{fault}/")["status"] == "open"
    assert cluster.query("SELECT kind FROM planner_report ORDER BY id DESC")[0] == ("breakdown",)


def test_a_run_whose_message_redis_forgot_is_sent_again(cluster, redis):
    cluster.keep_workers(1)
    first = cluster.api.plan(**LONG_RUN)
    cluster.wait_for_search(first)
    second = cluster.press_plan()
    cluster.wait_for_page(second, "Waiting for earlier runs")

    redis.client.flushall()

    assert cluster.api.keep_best(first)["status"] == "done"
    assert cluster.api.wait_for_end(second)["status"] == "done"


def test_celerys_own_queue_is_left_to_other_applications(cluster, redis):
    cluster.keep_workers(1)
    first = cluster.api.plan(**LONG_RUN)
    cluster.wait_for_search(first)
    second = cluster.press_plan()
    assert redis.client.llen("tenter:tenter")
    assert [key for key in redis.client.scan_iter() if not key.startswith(b"tenter:")] == []

    redis.client.rename("tenter:tenter", "celery")  # Where release 0.1.0 queued its runs.
    with Celery(broker=redis.url, set_as_current=False, fixups=[]) as other:
        other.send_task("invoices.send")
    waiting = redis.client.lrange("celery", 0, -1)

    assert cluster.api.keep_best(first)["status"] == "done"
    assert cluster.api.wait_for_end(second)["status"] == "done"
    assert redis.client.lrange("celery", 0, -1) == waiting


def test_a_promise_is_answered_while_every_worker_is_busy(cluster):
    cluster.keep_workers(1)
    run = cluster.api.plan(**LONG_RUN)
    cluster.wait_for_search(run)

    answer = cluster.api.call("GET", "promise/?product=JERSEY&quantity=500")

    assert answer["fitted_in"]["completion"]["likely"]
    assert cluster.api.follow(run)["status"] == "running"


def test_postgres_restarts_during_a_run(cluster, postgres):
    cluster.keep_workers(1)
    run = cluster.api.plan(**LONG_RUN)
    worker = cluster.wait_for_search(run)
    cluster.api.call("PUT", "orders/BEFORE-RESTART/", LATE_ORDER)

    postgres.stop()
    page, api, health = map(cluster.browser.get, ("/floor/", "/api/v1/orders/", "/healthz"))
    assert [page.status_code, api.status_code, health.status_code] == [503] * 3
    assert "The database cannot be reached" in page.text
    assert api.json()["code"] == "unavailable"
    assert health.text == "unavailable\n"
    worker.wait_until(lambda: f"run {run}: no database" in worker.output)
    postgres.start()

    # More requests than the server has threads, each of which had a connection.
    assert all(cluster.browser.get("/healthz").ok for _ in range(20))
    assert cluster.api.call("GET", "orders/BEFORE-RESTART/")["quantity"] == 400
    wait_for(lambda: cluster.searching(run) or cluster.searching(run, attempt=2))
    assert cluster.api.keep_best(run)["status"] == "done"


def test_of_two_planners_who_publish_at_once_one_is_told(cluster):
    cluster.keep_workers(1)
    runs = [cluster.api.plan(method=method) for method in ("edd", "spt")]
    assert [cluster.api.wait_for_end(run)["status"] for run in runs] == ["done", "done"]

    answers = cluster.at_once(*((f"runs/{run}/publish/", {}) for run in runs))

    winner, loser = sorted(answers, key=lambda answer: answer.status_code)
    assert (winner.status_code, loser.json()["code"]) == (200, "out_of_date")
    current = cluster.query("SELECT run_id FROM planner_publication WHERE is_current")
    assert current == [(winner.json()["run"],)]


def test_a_message_delivered_twice_is_worked_on_once(cluster, redis):
    cluster.keep_workers(2)
    run = cluster.api.plan(**LONG_RUN)
    worker = cluster.wait_for_search(run)
    [share] = cluster.query(f"SELECT id FROM planner_share WHERE run_id = {run}")

    with cluster.celery_app() as sender:
        sender.send_task(broker.TASK, args=share)
    behind_it = cluster.press_plan()

    assert cluster.api.wait_for_end(behind_it)["status"] == "done"
    assert cluster.searching(run) == [worker]
    assert cluster.api.keep_best(run)["status"] == "done"
    assert cluster.shares(run) == [("done", 1)]


def test_a_search_spreads_over_two_workers_and_the_better_result_wins(cluster):
    cluster.keep_workers(2)
    run = cluster.api.plan(method="search", seconds=600, aim="penalty")
    wait_for(lambda: set(cluster.searching(run)) == set(cluster.workers()))

    result = cluster.api.keep_best(run)

    found = dict(cluster.query(f"SELECT seed, penalty FROM planner_share WHERE run_id = {run}"))
    [(settings,)] = cluster.query(f"SELECT settings FROM planner_run WHERE id = {run}")
    assert found.keys() == {0, 1}
    assert result["status"] == "done"
    assert result["penalty"] == pytest.approx(min(found.values()) + settings["settled_penalty"])


def test_a_lost_worker_costs_only_its_share(cluster):
    cluster.keep_workers(2)
    run = cluster.api.plan(**LONG_RUN, workers=2)
    wait_for(lambda: len(cluster.searching(run)) == 2)

    cluster.workers()[0].crash()

    wait_for(lambda: sorted(cluster.shares(run)) == [("failed", 1), ("running", 1)])
    assert cluster.api.keep_best(run)["status"] == "done"


def test_another_worker_takes_up_the_run_of_one_that_is_killed(cluster):
    cluster.keep_workers(2)
    run = cluster.api.plan(**LONG_RUN)

    cluster.wait_for_search(run).crash()

    assert [cluster.wait_for_search(run, attempt=2)] == cluster.workers()
    assert cluster.api.keep_best(run)["status"] == "done"


def test_a_worker_that_is_told_to_stop_hands_its_run_back(cluster):
    cluster.keep_workers(1)
    run = cluster.api.plan(**LONG_RUN)

    assert cluster.wait_for_search(run).stop(signal.SIGTERM) == 0

    assert cluster.shares(run) == [("queued", 0)]
    assert "No worker is running" in cluster.api.follow(run)["progress"]["waiting_reason"]


def test_a_run_that_keeps_crashing_fails_with_a_message(cluster):
    cluster.keep_workers(limits.MAX_RUN_ATTEMPTS)
    run = cluster.api.plan(**LONG_RUN)

    for attempt in range(limits.MAX_RUN_ATTEMPTS):
        cluster.wait_for_search(run, attempt + 1).crash()

    assert cluster.api.wait_for_end(run)["status"] == "failed"
    cluster.wait_for_page(run, "The worker stopped every time it tried this run")


def test_two_imports_that_overlap_each_apply_whole(cluster):
    def upload(numbers, quantity):
        rows = [f"BOTH-{number},JERSEY,{quantity},2020-01-01" for number in numbers]
        file = "\n".join(["reference,product,quantity,due_until", *rows])
        erp = cluster.erp(cluster.api.token)
        return erp.post("/api/v1/imports/orders/", files={"file": ("orders.csv", file)})

    with ThreadPoolExecutor(2) as pool:  # In opposite orders, which is how row locks deadlock.
        answers = list(pool.map(upload, (range(300), range(299, -1, -1)), (111, 222)))

    assert [answer.status_code for answer in answers] == [200, 200]
    stored = "SELECT quantity, count(*) FROM planner_order WHERE reference LIKE 'BOTH%' GROUP BY 1"
    assert cluster.query(stored) in ([(111, 300)], [(222, 300)])
