"""Named tuples passed by reference in compiled code.

Numba copies a tuple into each call, array by array. For a search's state of thirty arrays, that
dominates both the call and the time to compile it. A reference is one pointer with the same fields.
"""

from formulations.runtime.compiled import hand_written


@hand_written
def by_reference[Tuple](state: Tuple) -> Tuple:
    """`state`, for an entry point to hand to its kernels. It must not outlive that call."""
    return state
