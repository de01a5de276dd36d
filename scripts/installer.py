"""Makes .venv with a Python that has wheels for every dependency, and installs Tenter into it.

`installer.py [EXTRA]` is what scripts/install and scripts/start.cmd run. It works on Python 3.7,
so that an old Python can find a newer one or say which is needed.
"""

from __future__ import annotations

import hashlib
import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
WINDOWS = sys.platform == "win32"
VENV_PYTHON = VENV / ("Scripts/python.exe" if WINDOWS else "bin/python")

# The minor versions of Python 3 with wheels. `python -m tests.services.wheels` checks them.
VERSIONS = {
    "linux-x86_64": range(11, 16),
    "linux-aarch64": range(11, 16),
    "macos-arm64": range(11, 16),
    "macos-x86_64": range(11, 14),
    "win-amd64": range(11, 16),
    "win-arm64": range(12, 15),
}
NEWEST_FIRST = range(15, 10, -1)
# OR-Tools, which both extras need, has fewer.
NEWEST_WITH_EXTRAS = 14
WITHOUT_EXTRAS = "win-arm64"


def versions_for(platform: str, extra: str) -> list[int]:
    versions = list(VERSIONS.get(platform, []))
    if extra:
        return [v for v in versions if v <= NEWEST_WITH_EXTRAS and platform != WITHOUT_EXTRAS]
    return versions


def describe_this_python() -> dict[str, str]:
    platform = sysconfig.get_platform()
    if sys.platform == "darwin":  # One file may hold a Python for both kinds of processor.
        platform = f"macos-{os.uname().machine}"
    flaw = ""
    if sys.implementation.name != "cpython" or sysconfig.get_config_var("Py_GIL_DISABLED"):
        flaw = "not the standard build"
    elif sys.maxsize < 2**32:
        flaw = "32-bit"
    elif "WindowsApps" in sys.base_prefix:
        flaw = "from the Microsoft Store, so uninstalling it would delete the plant's data"
    return {"version": "{}.{}".format(*sys.version_info), "platform": platform, "flaw": flaw}


def objection_to(python: list[str], extra: str) -> str | None:
    """Return what a Python is if it does not suit, "" if it does not run, and None if it suits."""
    answer = output_of(*python, __file__, "--describe")
    if not answer:
        return output_of(*python, "--version")
    found = json.loads(answer)
    suitable = [f"3.{minor}" for minor in versions_for(found["platform"], extra)]
    if found["version"] in suitable and not found["flaw"]:
        return None
    return f"Python {found['version']} ({found['flaw'] or found['platform']})"


def candidates() -> list[list[str]]:
    if os.environ.get("PYTHON"):
        return [[os.environ["PYTHON"]]]
    versioned = [["py", f"-3.{v}"] if WINDOWS else [f"python3.{v}"] for v in NEWEST_FIRST]
    return [[sys.executable], *versioned, ["python"]]


def find_python(extra: str) -> list[str]:
    objections = set()
    for python in candidates():
        objection = objection_to(python, extra)
        if objection is None:
            return python
        objections.add(objection)
    platform = describe_this_python()["platform"]
    versions = versions_for(platform, extra)
    if versions:
        needed = f"Python 3.{versions[0]} to 3.{versions[-1]} on {platform}"
    else:
        needed = "a Python for " + ", ".join(p for p in VERSIONS if versions_for(p, extra))
    found = ", ".join(sorted(objections - {""})) or "none"
    sys.exit(
        f"Tenter{f'[{extra}]' if extra else ''} needs {needed}, and found {found}. "
        "Install one, or give its path in PYTHON."
    )


def install(extra: str) -> None:
    """Do nothing if this was done since the dependencies last changed."""
    declared = [(ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml")]
    wanted = hashlib.sha256(b"".join([bytes(ROOT), *declared])).hexdigest()
    stamp = VENV / f"installed-{extra or 'base'}"
    suits = objection_to([str(VENV_PYTHON)], extra) is None
    if suits and stamp.exists() and stamp.read_text() == wanted:
        return
    pip = [str(VENV_PYTHON), "-m", "pip", "--disable-pip-version-check"]
    if not (suits and output_of(*pip, "--version")):
        run(
            [*find_python(extra), "-m", "venv", "--clear", str(VENV)],
            "Python could not make .venv. On Debian and Ubuntu: apt install python3-venv",
        )
    print("Installing Tenter into .venv. The first time takes a minute or two.", flush=True)
    for old in VENV.glob("installed-*"):
        old.unlink()
    project = f".[{extra}]" if extra else "."
    run(
        [*pip, "install", "--quiet", "--only-binary", ":all:", "--editable", project],
        "pip could not install Tenter. It needs the network, and a system that "
        "docs/operations.md lists under Install: it compiles nothing.",
    )
    advice = "Install Microsoft's Visual C++ Redistributable." if WINDOWS else "See above."
    run([str(VENV_PYTHON), "-c", "import numba"], f"Numba cannot be loaded. {advice}")
    for done in (stamp, VENV / "installed-base"):
        done.write_text(wanted)


def output_of(*command: str) -> str:
    """Return what a command prints, or "" if it fails."""
    try:
        printed = subprocess.check_output(command, stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return ""
    return printed.decode(errors="replace").strip()


def run(command: list[str], on_failure: str) -> None:
    if subprocess.call(command, cwd=ROOT):
        sys.exit(on_failure)


if __name__ == "__main__":
    if sys.argv[1:] == ["--describe"]:
        print(json.dumps(describe_this_python()))
    else:
        install("".join(sys.argv[1:2]))
