"""Tenter as a package, installed away from this checkout. Only its dependencies are borrowed."""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from scheduling.kernels.caching import cache_folder
from tests.services.conftest import LATE_ORDER
from tests.services.installation import CHECKOUT, Installation

pytestmark = pytest.mark.services
PACKAGES = ("frontend", "planner", "scheduling")
UNFINISHED_FILES = shutil.ignore_patterns("*.tmp.*")
OFFLINE = ("--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir", "--quiet")


def call(*command, **options):
    outcome = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert outcome.returncode == 0, outcome.stderr
    return outcome.stdout


def files_in(folder):
    paths = (path for package in PACKAGES for path in (folder / package).rglob("*"))
    return {
        path.relative_to(folder): path.read_bytes()
        for path in paths
        if path.is_file() and "__pycache__" not in path.parts and path.suffix != ".po"
    }


def site_packages(venv):
    return Path(sysconfig.get_path("purelib", "venv", {"base": venv}))


def install(requirement, venv):
    call(sys.executable, "-m", "venv", "--without-pip", venv)
    (site_packages(venv) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    call(venv / "bin/python", "-m", "pip", "install", "--ignore-installed", *OFFLINE, requirement)
    return venv / "bin/tenter"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """Just the files that .dockerignore lets into the image, so this tries its build too."""
    folder = tmp_path_factory.mktemp("source")
    rules = (CHECKOUT / ".dockerignore").read_text().split()
    for name in (rule[1:] for rule in rules if rule.startswith("!")):
        copy = shutil.copytree if name in PACKAGES else shutil.copy
        copy(CHECKOUT / name, folder / name)
    return folder


@pytest.fixture
def read_only_install(source, tmp_path):
    copy = shutil.copytree(source, tmp_path / "source")
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, copy)
    tenter = install(next(tmp_path.glob("tenter-*.whl")), tmp_path / "venv")
    call("chmod", "-R", "a-w", tmp_path / "venv")
    yield tenter
    call("chmod", "-R", "u+w", tmp_path / "venv")


def cache_with_a_damaged_file(parent):
    """Copy the compiled kernels, so that only the one whose file is emptied must be compiled."""
    copy = shutil.copytree(cache_folder(), parent / cache_folder().name, ignore=UNFINISHED_FILES)
    [index] = copy.glob(f"*/evaluator.score-*.py{sysconfig.get_config_var('py_version_nodot')}.nbi")
    index.write_bytes(b"")
    return index


def test_a_wheel_does_the_main_job_and_writes_nothing_where_it_is(read_only_install, tmp_path):
    venv = tmp_path / "venv"

    def last_changes():  # Root may write anywhere, so permissions alone prove nothing.
        return {path: path.lstat().st_mtime_ns for path in venv.rglob("*")}

    before = last_changes()
    with Installation(tmp_path / "elsewhere", [read_only_install]) as site:
        del site.environment["PYTHONPATH"], site.environment["NUMBA_CACHE_DIR"]
        where = site.execute([venv / "bin/python", "-c", "import planner; print(planner)"])
        assert str(venv) in where.stdout
        damaged = cache_with_a_damaged_file(site.data / "cache")
        site.start("--demo")
        browser, erp = site.first_admin(), site.erp()

        exported = erp.get("/api/v1/exports/orders.xlsx").content
        assert erp.post("/api/v1/imports/orders/", files={"file": ("orders.xlsx", exported)}).ok
        erp.call("PUT", "orders/INSTALLED/", LATE_ORDER)
        run = erp.plan(method="edd")
        assert erp.wait_for_end(run)["status"] == "done"
        erp.call("POST", f"runs/{run}/publish/")

        assert "INSTALLED" in browser.get("/schedule/gantt/").text
        assert "INSTALLED" in browser.get("/risk/").text
        for asset in ("frontend/base.css", "plotly/plotly.min.js", "django_htmx/htmx-2.min.js"):
            assert browser.get(f"/static/{asset}").ok
        english = "Skip to the content"
        assert english in browser.get("/orders/").text
        assert english not in browser.get("/orders/", headers={"Accept-Language": "es"}).text
        assert site.server.stop() == 0

    assert damaged.stat().st_size > 0
    assert last_changes() == before


@pytest.mark.skipif(not shutil.which("git"), reason="needs git on PATH")
def test_an_install_from_git_has_every_file(source, tmp_path):
    repository = shutil.copytree(source, tmp_path / "repository")
    shutil.copy(CHECKOUT / ".gitignore", repository)
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.com"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--no-verify", "-m", "Test"]):
        call(*git, *step, cwd=repository)

    tenter = install(f"git+{repository.as_uri()}", tmp_path / "venv")

    assert files_in(site_packages(tmp_path / "venv")) == files_in(source)
    with Installation(tmp_path / "elsewhere", [tenter], PYTHONPATH="") as site:
        assert "no issues" in site.run("check")


def test_help_and_solve_need_no_database_and_no_folder(site, tmp_path):
    (tmp_path / "file").touch()
    site.environment["TENTER_DATA"] = str(tmp_path / "file" / "data")  # Not even root can make it.
    (tmp_path / "two.fjs").write_text("2 1 1\n1 1 1 3\n1 1 1 4\n")

    assert "restore" in site.run("--help")
    site.run("solve", "two.fjs", "--method", "edd", "--output", "schedule.json")
    refused = site.attempt("start", "--port", site.port)

    assert "penalty" in (tmp_path / "schedule.json").read_text()
    assert "Set TENTER_DATA to a folder that you may write to." in refused.stderr
