"""Land travel times as shortest paths through a road network."""

from collections import defaultdict
from collections.abc import Iterator
from math import dist
from pathlib import Path

import numpy as np

from instances.arrays import Floats
from instances.checks import check_size
from instances.errors import InputError, listed, refuse, shown, warn, within
from instances.formats.settings import Settings
from instances.model.draft import Draft
from instances.model.roadmap import Point, Road, RoadMap, fastest_roads
from instances.model.travel import distances
from instances.roads.graphml import graphml_network
from instances.roads.network import Link, Network
from instances.roads.tables import read_junctions, table_links
from instances.tables.names import Names, loose
from instances.tables.table import Dialect, table_file

SNAP_KM = 2.0
_BLOCK = 1 << 22  # times held at once while searching


def add_roads(draft: Draft, settings: Settings) -> None:
    """Replace the land mode's travel times with those over the settings' road network."""
    given, land = settings["roads"], draft.modes.get("land")
    with within(settings.source):
        if "file" not in given or land is None:
            raise InputError('[roads] needs file = "roads.csv", and a [land] fleet to drive them')
    network = _read_network(given["file"], settings.dialect, draft.geographic)
    if "junctions" in given:
        network.positions |= read_junctions(given["junctions"], settings.dialect, draft.geographic)
    with within(given["file"]):
        check_size(len(draft.sites), matrix=True)
        junctions = _junctions(network, draft.names)
        anchors = _anchors(draft, network, junctions, given.get("snap_km", SNAP_KM))
    with within(f"{settings.source}: [roads]"):
        _change_roads(network.links, junctions, settings)
    with within(given["file"]):
        _time_links(network, land.get("speed"), draft.geographic)
        roads = tuple(_roads(network, junctions))
        hours = shortest_hours(roads, len(junctions), anchors)
        _warn_of_cut_off(draft, hours, anchors)
        if network.positions.keys() >= junctions.keys():
            points = tuple(network.positions[name] for name in junctions)
            draft.top["roads"] = RoadMap(points, roads, anchors)
    land.update(travel_hours=hours, speed=None, detour=None)


def _read_network(path: Path, dialect: Dialect, geographic: bool) -> Network:
    with table_file(path, dialect) as (data, dialect):
        if path.suffix.lower() == ".graphml" or b"<graphml" in data[:4096].replace(b"\0", b""):
            return graphml_network(data, geographic)
        return Network(table_links(data, dialect))


def _junctions(network: Network, places: list[str]) -> dict[str, int]:
    """Each junction's index. Names that differ only in case or spacing become one."""
    if not network.links:
        raise InputError("has no roads")
    if not network.loose_ends:
        known = dict.fromkeys([*network.positions, *places])
        spellings = {loose(name): name for name in known}
        for link in network.links:
            link.start, link.end = (
                end if end in known else spellings.setdefault(loose(end), end)
                for end in (link.start, link.end)
            )
    ends = [end for link in network.links for end in (link.start, link.end)]
    return {name: index for index, name in enumerate(dict.fromkeys([*ends, *network.loose_ends]))}


def _anchors(
    draft: Draft, network: Network, junctions: dict[str, int], snap_km: float
) -> tuple[int | None, ...]:
    """Each node's junction: the one it names, else its namesake, else the nearest in range."""
    names = Names(junctions, "junction")
    placed = [name for name in junctions if name in network.positions]
    points = np.array([network.positions[name] for name in placed]).reshape(-1, 2)
    anchors, problems = [], []
    for name, place in zip(draft.names, draft.places, strict=True):
        position = None if place.get("x") is None else (place["x"], place["y"])
        junction = names.find(name)
        if "junction" in place:
            try:
                junction = names(str(place["junction"]))
            except InputError as error:
                problems.append(f"{shown(name)}: {error}")
        elif position and placed and (junction is None or (name.isdigit() and junction in placed)):
            # A numbered site is not the junction that happens to have its number, if far from it.
            km = distances(np.array([position], dtype=float), points, draft.geographic)[0]
            if junction is None or km[placed.index(junction)] > snap_km:
                junction = placed[km.argmin()] if km.min() <= snap_km else None
        if junction and position:
            network.positions.setdefault(junction, position)
        anchors.append(junctions.get(junction or ""))
    refuse(problems)
    if anchors[0] is None:
        raise InputError(
            f"the depot {shown(draft.names[0])} is not on the network: no junction has its name or "
            f"is known to lie within {snap_km:g} km. Give junction under [depot] in the settings"
        )
    return tuple(anchors)


