"""The shape of a road network, kept with an instance so that routes can be drawn along it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

Point = tuple[float, float]


@dataclass(frozen=True)
class Road:
    """One direction of a road between two junctions. `hours` is None if the road is closed."""

    start: int
    end: int
    hours: float | None
    bends: tuple[Point, ...] = ()


@dataclass(frozen=True)
class RoadMap:
    """Junctions, the roads between them, and the junction of each node, depot first."""

    junctions: tuple[Point, ...]
    roads: tuple[Road, ...]
    anchors: tuple[int | None, ...]

    def shape(self, road: Road) -> list[Point]:
        return [self.junctions[road.start], *road.bends, self.junctions[road.end]]

    def course(self, origin: int, destination: int) -> list[Point]:
        """The points along the fastest way between two nodes; empty if there is no way."""
        import networkx

        try:
            path = networkx.shortest_path(
                self._graph, self.anchors[origin] or 0, self.anchors[destination] or 0, "hours"
            )
        except (networkx.NetworkXNoPath, networkx.NodeNotFound):
            return []
        return [
            point
            for edge in pairwise(path)
            for point in self.shape(self._graph.edges[edge]["road"])
        ]

    @cached_property
    def _graph(self) -> Any:
        import networkx

        graph = networkx.DiGraph()
        open_roads = (road for road in self.roads if road.hours is not None)
        # Slowest first, so that the fastest of parallel roads is the one that stays.
        for road in sorted(open_roads, key=lambda road: -(road.hours or 0)):
            graph.add_edge(road.start, road.end, hours=road.hours, road=road)
        return graph
