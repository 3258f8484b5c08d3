"""Lanes: a partial route's cost at each of four prices of load, for each number of further stops.

One price bounds the cost of every route, but poorly: short routes look cheap at a high price, and
long ones at a low price. Keeping the lengths apart lets each have the price that suits it.

In `internals` each function is a few vector instructions, which Numba does not make by itself.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from formulations.runtime.compiled import hand_written

PRICES, LENGTHS = 4, 16  # the last length stands for all greater ones too
LANES = PRICES * LENGTHS
Lanes = NDArray[np.float32]  # one row of LANES values, or a contiguous table of such rows

_LARGEST = 1e30  # float32 has room for sums of these
NO_MORE_STOPS = np.where(np.arange(LANES) % LENGTHS == 0, 0, np.inf).astype(np.float32)[None]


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


@hand_written
def load(table: Lanes, row: int) -> Lanes:
    values: Lanes = table[row].copy()
    return values


@hand_written
def store(table: Lanes, row: int, values: Lanes) -> None:
    for lane in range(LANES):
        table[row, lane] = values[lane]


@hand_written
def everywhere(value: float) -> Lanes:
    """One value in every lane."""
    return np.full(LANES, value, dtype=np.float32)


@hand_written
def add(one: Lanes, other: Lanes) -> Lanes:
    return one + other


@hand_written
def least(one: Lanes, other: Lanes) -> Lanes:
    return np.minimum(one, other)


@hand_written
def any_below(one: Lanes, other: Lanes) -> bool:
    return bool((one < other).any())


@hand_written
def with_one_more(values: Lanes) -> Lanes:
    """Each value in the lane for one more stop."""
    longer = values.copy()
    for lane in range(LANES):
        shorter = values[lane - 1] if lane % LENGTHS else np.inf
        longer[lane] = min(shorter, values[lane]) if (lane + 1) % LENGTHS == 0 else shorter
    return longer


@hand_written
def any_length(values: Lanes) -> Lanes:
    """At each price, the least value of any length."""
    lowest = values.copy()
    for first in range(0, LANES, LENGTHS):
        lowest[first : first + LENGTHS] = min(values[first : first + LENGTHS])
    return lowest


@hand_written
def bound_of(values: Lanes) -> float:
    """The least over the lengths, of the highest over the prices."""
    bound = np.inf
    for length in range(LENGTHS):
        bound = min(bound, float(max(values[length::LENGTHS])))
    return bound
