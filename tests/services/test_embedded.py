"""`tenter start` with SQLite and the worker inside, as a real process."""

import signal
import socket
import stat
import sys

import pytest

from tests.services.conftest import IMPATIENT, LATE_ORDER, LONG_RUN
from tests.services.installation import PASSWORD, Installation
from tests.services.processes import free_port, wait_for

pytestmark = pytest.mark.services


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("embedded"), **IMPATIENT) as site:
        site.data.mkdir()
        site.data.chmod(0o755)
        site.start("--demo")
        site.browser, site.api = site.first_admin(), site.erp()
        yield site


@pytest.fixture
def running(opened):
    if not opened.server.is_alive:
        opened.start()
    yield opened
    opened.print_logs()


def test_a_data_folder_that_was_there_already_becomes_private_with_all_its_data(running):
    backup = wait_for(lambda: next(running.data.glob("backups/*-daily.sqlite3.gz"), None))
    names = ["secret-key", "tenter.sqlite3", "tenter.sqlite3-wal", "tenter.sqlite3-shm"]

    def modes(*paths):
        return {stat.S_IMODE(path.stat().st_mode) for path in paths}

    assert modes(running.data, backup.parent) == {0o700}
    assert modes(backup, *(running.data / name for name in names)) == {0o600}


def test_the_server_backs_up_by_itself_and_an_admin_downloads_it(running):
    backup = wait_for(lambda: next(running.data.glob("backups/*-daily.sqlite3.gz"), None))

    assert "synthetic-demo" in backup.name
    assert backup.name in running.browser.get("/people/backups/").text
    assert running.browser.get(f"/people/backups/{backup.name}").content == backup.read_bytes()


def test_two_installations_on_one_host_do_not_sign_each_other_out(running, site):
    site.start()
    other = site.first_admin()
    assert not set(other.cookies.keys()) & set(running.browser.cookies.keys())
    other.cookies.update(running.browser.cookies)

    other.submit("/sign-out/")

    other.address = running.address
    assert other.get("/orders/", allow_redirects=False).status_code == 200


def test_no_secret_in_an_address_reaches_the_log(running):
    secret, visitor = f"tnt_{'s3cret-_' * 5}", running.client()

    assert visitor.post(f"/wall/{secret}/").status_code == 403
    assert visitor.get(f"/wall/{secret}/", headers={"Host": "other"}).status_code == 400

    assert "/wall/[hidden]" in running.server.output
    assert "s3cret" not in running.server.output


def test_debugging_is_refused_on_a_network(site):
    site.environment |= {"TENTER_DEBUG": "true", "TENTER_HOSTS": "planning-pc"}

    assert "cannot be used on a network" in site.attempt("start", "--port", site.port).stderr


def test_a_second_server_on_the_same_folder_is_refused(running):
    second = running.attempt("start", "--port", free_port())

    assert second.returncode == 1
    assert f"already running on the data folder {running.data}" in second.stderr
    assert running.api.wait_for_end(running.api.plan(method="edd"))["status"] == "done"


def test_backup_and_restore_work_while_the_server_runs(running):
    running.api.call("PUT", "orders/KEPT/", LATE_ORDER)
    backup = running.run("backup")
    running.api.call("PUT", "orders/AFTER/", LATE_ORDER)

    running.run("restore", backup, "--replace")

    assert running.api.get("/api/v1/orders/KEPT/").status_code == 200
    assert running.api.get("/api/v1/orders/AFTER/").status_code == 404
    assert running.api.wait_for_end(running.api.plan(method="edd"))["status"] == "done"


def test_a_killed_server_loses_nothing_and_its_run_ends_after_a_restart(running):
    run = running.api.plan(**LONG_RUN)
    wait_for(lambda: running.searching(run))
    running.api.call("PUT", "orders/LAST/", LATE_ORDER)
    running.browser.submit("/floor/report/", {"kind": "breakdown", "machine": "JET-1", "hours": 1})

    running.server.crash()
    restarted = running.start("--demo")

    wait_for(lambda: running.searching(run, attempt=2) == [restarted])
    assert running.api.keep_best(run)["status"] == "done"
    assert "LAST" in running.browser.get("/orders/").text  # Still signed in, too.
    assert running.query("SELECT kind FROM planner_report ORDER BY id DESC")[0] == ("breakdown",)
    assert running.query("SELECT count(*) FROM planner_worker") == [(1,)]
    assert "/welcome/" not in restarted.output


def test_ctrl_c_stops_the_server_cleanly_and_keeps_the_run_for_later(running):
    run = running.api.plan(**LONG_RUN)
    wait_for(lambda: running.searching(run))

    assert running.server.stop(signal.SIGINT) == 0

    assert "Traceback" not in running.server.output
    share = running.query(f"SELECT status, attempts FROM planner_share WHERE run_id = {run}")
    assert share == [("queued", 0)]


def test_a_server_that_is_still_compiling_stops_cleanly(site):
    del site.environment["NUMBA_CACHE_DIR"]
    server = site.start()

    assert server.stop() == 0
    assert "Traceback" not in server.output


def test_a_busy_port_is_refused_with_advice(site):
    with socket.create_server(("127.0.0.1", site.port)):
        outcome = site.attempt("start", "--port", site.port)

    assert outcome.returncode == 1
    assert f"Port {site.port} is in use. Choose another with --port." in outcome.stderr


def test_a_separate_worker_needs_redis(site):
    outcome = site.execute([sys.executable, "-m", "celery", "-A", "planner", "worker"])

    assert outcome.returncode == 1
    assert "needs REDIS_URL" in outcome.stderr


def test_behind_an_https_proxy(site):
    site.environment |= {"TENTER_HTTPS": "true", "TENTER_HOSTS": "tenter.plant.example"}
    assert "no issues" in site.run("check", "--deploy", "--fail-level", "WARNING")
    server = site.start()
    assert "Tenter is at https://tenter.plant.example/" in server.output

    page = site.client().get("/sign-in/", headers={"X-Forwarded-Proto": "https"})
    [csrf_cookie] = page.cookies.keys()

    def forwarded(path, visitor="10.0.0.1", fields=None):
        headers = {
            "Host": "tenter.plant.example",
            "Origin": "https://tenter.plant.example",
            "X-Forwarded-Proto": "https",
            "X-Forwarded-For": visitor,
            "Cookie": f"{csrf_cookie}={'x' * 32}",
            "X-CSRFToken": "x" * 32,
        }
        method = "POST" if fields else "GET"
        return site.client().request(
            method, path, headers=headers, data=fields, allow_redirects=False
        )

    plain = site.client().get("/sign-in/", allow_redirects=False)
    assert plain.headers["Location"].startswith("https://")
    account = {"username": "admin", "password": PASSWORD, "password_again": PASSWORD}
    welcome = forwarded(server.output.split("plant.example")[2].split()[0], fields=account)
    assert "Secure" in welcome.headers["Set-Cookie"]
    assert "Strict-Transport-Security" in welcome.headers

    guesses = [forwarded("/sign-in/", fields=account | {"password": "no"}) for _ in range(5)]
    assert [guess.status_code for guess in guesses] == [200, 200, 200, 200, 429]
    assert forwarded("/sign-in/", "10.0.0.1", account).status_code == 429
    assert forwarded("/sign-in/", "10.0.0.2", account).status_code == 302
    assert server.stop(signal.SIGTERM) == 0
