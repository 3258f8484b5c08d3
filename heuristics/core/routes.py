"""The stops of all routes, in arrays. Each search has its own records of trips and visits."""

from typing import NamedTuple

import numpy as np

from formulations.runtime.compiled import kernel
from formulations.runtime.untyped import Array, Records
from heuristics.core.problem import Problem

POOL = -1  # the route of a visit that is not made
_ROOM = 4_000_000  # stops in all; it shortens routes only for thousands of sites and vehicles


class Routes(NamedTuple):
    stops: Array  # by route and position
    trips: Records  # by route: its `length`, and whatever else the search keeps
    visits: Records


def empty_stops(problem: Problem, at_least: int = 0) -> Array:
    """A row for each trip that a vehicle may make, with room for `at_least` stops."""
    count = int((problem.fleets.vehicles * problem.fleets.trips).sum())
    return np.zeros((count, max(at_least, min(problem.nodes, _ROOM // max(count, 1)))), np.int64)


@kernel
def copy_route(source: Routes, target: Routes, route: int) -> None:
    """Copy one route's stops and record, but not its visits."""
    target.trips[route] = source.trips[route]
    for position in range(source.trips[route].length):
        target.stops[route, position] = source.stops[route, position]
