"""The decorators that compile code."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic, register_jitable

from scheduling.kernels.caching import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime a kernel cannot allocate, but neither does it count references to
# every array of every tuple that it passes on, which would take longer than the scheduling.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    compiled: Any = numba.njit(nogil=True, forceinline=True, **_OPTIONS)(function)
    compiled._cache = KernelCache(function)  # Where `cache=True` would put Numba's own.
    return cast("Function", compiled)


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
