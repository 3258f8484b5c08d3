"""The shape of a road network, kept with an instance so that routes can be drawn along it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

from instances.checks import number, whole_number

Point = tuple[float, float]


@dataclass(frozen=True)
class Road:
    """One direction of a road between two junctions. `hours` is None if the road is closed."""

    start: int
    end: int
    hours: float | None
    bends: tuple[Point, ...] = ()
    name: str = ""


@dataclass(frozen=True)
class RoadMap:
    """Junctions, the roads between them, and the junction of each node, depot first."""

    junctions: tuple[Point, ...]
    roads: tuple[Road, ...]
    anchors: tuple[int | None, ...]

    def __post_init__(self) -> None:
        ends = {end for road in self.roads for end in (road.start, road.end)}
        for index in ends | {anchor for anchor in self.anchors if anchor is not None}:
            whole_number("a junction's index", index, at_most=len(self.junctions) - 1)
        for road in self.roads:
            number("hours", 0.0 if road.hours is None else road.hours, at_least=0)
        for x, y in chain(self.junctions, *(road.bends for road in self.roads)):
            number("x", x)
            number("y", y)

    def shape(self, road: Road) -> list[Point]:
        return [self.junctions[road.start], *road.bends, self.junctions[road.end]]

    def course(self, origin: int, destination: int) -> list[Point]:
        """The points along the fastest way between two nodes; empty if there is no way."""
        import networkx

        start, end = self.anchors[origin], self.anchors[destination]
        if start is None or end is None:
            return []
        try:
            path = networkx.shortest_path(self._graph, start, end, "hours")
        except (networkx.NetworkXNoPath, networkx.NodeNotFound):
            return []
        return [
            point
            for edge in pairwise(path)
            for point in self.shape(self._graph.edges[edge]["road"])
        ]

    @cached_property
    def _graph(self) -> Any:
        return fastest_roads(self.roads, len(self.junctions))


def fastest_roads(roads: tuple[Road, ...], junctions: int) -> Any:
    """A NetworkX digraph of the open roads, with only the fastest of parallel ones."""
    import networkx

    graph = networkx.empty_graph(junctions, networkx.DiGraph)
    open_roads = (road for road in roads if road.hours is not None)
    for road in sorted(open_roads, key=lambda road: -(road.hours or 0)):
        graph.add_edge(road.start, road.end, hours=road.hours, road=road)
    return graph
