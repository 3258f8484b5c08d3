"""A road network, kept with an instance so that routes can be drawn and measured along it."""

import datetime
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np

from instances.arrays import Floats, Ints
from instances.checks import number, whole_number
from instances.model.calendar import day_key, key_for

Point = tuple[float, float]
_BLOCK = 1 << 22  # times held at once while searching


@dataclass(frozen=True)
class Road:
    """One direction of a road between two junctions. `hours` is None if the road is closed.

    A `paced` road has no time or speed of its own, so each fleet drives it at the fleet's speed.
    It is also closed on the weekdays ("Mo" to "Su") and dates in `closed_on`.
    """

    start: int
    end: int
    hours: float | None
    bends: tuple[Point, ...] = ()
    name: str = ""
    km: float | None = None
    paced: bool = False
    closed_on: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.closed_on:
            days = tuple(day_key("closed_on", day) for day in self.closed_on)
            object.__setattr__(self, "closed_on", days)


@dataclass(frozen=True)
class RoadFleet:
    """How a fleet uses the roads.

    It starts at the junction `base`, or else at the depot's. It takes `pace` times the hours of a
    paced road, and never passes `top_speed`.
    """

    name: str
    base: int | None = None
    pace: float = 1.0
    top_speed: float | None = None

    def hours(self, road: Road) -> float | None:
        if road.hours is None:
            return None
        hours = road.hours * self.pace if road.paced else road.hours
        return max(hours, road.km / self.top_speed) if road.km and self.top_speed else hours


@dataclass(frozen=True)
class RoadMap:
    """Junctions, the roads between them, and the junction of each node, depot first.

    A junction is its position, or None where that is not known.
    """

    junctions: tuple[Point | None, ...]
    roads: tuple[Road, ...]
    anchors: tuple[int | None, ...]
    fleets: tuple[RoadFleet, ...] = (RoadFleet("land"),)

    def __post_init__(self) -> None:
        ends = {end for road in self.roads for end in (road.start, road.end)}
        stops = {*self.anchors, *(fleet.base for fleet in self.fleets)}
        for index in ends | {stop for stop in stops if stop is not None}:
            whole_number("a junction's index", index, at_most=len(self.junctions) - 1)
        for road in self.roads:
            number("hours", road.hours or 0.0, at_least=0)
            number("km", road.km or 0.0, at_least=0)
        for fleet in self.fleets:
            number("pace", fleet.pace, positive=True)
            number("top_speed", fleet.top_speed or 0.0, at_least=0)
        for x, y in chain(filter(None, self.junctions), *(road.bends for road in self.roads)):
            number("x", x)
            number("y", y)

    @cached_property
    def is_drawn(self) -> bool:
        """Whether every junction has a position, so that the roads can be put on a map."""
        return None not in self.junctions

    def carries(self, fleet: str) -> bool:
        """Whether the travel times of `fleet` come from these roads."""
        return fleet in self._fleets

    def without(self, fleets: Collection[str]) -> "RoadMap | None":
        """The roads once `fleets` have left them; None if no fleet is left."""
        staying = tuple(fleet for fleet in self.fleets if fleet.name not in fleets)
        return replace(self, fleets=staying) if staying else None

    @cached_property
    def closing_days(self) -> frozenset[str]:
        """The weekdays and dates on which some road is closed."""
        return frozenset(day for road in self.roads for day in road.closed_on)

    def on(self, date: datetime.date) -> "RoadMap":
        """The roads as they are on that day."""

        def that_day(road: Road) -> Road:
            hours = None if key_for(date, road.closed_on) else road.hours
            return replace(road, hours=hours, closed_on=()) if road.closed_on else road

        return replace(self, roads=tuple(map(that_day, self.roads))) if self.closing_days else self

    def shape(self, road: Road) -> list[Point]:
        points = (self.junctions[road.start], *road.bends, self.junctions[road.end])
        return [point for point in points if point]

    def course(self, origin: int, destination: int, fleet: str = "land") -> list[Point]:
        """The points along a fleet's fastest way between two nodes, of which 0 is its base.

        It is empty if there is no way, or if the roads are not drawn.
        """
        way = self._way(origin, destination, fleet) if self.is_drawn else None
        return [point for road in way or () for point in self.shape(road)]

    def kilometres(self, origin: int, destination: int, fleet: str = "land") -> float | None:
        """The length of that way; None if there is none, or if one of its roads has no length."""
        way = self._way(origin, destination, fleet)
        if way is None or any(road.km is None for road in way):
            return None
        return sum((road.km or 0.0 for road in way), 0.0)

    def travel_hours(self, fleet: str) -> Floats:
        """A fleet's least hours from node to node; infinity where there is no way."""
        return _Paths(self, self._fleets[fleet]).hours()

    def travel_km(self, fleet: str) -> Floats:
        """The lengths of those ways. A road without a length counts as 0."""
        return _Paths(self, self._fleets[fleet]).kilometres()

    def _way(self, origin: int, destination: int, fleet: str) -> list[Road] | None:
        if not self.carries(fleet):
            return None
        if fleet not in self._paths:
            self._paths[fleet] = _Paths(self, self._fleets[fleet])
        return self._paths[fleet].way(origin, destination)

    @cached_property
    def _fleets(self) -> dict[str, RoadFleet]:
        return {fleet.name: fleet for fleet in self.fleets}

    @cached_property
    def _paths(self) -> dict[str, "_Paths"]:
        return {}


