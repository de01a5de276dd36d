"""The decorators that compile code, and the folder where compiled code is kept."""

import atexit
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.extending import intrinsic, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime a kernel cannot allocate, but neither does it count references to
# every array of every tuple that it passes on, which would take longer than the scheduling.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    # Numba reads its setting when it decorates, so other users of Numba keep their own folder.
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
    try:
        return cast(
            "Function", numba.njit(nogil=True, cache=True, forceinline=True, **_OPTIONS)(function)
        )
    finally:
        config.CACHE_DIR = theirs


def inline(function: Function) -> Function:
    """Let kernels use a function at no cost of a call. To Python it stays a plain function."""
    register_jitable(forceinline=True, **_OPTIONS)(function)
    return function


def routine(function: Function) -> Function:
    """Like `inline`, but compiled once and called: for long functions used in many places."""
    register_jitable(**_OPTIONS)(function)
    return function


def switch(functions: Sequence[Callable[..., None]]) -> Callable[[int, tuple[Any, ...]], None]:
    """Make `call(n, arguments)`, with which a kernel calls the nth of `functions`.

    Numba cannot index a list of functions, so this writes the chain of `if`s for it.
    """

    def call(typing: Any, index: Any, arguments: Any) -> Any:
        kinds = [typing.resolve_value_type(function) for function in functions]
        cases = [(kind, typing.resolve_function_type(kind, tuple(arguments), {})) for kind in kinds]

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            chosen = values[0]
            unpacked = [builder.extract_value(values[1], n) for n in range(len(arguments))]
            for number, case in enumerate(cases):
                with builder.if_then(builder.icmp_signed("==", chosen, chosen.type(number))):
                    context.get_function(*case)(builder, unpacked)
            return context.get_dummy_value()

        return numba.void(index, arguments), generate

    return cast("Callable[[int, tuple[Any, ...]], None]", intrinsic(call))


@cache
def cache_folder() -> Path:
    """A writable folder named after the sources, as Numba misses changes in a kernel's callees."""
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
