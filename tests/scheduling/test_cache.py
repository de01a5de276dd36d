import os
import subprocess
import sys
from pathlib import Path

from scheduling.kernels.compiler import cache_folder

find_folder = cache_folder.__wrapped__


def test_the_cache_is_in_the_data_folder_unless_numba_has_its_own(tmp_path, monkeypatch):
    monkeypatch.setenv("TENTER_DATA", str(tmp_path))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    assert find_folder().parent == tmp_path / "cache"
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "numba"))
    assert find_folder().parent == tmp_path / "numba"


def test_an_unwritable_cache_gives_way_to_a_temporary_one(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    assert os.access(find_folder(), os.W_OK)


def test_importing_the_engine_loads_neither_django_nor_or_tools():
    script = "import sys, scheduling; sys.exit(bool({'django', 'ortools'} & sys.modules.keys()))"
    root = Path(__file__).parents[2]
    assert subprocess.run([sys.executable, "-c", script], cwd=root, check=False).returncode == 0