class _Paths:
    """One fleet's fastest paths, by Dijkstra's algorithm."""

    def __init__(self, roadmap: RoadMap, fleet: RoadFleet) -> None:
        self._anchors = list(roadmap.anchors)
        if fleet.base is not None:
            self._anchors[0] = fleet.base
        timed = [(time, road) for road in roadmap.roads if (time := fleet.hours(road)) is not None]
        timed.sort(key=lambda entry: -entry[0])  # so that the fastest of parallel roads stays
        self._fastest = {(road.start, road.end): (time, road) for time, road in timed}
        times = [time for time, _ in self._fastest.values()]
        self._graph = sparse_graph(list(self._fastest), times, len(roadmap.junctions))
        self._ways: dict[tuple[int, int], list[Road] | None] = {}

    def hours(self) -> Floats:
        from scipy.sparse.csgraph import dijkstra

        return self._between_nodes(lambda starts: dijkstra(self._graph, indices=starts))

    def kilometres(self) -> Floats:
        from scipy.sparse.csgraph import dijkstra

        vertices, lengths = self._graph.shape[0], [r.km or 0.0 for _, r in self._fastest.values()]
        roads = sparse_graph(list(self._fastest), lengths, vertices)

        def from_starts(starts: Ints) -> Floats:
            hours, before = dijkstra(self._graph, indices=starts, return_predecessors=True)
            here = np.broadcast_to(np.arange(vertices), before.shape)
            is_first, before = before < 0, np.where(before < 0, here, before)
            km: Floats = np.asarray(roads[before.ravel(), here.ravel()]).reshape(before.shape)
            km[is_first] = 0
            # Each round doubles the stretch that is summed on the way back to the start.
            while ((further := np.take_along_axis(before, before, 1)) != before).any():
                km, before = km + np.take_along_axis(km, before, 1), further
            return np.where(np.isinf(hours), np.inf, km)

        return self._between_nodes(from_starts)

    def _between_nodes(self, to_junctions: Callable[[Ints], Floats]) -> Floats:
        """The matrix of a measure that is given from some junctions to all."""
        nodes = np.flatnonzero([anchor is not None for anchor in self._anchors])
        stops = np.array([anchor for anchor in self._anchors if anchor is not None])
        matrix = np.full((len(self._anchors),) * 2, np.inf)
        step = max(1, _BLOCK // self._graph.shape[0])
        for first in range(0, len(nodes), step):
            rows = slice(first, first + step)
            matrix[np.ix_(nodes[rows], nodes)] = to_junctions(stops[rows])[:, stops]
        np.fill_diagonal(matrix, 0)
        return matrix

    def way(self, origin: int, destination: int) -> list[Road] | None:
        start, end = self._anchors[origin], self._anchors[destination]
        if start is None or end is None:
            return None
        if (start, end) not in self._ways:
            self._ways[start, end] = self._search(start, end)
        return self._ways[start, end]

    def _search(self, start: int, end: int) -> list[Road] | None:
        from scipy.sparse.csgraph import dijkstra

        hours, before = dijkstra(self._graph, indices=start, return_predecessors=True)
        if np.isinf(hours[end]):
            return None
        path = [end]
        while path[-1] != start:
            path.append(int(before[path[-1]]))
        return [self._fastest[arc][1] for arc in pairwise(reversed(path))]


def sparse_graph(arcs: list[tuple[int, int]], weights: list[float], vertices: int) -> Any:
    """A digraph for `scipy.sparse.csgraph`. An arc of weight 0 is an arc like any other."""
    from scipy.sparse import csr_array

    starts, ends = np.array(arcs, dtype=np.int32).reshape(-1, 2).T  # before 1.15, no wider indices
    return csr_array((np.array(weights, dtype=float), (starts, ends)), shape=(vertices, vertices))
