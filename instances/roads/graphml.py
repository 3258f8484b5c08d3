"""Road networks from GraphML, as OSMnx saves it."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from instances.checks import number
from instances.encoding import decode
from instances.errors import InputError, refuse, shown, within
from instances.roads.network import Link, Network, is_closed
from instances.tables.columns import KM_PER_HOUR


def graphml_network(data: bytes, geographic: bool) -> Network:
    import networkx

    declared = re.match(rb"<\?xml[^>]*encoding=[\"'](iso-8859-1|windows-125\d)[\"']", data, re.I)
    text = decode(data, declared[1].decode() if declared else None).lstrip()
    if "<!ENTITY" in text:
        raise InputError("declares XML entities, which GraphML does not use")
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = networkx.parse_graphml(text, force_multigraph=True)
    except Exception as error:  # NetworkX lets KeyError, ValueError and others through
        raise InputError(f"is not valid GraphML: {str(error)[:200]}") from None
    crs = str(graph.graph.get("crs", "")).casefold()
    in_degrees = "4326" in crs or "longlat" in crs or crs == "wgs84"
    # Projected coordinates are metres from some origin, and say nothing of where the sites are.
    same_axes = not crs or (geographic and in_degrees)
    network, problems = Network([], loose_ends=tuple(graph)), []
    for node, given in graph.nodes(data=True):
        axes = ("lon", "lat") if geographic and "lon" in given else ("x", "y") if same_axes else ()
        if axes and all(axis in given for axis in axes):
            with within(f"node {shown(node)}"):
                x, y = (number(axis, _float(given[axis])) for axis in axes)
                network.positions[node] = (x, y)
    defaults = graph.graph.get("edge_default", {})
    for start, end, given in graph.edges(data=True):
        link = Link(f"edge {shown(start)} to {shown(end)}", start, end, one_way=graph.is_directed())
        try:
            network.links.append(_described(link, defaults | given, same_axes))
        except InputError as error:
            problems.append(f"{link.place}: {error}")
    refuse(problems)
    return network


def _float(value: object) -> object:
    with suppress(ValueError, TypeError, OverflowError):
        return float(value)  # type: ignore[arg-type]
    return value


def _items(value: object) -> list[str]:
    """The values of an attribute: OSMnx writes a list, as text, for a road that it has merged."""
    text = str(value)
    if not (text.startswith("[") and text.endswith("]")):
        return [text]
    return ["".join(item) for item in re.findall(r"""'([^']*)'|"([^"]*)"|([\w.]+)""", text)]


def _speed_limit(value: object) -> float | None:
    """The mean of the limits in an OpenStreetMap `maxspeed`; None for words such as "walk"."""
    limits = re.findall(r"(?<![\w:.])([1-9]\d{0,2}(?:\.\d+)?) ?(mph)?", " ".join(_items(value)))
    speeds = [float(limit) * KM_PER_HOUR[unit or "kph"] for limit, unit in limits]
    return sum(speeds) / len(speeds) if speeds else None


def _described(link: Link, attributes: Mapping[str, Any], with_shape: bool) -> Link:
    """`link` with what its attributes say, in OSMnx's units: metres, seconds and km/h."""
    given = {name: value for name, value in attributes.items() if str(value) not in {"", "nan"}}

    def measure(*scales: tuple[str, float], positive: bool = False) -> float | None:
        for name, per_unit in scales:
            if name in given:
                return number(name, _float(given[name]), at_least=0, positive=positive) / per_unit
        return None

    def says_yes(name: str) -> bool:
        with within(name):
            return any(map(is_closed, _items(given.get(name, False))))

    link.hours = measure(("hours", 1), ("minutes", 60), ("travel_time", 3600))
    link.km = measure(("km", 1), ("length_km", 1), ("length", 1000))
    link.speed = measure(("speed_kph", 1), ("speed", 1), positive=True)
    link.speed = link.speed or _speed_limit(given.get("maxspeed", ""))
    link.congestion = measure(("congestion", 1), ("congestion_factor", 1), positive=True) or 1.0
    link.closed = says_yes("closed")
    link.labels = tuple(
        item for name in ("name", "ref", "osmid") if name in given for item in _items(given[name])
    )
    if not link.one_way and says_yes("oneway"):
        ends = str(given.get("from")), str(given.get("to"))
        if set(ends) != {link.start, link.end}:
            raise InputError("is one-way, but the graph is undirected; save it as a directed graph")
        (link.start, link.end), link.one_way = ends, True
    if with_shape:
        pairs = re.findall(
            r"(?<=[(,]) ?(-?\d{1,9}\.?\d*) (-?\d{1,9}\.?\d*)(?=[,)])", str(given.get("geometry"))
        )
        link.bends = tuple((float(x), float(y)) for x, y in pairs[1:-1])
    return link
