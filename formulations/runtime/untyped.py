"""Arrays of records: what compiled code has in place of lists of objects."""

from typing import Any

import numpy as np

# Fields are attributes, both in Python and in Numba, which no static type can express.
Records = Any
Record = Any
Array = Any

# In the hottest loops, an unsigned index spares Numba its test for counting from the end.
unsigned = np.uint64


def records(shape: int | tuple[int, ...], **fields: type) -> Records:
    """An array of zeroed records with these fields."""
    return np.zeros(shape, np.dtype(list(fields.items()), align=True)).view(np.recarray)
