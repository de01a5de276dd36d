"""What the environment's settings come to, read as a newly started process reads them."""

import runpy
import subprocess
from importlib.resources import files

import pytest
from celery import Celery
from kombu.exceptions import OperationalError

import planner.settings
from tests.services.processes import free_port
from tests.services.servers import Redis


@pytest.fixture
def read_settings(monkeypatch):
    def read(**environment):
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        return runpy.run_path(planner.settings.__file__)

    return read


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("named", "sent"),
    [
        ("PLAN_PC", "plan_pc:8000"),
        ("plan-pc:8000", "plan-pc:8000"),
        ("http://plan-pc:8000/", "plan-pc:8000"),
        ('"first; Plan-PC.plant.example."', "plan-pc.plant.example"),
        ("*.plant.example", "tenter.plant.example"),
        ("tintorería", "xn--tintorera-n5a"),
        ("2001:db8:0::1", "[2001:db8::1]:8000"),
        ("[2001:db8::1]:8000", "[2001:db8::1]:8000"),
    ],
)
def test_a_host_is_served_however_it_was_written(read_settings, settings, client, named, sent):
    settings.ALLOWED_HOSTS = read_settings(TENTER_HOSTS=named)["ALLOWED_HOSTS"]

    assert client.get("/healthz", headers={"Host": sent}).status_code == 200
    assert client.get("/healthz", headers={"Host": "other_pc"}).status_code == 400


@pytest.mark.parametrize(
    ("name", "value", "advice"),
    [
        *(("TENTER_HOSTS", host, "names") for host in ("pc:web", "pc/tenter", "10.0.*", "a..b")),
        ("TENTER_HTTPS", "enabled", "true or false"),
        ("TENTER_THREADS", "1.5", "a whole number"),
        ("TENTER_WORKER_SILENCE", "0", "a number"),
    ],
)
def test_an_unusable_value_stops_with_its_cause(read_settings, name, value, advice):
    with pytest.raises(SystemExit) as stop:
        read_settings(**{name: value})

    assert f'{name} is "{value}", but it takes {advice}' in stop.value.code


def test_a_leading_dollar_is_part_of_the_value(read_settings, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    read = read_settings(TENTER_SECRET_KEY="$k3y", TENTER_DATA="$data")

    assert (read["SECRET_KEY"], read["DATA_DIR"]) == ("$k3y", tmp_path / "$data")


def test_installations_that_share_a_key_or_a_database_name_have_other_cookies(
    read_settings, tmp_path
):
    def cookies(key, database):
        read = read_settings(TENTER_SECRET_KEY=key, DATABASE_URL=f"sqlite:///{tmp_path}/{database}")
        return {value for name, value in read.items() if name.endswith("_COOKIE_NAME")}

    assert cookies("a", "one") == cookies("a", "one")
    assert len(cookies("a", "one") | cookies("a", "two") | cookies("b", "one")) == 12


def test_the_pinned_zone_data_counts_and_the_systems_fills_in(site, tmp_path):
    (tmp_path / "zones" / "America").mkdir(parents=True)
    for name in ("America/Bogota", "localtime"):
        (tmp_path / "zones" / name).write_bytes((files("tzdata") / "zoneinfo/UTC").read_bytes())
    site.environment["PYTHONTZPATH"] = str(tmp_path / "zones")
    script = (
        "from datetime import datetime; from zoneinfo import ZoneInfo\n"
        "for name in 'America/Bogota', 'localtime':\n"
        "    print(f'{datetime(2027, 1, 1, tzinfo=ZoneInfo(name)):%z}')"
    )

    assert site.run("shell", "--verbosity", 0, "--command", script).split() == ["-0500", "+0000"]


@pytest.fixture(scope="module")
def tls_redis(redis):  # The plain one, for its skip.
    """A Redis whose certificate is for 127.0.0.1 and signed by itself."""
    server = Redis()
    server.certificate, key = server.folder / "certificate.pem", server.folder / "key.pem"
    request = [
        "openssl",
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-subj",
        "/CN=test",
        "-addext",
    ]
    request += ["subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", server.certificate]
    subprocess.run(request, check=True, capture_output=True)
    server.tls_port = free_port()
    server.command += ["--tls-port", server.tls_port, "--tls-auth-clients", "no"]
    server.command += ["--tls-cert-file", server.certificate, "--tls-key-file", key]
    with server:
        yield server


@pytest.mark.services
@pytest.mark.parametrize(
    ("host", "options", "accepted"),
    [
        ("127.0.0.1", "", False),
        ("127.0.0.1", "?ssl_ca_certs={certificate}", True),
        ("localhost", "?ssl_ca_certs={certificate}", False),
        ("127.0.0.1", "?ssl_cert_reqs=none", True),
    ],
)
def test_rediss_verifies_unless_told_otherwise(read_settings, tls_redis, host, options, accepted):
    options = options.format(certificate=tls_redis.certificate)
    settings = read_settings(REDIS_URL=f"rediss://{host}:{tls_redis.tls_port}/0{options}")
    app = Celery(set_as_current=False, fixups=[])
    app.config_from_object(settings, namespace="CELERY")
    with app.connection_for_write() as connection:
        if accepted:
            assert connection.default_channel.client.ping()
        else:
            with pytest.raises(OperationalError, match="CERTIFICATE_VERIFY_FAILED"):
                connection.default_channel.client.ping()
