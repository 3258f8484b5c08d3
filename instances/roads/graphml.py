"""Road networks from GraphML, as OSMnx saves it."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from instances.checks import number
from instances.encoding import decode
from instances.errors import InputError, refuse, shown, warn, within
from instances.model.roadmap import Point
from instances.model.source import describe
from instances.roads import tags
from instances.roads.network import Link, Network, is_on_globe
from instances.tables.units.vocabulary import SPEEDS

# Each attribute that gives a measure, with how many of its units make an hour or a kilometre.
_HOURS = {"hours": 1, "minutes": 60, "seconds": 3600, "travel_time": 3600}
_KILOMETRES = {"km": 1, "length_km": 1, "length_m": 1000, "length": 1000}
_CONGESTION = {"congestion": 1, "congestion_factor": 1}
_SPEEDS = {"speed_kph": 1.0, "speed": 1.0, "speed_mph": SPEEDS["mph"]}
_CLOSURES = ("closed", "road_closed", "is_closed", "blocked", "flooded", "impassable")
_LABELS = ("name", "ref", "osmid")
_MEANINGS = {
    **{name: f"time, {name.replace('travel_time', 'seconds')}" for name in _HOURS},
    **{name: f"length, {'km' if per == 1 else 'metres'}" for name, per in _KILOMETRES.items()},
    **{name: f"speed, {'km/h' if size == 1 else 'mph'}" for name, size in _SPEEDS.items()},
    **dict.fromkeys(("maxspeed", "maxspeed:hgv"), "speed limit, km/h unless it says otherwise"),
    **dict.fromkeys(_CONGESTION, "congestion"),
    **dict.fromkeys((*_CLOSURES, "status"), "closed"),
    **dict.fromkeys(tags.BARRING_TAGS, "access"),
    **dict.fromkeys(_LABELS, "name"),
    **dict.fromkeys(("oneway", "from", "to"), "direction"),
    "geometry": "geometry",
}


def graphml_network(data: bytes, geographic: bool, reader: tags.TagReader) -> Network:
    graph = _parsed(data)
    network, problems = Network([], geographic, loose_ends=tuple(graph)), []
    _place_junctions(network, graph)
    defaults = graph.graph.get("edge_default", {})
    names: set[str] = set()
    for start, end, attributes in graph.edges(data=True):
        link = Link(f"edge {shown(start)} to {shown(end)}", start, end, one_way=graph.is_directed())
        given = {
            name.casefold().replace(" ", "_"): value
            for name, value in (defaults | attributes).items()
            if str(value) not in {"", "nan", "None"}
        }
        names.update(given)
        try:
            network.links.append(_described(link, given, reader))
        except InputError as error:
            problems.append(f"{link.place}: {error}")
    refuse(problems)
    for name in (unused := sorted(names - _MEANINGS.keys())):
        if re.search("clos|block|flood(?!_prone)|passab", name):
            warn(f"the attribute {shown(name)} is not used; if it closes roads, call it 'closed'")
    describe([(name, meaning) for name, meaning in _MEANINGS.items() if name in names], unused)
    return network


def _parsed(data: bytes) -> Any:
    import networkx

    declared = re.match(rb"<\?xml[^>]*encoding=[\"'](iso-8859-1|windows-125\d)[\"']", data, re.I)
    text = decode(data, declared[1].decode() if declared else None).lstrip()
    if "<!ENTITY" in text:
        raise InputError("declares XML entities, which GraphML does not use")
    try:
        with warnings.catch_warnings(action="ignore"):
            return networkx.parse_graphml(text, force_multigraph=True)
    except Exception as error:  # NetworkX lets KeyError, ValueError and others through
        raise InputError(f"is not valid GraphML: {str(error)[:200]}") from None


def _place_junctions(network: Network, graph: Any) -> None:
    """Take the nodes' positions, if they are on the same axes as the sites'.

    There are hundreds of geographic reference systems, all within some hundred metres of each
    other. The coordinates tell them from projected ones, which are metres from a distant origin.
    """
    crs = str(graph.graph.get("crs", ""))
    points = _points(graph, "x", "y")
    in_degrees = all(map(is_on_globe, points.values())) and not re.search(
        r"(?i)proj=(?!l[ao][nt])|PROJC|utm|:(3857|32[67]\d\d)\b", crs
    )
    if network.geographic:
        network.positions = (
            _points(graph, "lon", "lat")
            or _points(graph, "longitude", "latitude")
            or (points if in_degrees else {})
        )
    elif not crs:
        network.positions = points
    if points and not network.positions:
        network.why_unplaced = (
            "The graph is in degrees, so the sites need latitude and longitude"
            if in_degrees
            else "The graph is projected; save it unprojected, in latitude and longitude"
        )


def _points(graph: Any, *axes: str) -> dict[str, Point]:
    points = {}
    for node, given in graph.nodes(data=True):
        if all(axis in given for axis in axes):
            with within(f"node {shown(node)}"):
                x, y = (number(axis, _float(given[axis])) for axis in axes)
            points[node] = (x, y)
    return points


def _float(value: object) -> object:
    with suppress(ValueError, TypeError, OverflowError):
        return float(value)  # type: ignore[arg-type]
    return value


def _described(link: Link, given: Mapping[str, Any], reader: tags.TagReader) -> Link:
    """`link` with what its attributes say, in OSMnx's units: metres, seconds and km/h."""

    def measure(scales: Mapping[str, int], positive: bool = False) -> float | None:
        for name in filter(given.__contains__, scales):
            return number(name, _float(given[name]), at_least=0, positive=positive) / scales[name]
        return None

    link.hours, link.km = measure(_HOURS), measure(_KILOMETRES)
    link.congestion = measure(_CONGESTION, positive=True) or 1.0
    link.speed = _speed(given, reader)
    for name in filter(given.__contains__, _CLOSURES):
        with within(name):
            link.closed |= tags.is_closed(given[name])
    if (closed := tags.state(status := str(given.get("status", "open")))) is None:
        reader.unknown[f"status={status}"] = None
    link.closed |= bool(closed)
    link.barred_by = reader.barred_by(given)
    link.labels = tags.labels(*map(given.get, _LABELS))
    link.line = tags.line(given.get("geometry"))
    with within("oneway"):
        is_one_way = not link.one_way and tags.direction(given.get("oneway"))
    if is_one_way:
        ends = str(given.get("from")), str(given.get("to"))
        if set(ends) != {link.start, link.end}:
            raise InputError("is one-way, but the graph is undirected; save it as a directed graph")
        (link.start, link.end), link.one_way = ends, True
    return link


def _speed(given: Mapping[str, Any], reader: tags.TagReader) -> float | None:
    for name in filter(given.__contains__, _SPEEDS):
        value = _float(given[name])
        written = isinstance(value, str) and reader.speed_limit(value, _SPEEDS[name])
        return written or number(name, value, positive=True) * _SPEEDS[name]
    return reader.speed_limit(given.get("maxspeed:hgv") or given.get("maxspeed"))
