"""Tenter as real processes, used only as its users can: by commands and over HTTP."""

import os
import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psycopg2
import requests

from tests.services.processes import PATIENCE_SECONDS, Process, free_port, wait_for

CHECKOUT = Path(__file__).parents[2]
PASSWORD = "tenter-hooks-and-pins"
FOREIGN = ("TENTER_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "CELERY_", "PG", "PYTHON")


class Client(requests.Session):
    """A browser's cookies or an ERP's token, for one server."""

    def __init__(self, address):
        super().__init__()
        self.address, self.trust_env = address, False

    def request(self, method, url, **options):
        return super().request(method, self.address + url, timeout=PATIENCE_SECONDS, **options)

    def cookie(self, purpose):
        return next(cookie for cookie in self.cookies if cookie.name.endswith(f"-{purpose}"))

    def submit(self, path, fields=None, **options):
        token = {"csrfmiddlewaretoken": self.cookie("csrf").value}
        return self.post(path, data=token | (fields or {}), **options)

    def sign_in(self, username):
        self.get("/sign-in/")
        return self.submit("/sign-in/", {"username": username, "password": PASSWORD})

    def call(self, method, path, body=None):
        """An API request that must succeed."""
        answer = self.request(method, f"/api/v1/{path}", json=body)
        assert answer.ok, answer.text
        return answer.json()

    def plan(self, **options):
        return self.call("POST", "runs/", options)["id"]

    def follow(self, run):
        return self.call("GET", f"runs/{run}/")

    def wait_for_end(self, run):
        wait_for(lambda: self.follow(run)["status"] not in ("queued", "running"))
        return self.follow(run)

    def keep_best(self, run):
        self.call("POST", f"runs/{run}/stop/")
        return self.wait_for_end(run)


class Installation:
    def __init__(self, folder, command=(sys.executable, CHECKOUT / "manage.py"), **settings):
        self.folder, self.command, self.port = folder, list(command), free_port()
        self.address = f"http://127.0.0.1:{self.port}"
        self.data = folder / "data"
        self.processes = []
        folder.mkdir(exist_ok=True)
        inherited = {
            name: text for name, text in os.environ.items() if not name.startswith(FOREIGN)
        }
        own = {"TENTER_DATA": str(self.data), "PYTHONPATH": str(CHECKOUT)}
        self.environment = inherited | own | settings

    def __enter__(self):
        return self

    def __exit__(self, error_type, *_error):
        for process in self.processes:
            process.crash()
        if error_type:
            self.print_logs()

    def print_logs(self):
        for process in self.processes:
            print(*process.args, "\n", process.output[-5_000:])

    def attempt(self, *arguments):
        return self.execute([*self.command, *arguments])

    def execute(self, command):
        return subprocess.run(
            [str(word) for word in command],
            env=self.environment,
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=2 * PATIENCE_SECONDS,
        )

    def run(self, *arguments):
        """The output of a `tenter` command that must succeed."""
        outcome = self.attempt(*arguments)
        assert outcome.returncode == 0, outcome.stderr
        return outcome.stdout.strip()

    def spawn(self, command):
        log = self.folder / f"{len(self.processes)}.log"
        self.processes.append(Process(command, log, env=self.environment, cwd=self.folder))
        return self.processes[-1]

    def start(self, *options):
        return self.serve([*self.command, "start", "--port", self.port, *options])

    def serve(self, command):
        self.server = self.spawn(command)
        self.server.wait_until(lambda: "Tenter is at" in self.server.output)
        assert self.client().get("/healthz").ok
        return self.server

    def spawn_worker(self):
        return self.spawn([sys.executable, "-m", "celery", "-A", "planner", "worker"])

    def client(self):
        return Client(self.address)

    def first_admin(self):
        """Follow the link that the server printed, and stay signed in."""
        path, browser = re.search(r"/welcome/\S+", self.server.output)[0], self.client()
        browser.get(path)
        fields = {"username": "admin", "password": PASSWORD, "password_again": PASSWORD}
        assert browser.submit(path, fields, allow_redirects=False).is_redirect
        return browser

    def erp(self, token=None):
        client = self.client()
        client.token = token or self.run("token", "erp", "--role", "planner")
        client.headers["Authorization"] = f"Bearer {client.token}"
        return client

    def query(self, sql):
        """For what no user can see, such as which worker has a share."""
        url = self.environment.get("DATABASE_URL")
        opened = psycopg2.connect(url) if url else sqlite3.connect(self.data / "tenter.sqlite3")
        with closing(opened) as connection:
            cursor = connection.cursor()
            cursor.execute(sql)
            return cursor.fetchall()

    def searching(self, run, attempt=1):
        """The processes that have found a schedule for the run, and are looking for a better."""
        names = self.query(
            f"SELECT worker FROM planner_share WHERE run_id = {run} AND status = 'running'"
            f" AND attempts = {attempt} AND curve <> '[]'"
        )
        return [self.process_of(name) for (name,) in names]

    def process_of(self, worker):
        return next(process for process in self.processes if f":{process.pid}:" in worker)
