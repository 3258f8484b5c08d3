"""The stops of all routes, in arrays. Each search has its own records of trips and visits."""

from typing import Any, NamedTuple

import numpy as np

from formulations.arrays import Problem, Roster
from formulations.runtime.compiled import kernel
from formulations.runtime.records import Grid, Int, Record, Records
from instances.arrays import Ints

POOL = -1  # the route of a visit that is not made
_ROOM = 4_000_000  # stops in all: 32 MB. It shortens routes only for thousands of sites and routes


class Row(Record):
    """What every search keeps about a route."""

    length: Int  # its number of stops


class Routes[Trip: Row, Visit: Record](NamedTuple):
    stops: Ints  # by route and position
    trips: Records[Trip]  # by route
    visits: Grid[Visit]


AnyRoutes = Routes[Any, Any]


def empty_stops(problem: Problem, at_least: int = 0) -> Ints:
    """A row for each trip that a vehicle may make, with room for `at_least` stops."""
    count = int(problem.rosters[Roster.vehicles] @ problem.rosters[Roster.trips])
    width = min(problem.nodes, _ROOM // max(count, 1))
    return np.zeros((count, max(at_least, width)), np.int64)


@kernel
def copy_route(source: AnyRoutes, target: AnyRoutes, route: int) -> None:
    """Copy one route's stops and record, but not its visits."""
    target.trips[route] = source.trips[route]
    for position in range(source.trips[route].length):
        target.stops[route, position] = source.stops[route, position]
