"""Lower bounds, in constant time, on what reordering a route can gain.

The descent looks at O(m^3) orders of m stops. Nearly all are ruled out here, so it finds the same
move as costing every one would.

A piece of the route that is driven forwards or backwards keeps its stops' relative times. For each
bucket of starting times, a row holds running sums of the least that each stop could then cost.
"""

from typing import NamedTuple

import numpy as np

from formulations.arrays import Problem
from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import unsigned
from heuristics.paper.objective import Ledger
from heuristics.paper.routes import PaperRoutes, advance, lead_at
from instances.arrays import Floats, Ints, Seconds

_BUCKET_BITS = 10  # buckets of 1,024 s: under an hour, so that each spans at most two leads
_ROWS = 256  # kept at once for each direction; a bucket's row is its number modulo this
_STALE = 1 << 62


class Screen(NamedTuple):
    legs: Seconds  # between positions, counted from 1, and the depot
    clocks: Ints  # by direction and position: a piece's stops are this far apart in time
    rises: Floats  # by position and lead: at least what the objective would rise by
    sums: Floats  # by direction, row and position
    buckets: Ints  # by direction and row: the bucket that the row is of
    optima: Ints  # fingerprints of routes that are known to have no improving move
    length: Ints  # one entry: the stops of the route in focus


def empty_screen(problem: Problem, routes: PaperRoutes) -> Screen:
    width = routes.stops.shape[1]
    return Screen(
        legs=np.zeros((width + 1, width + 1), np.int32),
        clocks=np.zeros((2, width), np.int64),
        rises=np.zeros((width, problem.horizon + 1)),
        sums=np.zeros((2, _ROWS, width + 1)),
        buckets=np.zeros((2, _ROWS), np.int64),
        optima=np.zeros(8191, np.int64),
        length=np.zeros(1, np.int64),
    )


@kernel
def focus(
    problem: Problem, routes: PaperRoutes, ledger: Ledger, screen: Screen, vehicle: int
) -> None:
    """Ready the screen for one route."""
    route = routes.trips[vehicle]
    mode, previous, backwards = route.mode, 0, 0
    screen.length[0] = route.length
    for row in range(_ROWS):
        screen.buckets[0, row] = screen.buckets[1, row] = _STALE
    for position in range(route.length):
        node = routes.stops[vehicle, position]
        backwards -= advance(problem, mode, 0, node, previous)
        screen.clocks[0, position] = routes.visits[node, mode].arrival
        screen.clocks[1, position] = backwards
        previous = node
        screen.legs[0, position + 1] = advance(problem, mode, 0, 0, node)
        screen.legs[position + 1, 0] = advance(problem, mode, 0, node, 0)
        for onward in range(route.length):
            there = routes.stops[vehicle, onward]
            screen.legs[position + 1, onward + 1] = advance(problem, mode, 0, node, there)
        # The overload penalty is convex, so its slope here bounds it from below.
        own = _slope(problem, ledger, mode, vehicle)
        other = _slope(problem, ledger, 1 - mode, routes.visits[node, 1 - mode].vehicle)
        now = ledger.offers[2 * node + mode, routes.visits[node, mode].lead]
        for lead in range(problem.horizon + 1):
            then = ledger.offers[2 * node + mode, lead]
            penalty = own * (then.own - now.own) + other * (then.other - now.other)
            screen.rises[position, lead] = then.cost - now.cost + penalty


@inlined
def _slope(problem: Problem, ledger: Ledger, mode: int, vehicle: int) -> float:
    return ledger.per_unit_over if ledger.loads[vehicle] > problem.rosters[mode].capacity else 0.0


@kernel
def _fill(problem: Problem, screen: Screen, direction: int, bucket: int) -> None:
    row, total = bucket & (_ROWS - 1), 0.0
    screen.buckets[direction, row] = bucket
    for position in range(screen.length[0]):
        soonest = screen.clocks[direction, position] + (bucket << _BUCKET_BITS)
        early = screen.rises[position, lead_at(problem, soonest)]
        late = screen.rises[position, lead_at(problem, soonest + (1 << _BUCKET_BITS) - 1)]
        total += min(early, late)
        screen.sums[direction, row, position + 1] = total


class Front(NamedTuple):
    """The start of a reordered route: its last position, its time there, its least rise so far."""

    position: int
    clock: int
    rise: float


@inlined
def front_before(screen: Screen, position: int) -> Front:
    """The stops that stay as they are. Position -1 is the depot."""
    return Front(position - 1, screen.clocks[0, position - 1] if position else 0, 0.0)


@inlined
def follow(
    problem: Problem, screen: Screen, front: Front, start: int, end: int, direction: int
) -> Front:
    """`front`, followed by the stops start..end-1, forwards (0) or backwards (1)."""
    if start == end:
        return front
    first, last = (end - 1, start) if direction else (start, end - 1)
    arrival = front.clock + screen.legs[unsigned(front.position + 1), unsigned(first + 1)]
    clocks = screen.clocks[unsigned(direction)]
    shift = arrival - clocks[unsigned(first)]
    bucket = shift >> _BUCKET_BITS
    row = bucket & (_ROWS - 1)
    if screen.buckets[unsigned(direction), row] != bucket:
        _fill(problem, screen, direction, bucket)
    sums = screen.sums[unsigned(direction), row]
    rise = front.rise + sums[unsigned(end)] - sums[unsigned(start)]
    return Front(last, shift + clocks[unsigned(last)], rise)


@inlined
def back_at(screen: Screen, whole: Front) -> int:
    return int(whole.clock + screen.legs[unsigned(whole.position + 1), 0])
