"""Small additions to Numba, which keep large kernels quick to compile and to run.

They use Numba's lower layers, so check this file when its pinned version changes.
"""
# mypy: allow-untyped-calls, allow-untyped-decorators

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

from numba import types
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

Value = TypeVar("Value")


class _LinkOnlyLibrary(JITCodeLibrary):
    """Code that is only ever linked into kernels, which optimise it and make machine code of it."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, name: str, environment: Any) -> None:
        pass


class LinkOnlyCompiler(Compiler):
    """Compiles a function for kernels to call.

    Numba would make machine code of it and of all its callees, again at each level of calls.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), "linked")


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference to {target.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.target


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _ReferenceFields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:  # type: ignore[override]
        return dict(zip(kind.target.fields, kind.target, strict=True)).get(name)


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(name)))


def _by_reference(typing: Any, value: Any) -> Any:
    """In a kernel, stand in for a named tuple until it returns, at the cost of one pointer.

    Numba would copy seven words for each of its arrays on every call.
    """

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, values[0])

    return _Reference(value)(value), generate


by_reference = cast("Callable[[Value], Value]", intrinsic(_by_reference))


def _copy_record(typing: Any, target: Any, source: Any) -> Any:
    """Overwrite one record with another. Numba's own assignment goes byte by byte."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        size = context.get_constant(types.intp, source.size)
        cgutils.raw_memcpy(builder, values[0], values[1], size, 1)
        return context.get_dummy_value()

    return (types.void(target, source), generate) if target == source else None


copy_record = cast("Callable[[Any, Any], None]", intrinsic(_copy_record))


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

        return types.void(index, arguments), generate

    return cast("Callable[[int, tuple[Any, ...]], None]", intrinsic(call))
