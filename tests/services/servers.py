"""PostgreSQL and Redis servers of our own, on free loopback ports, that a test may break."""

import os
import shutil
import signal
import subprocess
import tempfile
import uuid
from contextlib import closing
from pathlib import Path

import psycopg2
import redis

from tests.services.processes import Process, free_port


def find_postgres():
    """The folder of PostgreSQL's programs, which Debian keeps off the PATH."""
    on_path = [Path(found).resolve()] if (found := shutil.which("initdb")) else []
    candidates = [*on_path, *Path("/usr/lib/postgresql").glob("*/bin/initdb")]
    return next((path.parent for path in candidates if path.with_name("postgres").exists()), None)


class Server:
    stop_signal = signal.SIGTERM

    def __init__(self):
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="tenter-server-"))

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_error):
        self.stop()
        shutil.rmtree(self.folder)

    def stop(self):
        self.process.send_signal(signal.SIGCONT)  # It may be frozen.
        self.process.stop(self.stop_signal)

    def revive(self):
        self.process.send_signal(signal.SIGCONT)
        if not self.process.is_alive:
            self.start()


class Postgres(Server):
    stop_signal = signal.SIGINT  # Cuts every connection.

    def __init__(self, *, durable=False):
        super().__init__()
        self.programs, self.durable = find_postgres(), durable
        self.as_owner = {"cwd": self.folder}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            shutil.chown(self.folder, "nobody")
            self.as_owner["user"] = "nobody"
        options = ["--username=tenter", "--auth=trust", "--encoding=UTF8", "--locale=C", "-N"]
        initdb = [self.programs / "initdb", "data", *options]
        subprocess.run(initdb, check=True, capture_output=True, **self.as_owner)

    def start(self):
        command = [self.programs / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", self.port]
        command += ["-k", "", "-c", f"fsync={self.durable}"]
        self.process = Process(command, self.folder / "log", **self.as_owner)
        self.process.wait_until(self._answers)

    def url(self, database="postgres"):
        return f"postgres://tenter@127.0.0.1:{self.port}/{database}"

    def new_database(self, name=None):
        name = name or f"plant_{uuid.uuid4().hex}"
        with closing(psycopg2.connect(self.url())) as connection:
            connection.autocommit = True
            connection.cursor().execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def _answers(self):
        try:
            psycopg2.connect(self.url()).close()
        except psycopg2.OperationalError:
            return False
        return True


class Redis(Server):
    def __init__(self):
        super().__init__()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url, socket_timeout=5)
        self.command = ["redis-server", "--port", self.port, "--save", ""]

    def start(self):
        command = [*self.command, "--bind", "127.0.0.1"]
        self.process = Process(command, self.folder / "log", cwd=self.folder)
        self.process.wait_until(lambda: "Ready to accept connections" in self.process.output)

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)
