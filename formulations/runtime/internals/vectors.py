"""The LLVM code of `runtime.lanes`, in which a row of lanes is one vector."""

from functools import reduce, wraps
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped,unused-ignore]
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

PRICES, LENGTHS = 4, 16  # as in `runtime.lanes`; the shuffles below are written for these
LANES = PRICES * LENGTHS
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_LANE = np.arange(LANES)
_LENGTH = _LANE % LENGTHS


class _RowType(types.Type):  # type: ignore[misc]
    pass


_ROW = _RowType("lanes")
register_model(_RowType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def implement(function: Any) -> None:
    result, emit = _CODE[function.__name__]

    def lower(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        arguments = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        emitted = emit(builder, *arguments)
        return context.get_dummy_value() if result is types.none else emitted

    type_callable(function)(lambda _: wraps(function)(lambda *_: result))
    lower_builtin(function, types.VarArg(types.Any))(lower)


def _address(builder: Any, data: Any, row: Any) -> Any:
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


def _picked(builder: Any, vector: Any, lanes: Any) -> Any:
    """These lanes of a vector. A lane past its end reads as infinity."""
    order = ir.VectorType(cgutils.int32_t, len(lanes))(lanes.tolist())
    return builder.shuffle_vector(vector, vector.type([np.inf] * vector.type.count), order)


def _lesser(builder: Any, one: Any, other: Any, operator: str = "<") -> Any:
    return builder.select(builder.fcmp_ordered(operator, one, other), one, other)


def _everywhere(builder: Any, value: Any) -> Any:
    single = builder.fptrunc(value, _VECTOR.element)
    first = builder.insert_element(_VECTOR(None), single, cgutils.int32_t(0))
    return _picked(builder, first, 0 * _LANE)


def _any_below(builder: Any, one: Any, other: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered("<", one, other), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _with_one_more(builder: Any, vector: Any) -> Any:
    shorter = _picked(builder, vector, np.where(_LENGTH > 0, _LANE - 1, LANES))
    longest = _picked(builder, vector, np.where(_LENGTH == LENGTHS - 1, _LANE, LANES))
    return _lesser(builder, shorter, longest)


def _any_length(builder: Any, vector: Any) -> Any:
    for half in (8, 4, 2, 1):
        vector = _lesser(builder, vector, _picked(builder, vector, _LANE ^ half))
    return vector


def _bound_of(builder: Any, vector: Any) -> Any:
    by_price = [_picked(builder, vector, lanes) for lanes in _LANE.reshape(PRICES, LENGTHS)]
    values = reduce(lambda one, other: _lesser(builder, one, other, ">"), by_price)
    for half in (8, 4, 2, 1):
        halves = (_picked(builder, values, first + np.arange(half)) for first in (0, half))
        values = _lesser(builder, *halves)
    return builder.fpext(builder.extract_element(values, cgutils.int32_t(0)), ir.DoubleType())


# By function: the type of its result, and what writes its code from a builder and its arguments.
_CODE: dict[str, tuple[Any, Any]] = {
    "load": (_ROW, lambda builder, *at: builder.load(_address(builder, *at), align=4)),
    "store": (types.none, lambda b, data, row, values: b.store(values, _address(b, data, row), 4)),
    "everywhere": (_ROW, _everywhere),
    "add": (_ROW, lambda builder, one, other: builder.fadd(one, other)),
    "least": (_ROW, _lesser),
    "any_below": (types.boolean, _any_below),
    "with_one_more": (_ROW, _with_one_more),
    "any_length": (_ROW, _any_length),
    "bound_of": (types.float64, _bound_of),
}
