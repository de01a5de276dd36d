"""Compiled code on disk: where it is kept, and compiling again when a file is damaged.

Numba has no public way to check its files, so this extends the classes of the pinned releases.
"""

# mypy: allow-untyped-calls

import atexit
import hashlib
import io
import logging
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, Self

import numba
import platformdirs
from numba.core import caching

logger = logging.getLogger(__name__)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class _Locator(caching.UserProvidedCacheLocator):
    """Keeps kernels in `cache_folder`, wherever their sources are installed."""

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> Self:
        return cls(function, source)

    def get_cache_path(self) -> str:
        return str(cache_folder() / Path(self._py_file).parent.name)


class _Serializer(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]


class _CheckedFiles(caching.IndexDataCacheFile):
    """Cache files that end with a checksum, as damaged machine code may load and then crash."""

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        content = io.BytesIO()
        yield content
        with super()._open_for_write(path) as file:
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())

    def _load_index(self) -> Any:
        return super()._load_index() if _is_intact(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_intact(self._data_path(name)) else None


class KernelCache(caching.FunctionCache):
    """A cache whose faults cost only time: a damaged file counts as missing and is replaced."""

    _impl_class = _Serializer

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            logger.warning("Compiled code cannot be kept for the next start: %s", error)


@cache
def cache_folder() -> Path:
    """Return a writable folder for compiled code.

    It is named after the sources, as Numba misses changes in a kernel's callees.
    """
    folder = _cache_parent() / f"kernels-{_source_digest()}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        # A cache is code, so it must not go in a shared folder whose name others can guess.
        folder = Path(tempfile.mkdtemp(prefix="tenter-kernels-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _cache_parent() -> Path:
    if explicit := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(explicit)
    if data := os.environ.get("TENTER_DATA"):
        return Path(data).expanduser() / "cache"
    return platformdirs.user_cache_path("tenter", appauthor=False)


def _source_digest() -> str:
    config: Any = numba.config
    digest = hashlib.sha256(f"{numba.__version__} {config.BOUNDSCHECK} {config.OPT}".encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _is_intact(path: str) -> bool:
    try:
        stored = Path(path).read_bytes()
    except OSError:
        return False
    return hashlib.sha256(stored[:-_CHECKSUM_BYTES]).digest() == stored[-_CHECKSUM_BYTES:]