def _change_roads(links: list[Link], junctions: dict[str, int], settings: Settings) -> None:
    """Apply the closures and the congestion in the settings."""
    by_key: dict[object, list[Link]] = defaultdict(list)
    for link in links:
        for key in {*link.labels, frozenset((link.start, link.end))}:
            by_key[key].append(link)
    labels = Names((key for key in by_key if isinstance(key, str)), "road")
    ends = Names(junctions, "junction")

    def chosen(road: tuple[str, ...]) -> list[Link]:
        if len(road) < 2:
            return by_key[labels(road[0])] if road else links
        if (pair := frozenset(map(ends, road))) not in by_key:
            raise InputError(f"no road joins {shown(road[0])} and {shown(road[1])}")
        return by_key[pair]

    with within("closed"):
        for link in (link for road in settings["roads"].get("closed", ()) for link in chosen(road)):
            link.closed = True
    with within("congestion"):
        for road, factor in settings["roads"].get("congestion", ()):
            for link in chosen(road):
                link.congestion *= factor


def _time_links(network: Network, speed: float | None, geographic: bool) -> None:
    """Give each open link its hours: its own, or else its length over its or the fleet's speed."""
    problems, straight = [], []
    open_links = [link for link in network.links if not link.closed]
    for link in (link for link in open_links if link.hours is None):
        if link.km is None and {link.start, link.end} <= network.positions.keys():
            straight.append(link.place)
            start, end = (np.array([network.positions[name]]) for name in (link.start, link.end))
            link.km = distances(start, end, geographic).item()
        if link.km is None:
            problems.append(f"{link.place}: the road has neither a time nor a length")
        elif not (km_per_hour := link.speed or speed):
            raise InputError(
                f"{link.place}: the road has no time or speed; give speed under [land]"
            )
        else:
            link.hours = link.km / km_per_hour
    refuse(problems)
    if 0 < len(straight) < len(open_links):
        warn(f"roads with neither a time nor a length are taken as straight: {listed(straight)}")


def _roads(network: Network, junctions: dict[str, int]) -> Iterator[Road]:
    for link in network.links:
        hours = None if link.closed or link.hours is None else link.hours * link.congestion
        start, end = junctions[link.start], junctions[link.end]
        name = next((label for label in link.labels if not label.isdigit()), "")
        bends = _oriented(link.bends, network.positions.get(link.start))
        yield Road(start, end, hours, bends, name)
        if not link.one_way:
            yield Road(end, start, hours, bends[::-1], name)


def _oriented(bends: tuple[Point, ...], start: Point | None) -> tuple[Point, ...]:
    backwards = bends and start and dist(start, bends[-1]) < dist(start, bends[0])
    return bends[::-1] if backwards else bends


def shortest_hours(
    roads: tuple[Road, ...], junctions: int, anchors: tuple[int | None, ...]
) -> Floats:
    """The least hours from node to node; infinity where there is no way."""
    import networkx
    from scipy.sparse.csgraph import dijkstra

    graph = fastest_roads(roads, junctions)
    # SciPy's Dijkstra on NetworkX's graph, since a city's roads are searched from every site.
    weights = networkx.to_scipy_sparse_array(graph, weight="hours", dtype=float)
    nodes = np.array([node for node, anchor in enumerate(anchors) if anchor is not None])
    stops = np.array([anchor for anchor in anchors if anchor is not None])
    hours = np.full((len(anchors), len(anchors)), np.inf)
    step = max(1, _BLOCK // junctions)
    for first in range(0, len(nodes), step):
        rows = slice(first, first + step)
        hours[np.ix_(nodes[rows], nodes)] = dijkstra(weights, indices=stops[rows])[:, stops]
    np.fill_diagonal(hours, 0)
    return hours


def _warn_of_cut_off(draft: Draft, hours: Floats, anchors: tuple[int | None, ...]) -> None:
    groups = defaultdict(list)
    for node, name in enumerate(draft.names):
        if node and "land" not in draft.places[node].get("closed_to", ()):
            if anchors[node] is None:
                groups["no junction matches by name or lies within snap_km"].append(name)
            elif np.isinf(hours[0, node]):
                groups["no open road leads there"].append(name)
            elif np.isinf(hours[node, 0]):
                groups["no open road leads back"].append(name)
    fate = "left to air" if draft.modes.get("air", {}).get("vehicles") else "there is no air fleet"
    for cause, names in groups.items():
        warn(f"land cannot reach {listed(names, 100)}: {cause}; {fate}")
