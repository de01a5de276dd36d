"""The decorators that compile code."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from scheduling.kernels.caching import KernelCache
from scheduling.kernels.extensions import LinkOnlyCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime a kernel cannot allocate, but neither does it count references to
# every array of every tuple that it passes on, which would take longer than the scheduling.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._cache = KernelCache(function)  # Where `cache=True` would put Numba's own.
    return cast("Function", compiled)


def inline(function: Function) -> Function:
    """Let kernels use a function at no cost of a call. To Python it stays a plain function."""
    register_jitable(forceinline=True, pipeline_class=LinkOnlyCompiler, **_OPTIONS)(function)
    return function


def routine(function: Function) -> Function:
    """Let kernels call a long function that many of them use, which is compiled only once."""
    # Left unsaid, `forceinline` would be inherited from the first caller.
    register_jitable(forceinline=False, pipeline_class=LinkOnlyCompiler, **_OPTIONS)(function)
    return function
