"""Resolves wheels for every platform and Python that the installer accepts. Needs the network.

python -m tests.services.wheels
"""

import subprocess
import sys
import tempfile
import tomllib

from packaging.requirements import Requirement

from scripts import installer

PROJECT = tomllib.loads((installer.ROOT / "pyproject.toml").read_text())["project"]
GLIBC = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, 29))]
# What each calls its system and its processor, and the wheels that its oldest release takes.
PLATFORMS = {
    "linux-x86_64": ("linux", "x86_64", [f"{tag}_x86_64" for tag in GLIBC]),
    "linux-aarch64": ("linux", "aarch64", [f"{tag}_aarch64" for tag in GLIBC]),
    "macos-arm64": ("darwin", "arm64", ["macosx_12_0_arm64"]),
    "macos-x86_64": ("darwin", "x86_64", ["macosx_12_0_x86_64"]),
    "win-amd64": ("win32", "AMD64", ["win_amd64"]),
    "win-arm64": ("win32", "ARM64", ["win_arm64"]),
}
TARGETS = [(name, minor) for name, minors in installer.VERSIONS.items() for minor in minors]


def pins_for(platform, minor):
    """The requirements that apply there. pip would read their markers for this machine."""
    system, machine, _tags = PLATFORMS[platform]
    there = {"sys_platform": system, "platform_machine": machine, "python_version": f"3.{minor}"}
    lines = (installer.ROOT / "requirements.txt").read_text().splitlines()
    if minor in installer.versions_for(platform, "exact"):
        lines += PROJECT["optional-dependencies"]["exact"]
    wanted = [Requirement(line) for line in lines if not line.startswith("#")]
    return [f"{r.name}{r.specifier}" for r in wanted if not r.marker or r.marker.evaluate(there)]


def resolves(platform, minor, folder):
    command = [sys.executable, "-m", "pip", "download", "--only-binary", ":all:", "--dest", folder]
    command += [f"--python-version=3.{minor}", *(f"--platform={t}" for t in PLATFORMS[platform][2])]
    outcome = subprocess.run([*command, *pins_for(platform, minor)], capture_output=True, text=True)
    verdict = outcome.stderr.splitlines()[-1] if outcome.returncode else "ok"
    print(f"{platform}, Python 3.{minor}: {verdict}", flush=True)
    return outcome.returncode == 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as downloads:
        results = [resolves(platform, minor, downloads) for platform, minor in TARGETS]
    sys.exit(not all(results))
