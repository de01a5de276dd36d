import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import FunctionType

import pytest

from scheduling.kernels import caching
from scheduling.kernels.compiler import kernel

find_folder = caching.cache_folder.__wrapped__
DAMAGE = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
    "with a hole": lambda content: content[:150] + bytes(50) + content[200:],
}


def double(number):
    return 2 * number


def comes_from_the_cache(function=double):
    """Run the function as a newly started process would."""
    compiled = kernel(function)
    assert compiled(21) == 42
    return bool(compiled.stats.cache_hits)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(caching, "cache_folder", lambda: tmp_path / "cache")
    return tmp_path / "cache"


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_compiled_again_and_replaced(folder, suffix, damage):
    assert not comes_from_the_cache()
    [file] = folder.rglob(f"*.{suffix}")

    file.write_bytes(DAMAGE[damage](file.read_bytes()))

    assert not comes_from_the_cache()
    assert comes_from_the_cache()


def test_a_kernel_that_cannot_be_saved_still_runs(folder, caplog):
    caplog.set_level("WARNING")  # A worker started by another test may have raised it.
    folder.touch()

    assert not comes_from_the_cache()
    assert "cannot be kept" in caplog.text


def test_a_copy_of_the_sources_elsewhere_shares_the_cache(folder, tmp_path):
    copy = tmp_path / Path(__file__).parent.name / Path(__file__).name
    copy.parent.mkdir()
    shutil.copy2(__file__, copy)
    moved = FunctionType(double.__code__.replace(co_filename=str(copy)), globals())

    assert not comes_from_the_cache()
    assert comes_from_the_cache(moved)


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
