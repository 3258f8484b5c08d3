"""Lanes: a partial route's cost at each of four prices of load, for each number of further stops.

One price bounds the cost of every route, but poorly: short routes look cheap at a high price, and
long ones at a low price. Keeping the lengths apart lets each have the price that suits it.

Python runs these functions on NumPy rows. In compiled code each is a few vector instructions, which
Numba does not make of such short loops by itself.
"""

from collections.abc import Callable
from functools import reduce, wraps
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped,unused-ignore]
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

PRICES, LENGTHS = 4, 16  # the last length stands for all greater ones too
LANES = PRICES * LENGTHS
Lanes = NDArray[np.float32]  # one row of LANES values, or a contiguous table of such rows

_Function = TypeVar("_Function", bound=Callable[..., Any])
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_LANE = np.arange(LANES)
_LENGTH = _LANE % LENGTHS
_LARGEST = 1e30  # float32 has room for sums of these
NO_MORE_STOPS = np.where(_LENGTH == 0, 0, np.inf).astype(np.float32)[None]


def empty_lanes(rows: int) -> Lanes:
    """A table whose rows begin where lines of the cache do."""
    spare = np.empty((rows + 1) * LANES, dtype=np.float32)
    start = -spare.ctypes.data % 64 // spare.itemsize
    return spare[start : start + rows * LANES].reshape(rows, LANES)


def rounded_down(values: Any, terms: int) -> Lanes:
    """`values` as float32, so low that a sum of `terms` of them is under the exact sum.

    Each addition errs by at most 2^-24 of the sum of the terms' sizes.
    """
    lowered = values * (1 - np.sign(values) * (terms + 2) * 2.0**-24)
    return np.where(lowered < np.inf, np.minimum(lowered, _LARGEST), np.inf).astype(np.float32)


class _RowType(types.Type):  # type: ignore[misc]
    pass


_ROW = _RowType("lanes")
register_model(_RowType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _compiled_as(result: Any, emit: Callable[..., Any]) -> Callable[[_Function], _Function]:
    """Give a function the LLVM code that `emit(builder, *arguments)` writes."""

    def register(function: _Function) -> _Function:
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
        return function

    return register


def _address(builder: Any, data: Any, row: Any) -> Any:
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


def _picked(builder: Any, vector: Any, lanes: Any) -> Any:
    """These lanes of a vector. A lane past its end reads as infinity."""
    order = ir.VectorType(cgutils.int32_t, len(lanes))(lanes.tolist())
    return builder.shuffle_vector(vector, vector.type([np.inf] * vector.type.count), order)


def _lesser(builder: Any, one: Any, other: Any, operator: str = "<") -> Any:
    return builder.select(builder.fcmp_ordered(operator, one, other), one, other)


@_compiled_as(_ROW, lambda builder, *at: builder.load(_address(builder, *at), align=4))
def load(table: Lanes, row: int) -> Lanes:
    return np.array(table[row])


@_compiled_as(types.none, lambda b, data, row, values: b.store(values, _address(b, data, row), 4))
def store(table: Lanes, row: int, values: Lanes) -> None:
    table[row] = values


def _everywhere(builder: Any, value: Any) -> Any:
    single = builder.fptrunc(value, _VECTOR.element)
    first = builder.insert_element(_VECTOR(None), single, cgutils.int32_t(0))
    return _picked(builder, first, 0 * _LANE)


@_compiled_as(_ROW, _everywhere)
def everywhere(value: float) -> Lanes:
    """One value in every lane."""
    return np.full(LANES, value, dtype=np.float32)


@_compiled_as(_ROW, lambda builder, one, other: builder.fadd(one, other))
def add(one: Lanes, other: Lanes) -> Lanes:
    return one + other


@_compiled_as(_ROW, _lesser)
def least(one: Lanes, other: Lanes) -> Lanes:
    return np.minimum(one, other)


def _any_below(builder: Any, one: Any, other: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered("<", one, other), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


@_compiled_as(types.boolean, _any_below)
def any_below(one: Lanes, other: Lanes) -> bool:
    return bool((one < other).any())


def _with_one_more(builder: Any, vector: Any) -> Any:
    shorter = _picked(builder, vector, np.where(_LENGTH > 0, _LANE - 1, LANES))
    longest = _picked(builder, vector, np.where(_LENGTH == LENGTHS - 1, _LANE, LANES))
    return _lesser(builder, shorter, longest)


@_compiled_as(_ROW, _with_one_more)
def with_one_more(values: Lanes) -> Lanes:
    """Each value in the lane for one more stop."""
    shorter = np.where(_LENGTH > 0, np.roll(values, 1), np.inf)
    return np.minimum(shorter, np.where(_LENGTH == LENGTHS - 1, values, np.inf))


def _any_length(builder: Any, vector: Any) -> Any:
    for half in (8, 4, 2, 1):
        vector = _lesser(builder, vector, _picked(builder, vector, _LANE ^ half))
    return vector


@_compiled_as(_ROW, _any_length)
def any_length(values: Lanes) -> Lanes:
    """At each price, the least value of any length."""
    return np.repeat(values.reshape(PRICES, LENGTHS).min(axis=1), LENGTHS)


def _bound_of(builder: Any, vector: Any) -> Any:
    by_price = [_picked(builder, vector, lanes) for lanes in _LANE.reshape(PRICES, LENGTHS)]
    values = reduce(lambda one, other: _lesser(builder, one, other, ">"), by_price)
    for half in (8, 4, 2, 1):
        halves = (_picked(builder, values, first + np.arange(half)) for first in (0, half))
        values = _lesser(builder, *halves)
    return builder.fpext(builder.extract_element(values, cgutils.int32_t(0)), ir.DoubleType())


@_compiled_as(types.float64, _bound_of)
def bound_of(values: Lanes) -> float:
    """The least over the lengths, of the highest over the prices."""
    return float(values.reshape(PRICES, LENGTHS).max(axis=0).min())
