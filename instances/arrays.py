"""Array types, and the means to keep arrays immutable."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Seconds = NDArray[np.int32]


def frozen[Array: NDArray[Any]](array: Array) -> Array:
    array.flags.writeable = False
    return array
