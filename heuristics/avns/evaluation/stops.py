"""A stop on a route is one integer: a visit, and the second before which it may not begin.

A visit is a node and a slot among that site's visits. It keeps both as it moves between routes and
fleets. The *hold* is how the search chooses to wait; it is 0 for most stops.
"""

from formulations.runtime.compiled import inlined

NO_VISIT = 0
_SLOT_BITS, _VISIT_BITS = 10, 32
MOST_SLOTS = 1 << _SLOT_BITS


@inlined
def visit_in_slot(node: int, slot: int) -> int:
    return node << _SLOT_BITS | slot


@inlined
def visit_of(stop: int) -> int:
    return stop & (1 << _VISIT_BITS) - 1


@inlined
def node_of(stop: int) -> int:
    return visit_of(stop) >> _SLOT_BITS


@inlined
def slot_of(stop: int) -> int:
    return stop & (1 << _SLOT_BITS) - 1


@inlined
def hold_of(stop: int) -> int:
    return stop >> _VISIT_BITS


@inlined
def held(stop: int, hold: int) -> int:
    """The same visit with another hold."""
    return visit_of(stop) | hold << _VISIT_BITS
