"""Where bases and sites join a road network."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.errors import InputError, closest, listed, refuse, shown, warn
from instances.model.draft import Fields
from instances.model.roadmap import Point, sparse_graph
from instances.model.source import note
from instances.model.travel import distances
from instances.roads.nearby import Mask, Near, Segments, Spot
from instances.roads.network import Link, Network, identifier
from instances.tables.names import Names

_ROUND_THE_CORNER_KM = 0.1  # a road that is so little further away serves as well as the nearest
_FEW_JUNCTIONS = 2000  # among so many, a misspelt name is still sought


def join(
    network: Network, bases: list[Fields], sites: list[Fields], snap_km: float
) -> list[str | None]:
    """The junction of each base, then of each site; None for a place that has none.

    A place takes the junction that it names, else its namesake, else the nearest point within
    `snap_km` of a road that leads from a base and back to it. Roads are divided at such points.
    """
    places = [*bases, *sites]
    joined = _by_name(network, places, snap_km)
    positions = {
        index: position
        for index, place in enumerate(places)
        if joined[index] is None and (position := _position(place))
    }
    if not positions:
        return joined
    snapper = _Snapper(network, positions, snap_km)
    for index in filter(positions.__contains__, range(len(bases))):
        joined[index] = snapper.join_base(index)
    snapper.serve_from([junction for junction in joined[: len(bases)] if junction])
    for index in (index for index in positions if index >= len(bases)):
        joined[index] = snapper.join_site(index)
    snapper.segments.cut()
    if snapper.km_to_road:
        farthest = max(snapper.km_to_road, key=snapper.km_to_road.__getitem__)
        note(
            f"{len(snapper.km_to_road):,} places join a road by their position; the farthest from "
            f"it is {shown(places[farthest]['name'])}, at {snapper.km_to_road[farthest]:.2f} km"
        )
    if diverted := [places[index]["name"] for index in snapper.diverted]:
        warn(
            f"closures cut off the road nearest to {listed(diverted)}, so an open road within "
            f"{snap_km:g} km is used. If trucks cannot deliver from there, lower snap_km"
        )
    _warn_of_slips(network, [places[index]["name"] for index in positions if joined[index]])
    return joined


def _position(place: Fields) -> Point | None:
    return None if place.get("x") is None else (place["x"], place["y"])


def _by_name(network: Network, places: list[Fields], snap_km: float) -> list[str | None]:
    names = Names(network.junctions, "junction")
    joined, problems = [], []
    for place in places:
        name, position = place["name"], _position(place)
        junction = names.find(name) or names.find(identifier(name))
        if place.get("junction") is not None:
            try:
                written = str(place["junction"])
                junction = names.find(written) or names(identifier(written))
            except InputError as error:
                problems.append(f"{shown(name)}: {error}")
        elif position and name.isdigit() and junction in network.positions:
            # A numbered site is not the junction that happens to have its number, if far from it.
            ends = np.array([[position], [network.positions[junction]]], dtype=float)
            if distances(ends[0], ends[1], network.geographic).item() > snap_km:
                junction = None
        if junction and position:
            network.positions.setdefault(junction, position)
        joined.append(junction)
    refuse(problems)
    return joined


def _warn_of_slips(network: Network, snapped: list[str]) -> None:
    """A site that was joined by its position may have been meant to be a junction."""
    unplaced = network.junctions.keys() - network.positions.keys()
    for name in snapped[:100] if len(unplaced) < _FEW_JUNCTIONS else ():
        if not name.isdigit() and (slip := closest(name, sorted(unplaced), 0.85)):
            warn(
                f"{shown(name)} joins the nearest road; is the junction {shown(slip)} meant for it?"
            )


class _Components:
    """The strongly connected components of those links that are `usable`."""

    def __init__(self, network: Network, links: list[Link], usable: Callable[[Link], bool]) -> None:
        from scipy.sparse.csgraph import connected_components

        index, arcs = network.junctions, []
        for link in filter(usable, network.links):
            ends = index[link.start], index[link.end]
            arcs += [ends] if link.one_way else [ends, ends[::-1]]
        graph = sparse_graph(arcs, [1.0] * len(arcs), len(index))
        found = connected_components(graph, connection="strong")[1].tolist()
        self.of_junction: dict[str, int] = dict(zip(index, found, strict=True))
        label = self.of_junction
        # A link lies in a component if both its ends do; -1 marks the others.
        self.of_link: NDArray[Any] = np.array(
            [
                label[link.start] if usable(link) and label[link.start] == label[link.end] else -1
                for link in links
            ],
            dtype=int,
        )


class _Snapper:
    """Joins places to roads by their positions.

    It knows the network as it is, and as it would be with no road closed, so that a site behind a
    closed bridge is not joined to the bank on this side.
    """

    def __init__(self, network: Network, positions: dict[int, Point], snap_km: float) -> None:
        self.segments = Segments(network, next(iter(positions.values())))
        self.diverted: list[int] = []
        self.km_to_road: dict[int, float] = {}
        self._positions, self._snap_km = positions, snap_km
        links = self.segments.links
        self._intact = _Components(network, links, lambda link: not link.barred_by)
        self._open = _Components(network, links, lambda link: not (link.barred_by or link.closed))
        closed = (link for link in network.links if link.closed)
        self._barriers = {end for link in closed for end in (link.start, link.end)}
        self._served: list[Mask] = []

    def _near(self, place: int) -> Near:
        return self.segments.near(self._positions[place], self._snap_km)

    def join_base(self, place: int) -> str | None:
        """Of the components near a base, it joins the one that is nearest to most places."""
        near, component = self._near(place), self._intact.of_link
        choices = dict.fromkeys(
            component[s.link] for s in self.segments.spots(near, component >= 0)
        )
        votes: Counter[int] = Counter()
        for other in self._positions.keys() - {place} if len(choices) > 1 else ():
            if nearest := next(self.segments.spots(self._near(other), component >= 0), None):
                votes[component[nearest.link]] += 1
        sizes = np.bincount(component + 1)
        best = max(choices, key=lambda label: (votes[label], sizes[label + 1]), default=-1)
        intact = component == best
        if not (spot := self._choose(place, near, intact, intact & (self._open.of_link >= 0))):
            return None
        junction = self._junction_at(place, spot, near)
        for components in (self._intact, self._open):
            components.of_junction.setdefault(junction, int(components.of_link[spot.link]))
        return junction

    def serve_from(self, bases: list[str]) -> None:
        """Note which links lead from any of these junctions and back to it."""
        self._served = [
            np.isin(parts.of_link, [parts.of_junction[base] for base in bases])
            & (parts.of_link >= 0)
            for parts in (self._intact, self._open)
        ]

    def join_site(self, place: int) -> str | None:
        near = self._near(place)
        # A site beside none of the bases' roads joins its own, to be reported as cut off there.
        spot = self._choose(place, near, *self._served) or next(self.segments.spots(near), None)
        return self._junction_at(place, spot, near) if spot else None

    def _junction_at(self, place: int, spot: Spot, near: Near) -> str:
        self.km_to_road[place] = spot.km
        return self.segments.junction_at(spot, near)

    def _choose(self, place: int, near: Near, intact: Mask, is_open: Mask) -> Spot | None:
        """The nearest open road, unless the way on from there is along a closed one."""
        usual = next(self.segments.spots(near, intact), None)
        spot = next(self.segments.spots(near, is_open), None)
        if not (usual and spot) or spot.km <= usual.km + _ROUND_THE_CORNER_KM:
            return spot or usual
        if self.segments.end_within(spot, _ROUND_THE_CORNER_KM) in self._barriers:
            return usual
        self.diverted.append(place)
        return spot
