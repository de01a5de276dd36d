"""docker-compose.yml, tried without Docker: its own commands run here as local processes."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.services.conftest import LATE_ORDER
from tests.services.installation import CHECKOUT, Installation
from tests.services.processes import wait_for
from tests.services.servers import Redis

pytestmark = pytest.mark.services
FILE = CHECKOUT / "docker-compose.yml"
SERVICES = yaml.safe_load(FILE.read_text())["services"]


def with_defaults(text):
    """As Compose reads it when .env has only the password."""
    text = re.sub(r"\$\{POSTGRES_PASSWORD:\?[^}]*}", "from-the-env-file", text)
    return re.sub(r"\$\{\w+:-([^}]*)}", r"\1", text)


def localised(words, ports):
    """With the containers' hosts and ports swapped for ours."""
    text = re.sub(r"\b(postgres|redis)(?=:\d)", "127.0.0.1", with_defaults(json.dumps(words)))
    return json.loads(re.sub(r"\b(8000|5432|6379)\b", lambda port: str(ports[port[0]]), text))


def test_only_the_web_port_is_published_and_no_secret_is_written_down():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["web"]
    assert SERVICES["postgres"]["environment"]["POSTGRES_PASSWORD"].startswith("${")
    assert ":${POSTGRES_PASSWORD:?" in SERVICES["web"]["environment"]["DATABASE_URL"]
    assert with_defaults(SERVICES["web"]["environment"]["TENTER_SECRET_KEY"]) == ""


def test_every_documented_setting_is_passed_in():
    manual = (CHECKOUT / "docs" / "operations.md").read_text()
    documented = set(re.findall(r"^\| `(TENTER_\w+)`", manual, re.MULTILINE))
    passed = set(re.findall(r"\$\{(TENTER_\w+)", json.dumps(SERVICES["worker"])))

    assert documented - passed == {"TENTER_DATA", "TENTER_LISTEN"}  # The image fixes these.


def test_the_image_runs_as_a_user_whose_data_is_on_a_volume():
    image = (CHECKOUT / "Dockerfile").read_text()

    assert re.findall(r"^USER (\w+)", image, re.MULTILINE) == ["tenter"]
    assert f"data:{re.search(r'TENTER_DATA=([/a-z]+)', image)[1]}" in SERVICES["web"]["volumes"]
    assert f"CMD {json.dumps(SERVICES['web']['command'])}" in image


def test_the_documented_commands_build_the_image_afresh():
    text = FILE.read_text() + (CHECKOUT / "docs" / "operations.md").read_text()
    commands = re.findall(r"docker compose up.*", text)

    assert commands
    assert [command for command in commands if "--build" not in command] == []


@pytest.fixture
def config():
    def works(client):
        asked = [*client, "version", "--short"]
        return shutil.which(client[0]) and not subprocess.run(asked, capture_output=True).returncode

    client = next(filter(works, (["docker", "compose"], ["docker-compose"])), None)
    if client is None:
        pytest.skip("needs Docker Compose, though no Docker engine")

    def read(file=FILE, **settings):
        environment = os.environ | {"POSTGRES_PASSWORD": "a-password"} | settings
        command = [*client, "--file", file, "config"]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    return read


def test_compose_accepts_the_file_but_not_without_a_password(config):
    assert config().returncode == 0
    assert "set POSTGRES_PASSWORD in .env" in config(POSTGRES_PASSWORD="").stderr


def test_any_checkout_has_the_same_volumes_or_those_of_an_earlier_name(config, tmp_path):
    def volumes(file, **settings):
        found = yaml.safe_load(config(file, **settings).stdout)["volumes"]
        return {volume["name"] for volume in found.values()}

    elsewhere = shutil.copy(FILE, tmp_path)

    assert volumes(elsewhere) == volumes(FILE) >= {"tenter_data", "tenter_postgres"}
    assert volumes(elsewhere, TENTER_NAME="mill") >= {"mill_data", "mill_postgres"}


def test_postgres_never_starts_beside_that_of_an_earlier_release(postgres, tmp_path):
    (tmp_path / "docker-entrypoint.sh").write_text('#!/bin/sh\necho "$@"\n')
    (tmp_path / "docker-entrypoint.sh").chmod(0o700)
    command = [word.replace("$$", "$") for word in SERVICES["postgres"]["command"]]

    def start(data):
        environment = {"PGDATA": str(data), "PATH": f"{tmp_path}:{os.environ['PATH']}"}
        return subprocess.run(command, env=environment, capture_output=True, text=True).stdout

    assert "docker compose down" in start(postgres.folder / "data")
    own_options = start(tmp_path)
    assert own_options.startswith("postgres ")
    (tmp_path / "postmaster.pid").touch()  # As a power cut leaves it.
    (tmp_path / "postmaster.opts").write_text(own_options)
    assert start(tmp_path) == own_options


@pytest.mark.usefixtures("redis")  # For its skip: the file's own command starts the one used here.
def test_its_commands_plan_a_run_and_pass_their_health_checks(site, postgres, tmp_path):
    redis = Redis()
    ports = {"8000": site.port, "5432": postgres.port, "6379": redis.port}
    services = localised(SERVICES, ports)
    redis.command = services["redis"]["command"]
    postgres.new_database(services["postgres"]["environment"]["POSTGRES_USER"])
    # The checkout stands in for the image, with manage.py as its `tenter`.
    (tmp_path / "tenter").write_text(f'#!/bin/sh\nexec python "{CHECKOUT}/manage.py" "$@"\n')
    (tmp_path / "tenter").chmod(0o700)
    folders = [tmp_path, Path(sys.executable).parent, os.environ["PATH"], postgres.programs]
    site.environment |= services["web"]["environment"] | {"TENTER_BACKUPS": str(tmp_path)}
    site.environment["PATH"] = os.pathsep.join(map(str, folders))

    def healthy(name):
        _cmd, *command = services[name]["healthcheck"]["test"]
        return site.execute(command).returncode == 0

    with redis, socket.socket() as dead_proxy:
        dead_proxy.bind(("127.0.0.1", 0))
        proxy = f"http://127.0.0.1:{dead_proxy.getsockname()[1]}"
        site.environment |= {"http_proxy": proxy, "no_proxy": ""}
        assert healthy("postgres")
        assert healthy("redis")
        assert not healthy("web")
        web = site.serve(services["web"]["command"])
        assert healthy("web")
        assert not healthy("worker")
        assert services["worker"]["environment"] == services["web"]["environment"]
        worker = site.spawn(services["worker"]["command"])
        site.run("demo")
        erp = site.erp()
        erp.call("PUT", "orders/COMPOSED/", LATE_ORDER)

        assert erp.wait_for_end(erp.plan(seconds=1))["status"] == "done"
        assert healthy("worker")
        assert [worker.stop(), web.stop()] == [0, 0]


def test_the_start_script_brings_its_own_worker_to_redis(tmp_path):
    if not shutil.which("redis-server"):
        pytest.skip("needs redis-server on PATH")
    with Redis() as redis, Installation(tmp_path, REDIS_URL=redis.url) as site:
        server = site.start("--with-worker")
        try:
            [(worker,)] = wait_for(lambda: site.query("SELECT name FROM planner_worker"))
            server.wait_until(lambda: redis.client.info()["blocked_clients"])
        finally:
            assert server.stop(signal.SIGINT) == 0

    assert f":{server.pid}:" not in worker
    assert site.query("SELECT name FROM planner_worker") == []
