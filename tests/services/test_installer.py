"""scripts/start's choice of a Python, tried with stand-ins that note what they are asked."""

import json
import shutil

import pytest
from packaging.specifiers import SpecifierSet

from scripts import installer
from tests.services import wheels
from tests.services.installation import CHECKOUT

STAND_IN = """#!/bin/sh
echo "{name} $*" >>"{calls}"
case "$*" in
*--describe) echo '{description}' ;;
"-m venv"*) mkdir -p .venv/bin && cp "$0" .venv/bin/python ;;
*" install "*) exit {pip_status} ;;
esac
"""


@pytest.fixture
def clone(tmp_path):
    shutil.copytree(CHECKOUT / "scripts", tmp_path / "clone" / "scripts")
    for name in ("pyproject.toml", "requirements.txt"):
        shutil.copy(CHECKOUT / name, tmp_path / "clone")
    return tmp_path / "clone"


@pytest.fixture
def python(tmp_path):
    def make(version, platform="linux-x86_64", flaw="", pip_status=0):
        path = tmp_path / f"python{version}"
        description = json.dumps({"version": version, "platform": platform, "flaw": flaw})
        facts = {"name": path.name, "calls": tmp_path / "calls", "pip_status": pip_status}
        path.write_text(STAND_IN.format(description=description, **facts))
        path.chmod(0o700)
        return str(path)

    return make


@pytest.mark.parametrize(
    ("found", "named"),
    [
        (["3.9"], "Python 3.9 (linux-x86_64)"),
        (["3.16"], "Python 3.16 (linux-x86_64)"),
        (["3.14", "macos-x86_64"], "Python 3.14 (macos-x86_64)"),
        (["3.11", "win-arm64"], "Python 3.11 (win-arm64)"),
        (["3.13", "win32", "32-bit"], "Python 3.13 (32-bit)"),
    ],
)
def test_a_python_without_wheels_is_named_at_once(site, clone, python, found, named):
    site.environment["PYTHON"] = python(*found)

    outcome = site.execute([clone / "scripts/start"])

    assert outcome.returncode == 1
    assert outcome.stderr.startswith("Tenter needs Python 3.11 to 3.1")
    assert f"and found {named}." in outcome.stderr
    assert not (clone / ".venv").exists()


def test_a_python_too_old_to_describe_itself_is_named_too(site, clone, tmp_path):
    old = tmp_path / "python"
    old.write_text('#!/bin/sh\n[ "$1" = --version ] && echo Python 3.6.8\n')
    old.chmod(0o700)
    site.environment["PYTHON"] = str(old)

    assert "and found Python 3.6.8." in site.execute([clone / "scripts/start"]).stderr


def test_another_python_is_chosen_if_the_usual_one_has_no_wheels(python, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.executable", python("3.16"))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("PYTHON", raising=False)
    for version in ("3.12", "3.15"):
        python(version)

    assert installer.find_python(extra="") == ["python3.15"]
    assert installer.find_python(extra="exact") == ["python3.12"]


def test_only_wheels_are_installed_and_only_after_a_change(site, clone, python, tmp_path):
    site.environment["PYTHON"] = python("3.13")

    def installs():
        assert site.execute([clone / "scripts/install"]).returncode == 0
        return (tmp_path / "calls").read_text().count("install --quiet --only-binary :all:")

    assert [installs(), installs()] == [1, 1]
    (clone / "requirements.txt").write_text("Django")
    assert installs() == 2


def test_a_failed_install_is_explained_and_tried_again(site, clone, python):
    site.environment["PYTHON"] = python("3.13", pip_status=1)

    for _twice in range(2):
        assert "pip could not install Tenter" in site.execute([clone / "scripts/start"]).stderr


def test_every_platform_gets_one_pin_of_the_compiled_libraries():
    for target in wheels.TARGETS:
        names = [pin.partition("==")[0] for pin in wheels.pins_for(*target)]
        assert (names.count("numba"), names.count("numpy")) == (1, 1), target


def test_the_package_allows_the_pythons_that_the_installer_does():
    allowed = SpecifierSet(wheels.PROJECT["requires-python"])

    assert {minor for minor in range(30) if f"3.{minor}" in allowed} == {*installer.NEWEST_FIRST}
    assert {minor for _platform, minor in wheels.TARGETS} == {*installer.NEWEST_FIRST}
