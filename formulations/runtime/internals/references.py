"""The LLVM code of `runtime.references`: a pointer to a named tuple, with the tuple's fields."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    overload,
    register_model,
)

from formulations.runtime.internals.fingerprint import fingerprint


def implement(function: Any) -> None:
    overload(function, inline="always", strict=False)(
        lambda state: lambda state: _on_the_stack(state)
    )


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"{target.instance_class.__name__}_{fingerprint(target)}")

    def field(self, name: str) -> Any:
        """A field's type. One that is itself a named tuple stays a reference."""
        kind = self.target.types[self.target.fields.index(name)]
        return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.field(name) if name in reference.target.fields else None


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _read(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    address = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
    if isinstance(kind := reference.field(name), _Reference):
        return address
    return impl_ret_borrowed(context, builder, kind, _load_constant(builder, address))


def _load_constant(builder: Any, address: Any) -> Any:
    """Load part by part, each marked as never changing. LLVM could not tell that from the stores
    to the arrays, and would load it all again after each of them."""
    kind = address.type.pointee
    if not isinstance(kind, ir.Aggregate):
        part = builder.load(address)
        part.set_metadata("invariant.load", builder.module.add_metadata([]))
        return part
    whole = kind(ir.Undefined)
    for index in range(len(kind.elements)):
        part = _load_constant(builder, cgutils.gep_inbounds(builder, address, 0, index))
        whole = builder.insert_value(whole, part, index)
    return whole


@intrinsic  # type: ignore[untyped-decorator]
def _on_the_stack(_: Any, state: Any) -> Any:
    def store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = cgutils.alloca_once_value(builder, arguments[0])
        # An empty instruction that yields the address keeps those loads behind this store.
        barrier = ir.FunctionType(address.type, [address.type])
        return builder.asm(barrier, "", "=r,0,~{memory}", [address], side_effect=True)

    return _Reference(state)(state), store
