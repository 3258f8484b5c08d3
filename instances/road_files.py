"""Road networks from an edge table or from GraphML."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from instances.checks import number
from instances.columns import FROM, HOURS, KILOMETRES, KM_PER_HOUR, SITE, TO, Column, key
from instances.encoding import decode
from instances.errors import InputError, refuse, shown, within
from instances.numerals import yes_or_no
from instances.roadmap import Point
from instances.site_table import GLOBE, PLANE
from instances.tables import Dialect, Table, read_table, table_file, table_of

_STATES = {"open": False, "passable": False} | dict.fromkeys(
    ("closed", "blocked", "flooded", "destroyed", "impassable"), True
)


@dataclass
class Link:
    """A road as its file gives it. `place` says where, for messages."""

    place: str
    start: str
    end: str
    hours: float | None = None
    km: float | None = None
    speed: float | None = None
    one_way: bool = False
    closed: bool = False
    congestion: float = 1.0
    labels: tuple[str, ...] = ()  # names first, then identifiers
    bends: tuple[Point, ...] = ()


@dataclass
class Network:
    """Roads, and the positions of those junctions that have one in the sites' coordinates."""

    links: list[Link]
    positions: dict[str, Point] = field(default_factory=dict)
    loose_ends: tuple[str, ...] = ()  # junctions that may have no road


def _is_closed(text: str) -> bool:
    return _STATES[text.casefold()] if text.casefold() in _STATES else yes_or_no(text)


def _status(text: str) -> bool:
    if text.casefold() not in _STATES:
        raise InputError(f"{shown(text)} is neither open nor closed")
    return _is_closed(text)


def _direction(text: str) -> int:
    """0 for both ways, 1 for as listed, and -1, as in OpenStreetMap, for against it."""
    return -1 if text == "-1" else int(yes_or_no(text))


_TIME = Column("time", "travel time, travel, duration, drive time, -", at_least=0, units=HOURS)
_LENGTH = Column("length", "distance, dist, -", at_least=0, units=KILOMETRES)
_SPEED = Column("speed", "max speed, speed limit", positive=True, units=KM_PER_HOUR)
_ONE_WAY = Column("oneway", "is one way, directed", _direction)
_TWO_WAY = Column("two_way", "both ways, bidirectional", yes_or_no)
_CONGESTION = Column("congestion", "congestion factor, factor, delay factor", positive=True)
_CLOSED = Column("closed", "is closed, blocked, closure", _is_closed)
_STATUS = Column("status", parse=_status)
_OPEN = Column("open", "is open, passable", yes_or_no)
_NAME = Column("name", "road, road name, street", str)
_EDGE_COLUMNS = (
    FROM, TO, _TIME, _LENGTH, _SPEED, _ONE_WAY, _TWO_WAY, _CONGESTION, _CLOSED, _STATUS, _OPEN,
    _NAME,
)  # fmt: skip


def read_network(path: Path, dialect: Dialect, geographic: bool) -> Network:
    with table_file(path, dialect) as (data, dialect):
        if path.suffix.lower() == ".graphml" or b"<graphml" in data[:4096].replace(b"\0", b""):
            return _graphml(data, geographic)
        return Network(_edge_table(table_of(data, _EDGE_COLUMNS, dialect)))


def _edge_table(table: Table) -> list[Link]:
    _settle_units(table)
    links = []
    for index, values in enumerate(zip(*map(table.values, _EDGE_COLUMNS), strict=True)):
        row = dict(zip((column.name for column in _EDGE_COLUMNS), values, strict=True))
        start, end = (row["to"], row["from"]) if row["oneway"] == -1 else (row["from"], row["to"])
        links.append(
            Link(
                f"row {table.row(index)}",
                start,
                end,
                hours=row["time"],
                km=row["length"],
                speed=row["speed"],
                one_way=bool(row["oneway"]) or row["two_way"] is False,
                closed=bool(row["closed"] or row["status"]) or row["open"] is False,
                congestion=row["congestion"] or 1.0,
                labels=(row["name"],) if row["name"] else (),
            )
        )
    table.check()
    return links


def _settle_units(table: Table) -> None:
    """A bare `length` is metres to some and kilometres to others, so it must have a unit."""
    from_osmnx = {"u", "v", "osmid"} <= set(table.headings)
    for name, osmnx_unit, choices in (
        ("length", KILOMETRES["m"], "length_km or length_m"),
        ("time", HOURS["s"], "hours, minutes or seconds"),
    ):
        if name in table and table.factors[name] is None:
            heading = table.headings[table.positions[name]]
            if from_osmnx:
                table.factors[name] = osmnx_unit
            elif key(heading) != "distance":
                raise InputError(f"the column {shown(heading)} has no unit; call it {choices}")


def read_junctions(path: Path, dialect: Dialect, geographic: bool) -> dict[str, Point]:
    name = replace(SITE, synonyms=f"junction, node, node id, osmid, {SITE.synonyms}")
    axes = [replace(axis, required=True) for axis in (GLOBE if geographic else PLANE)]
    if geographic:  # as OSMnx heads them
        axes = [replace(a, synonyms=f"{a.synonyms}, {b}") for a, b in zip(axes, "xy", strict=True)]
    positions: dict[str, Point] = {}
    with read_table(path, [name, *axes], dialect) as table:
        rows = zip(*map(table.values, (name, *axes)), strict=True)
        for index, (junction, x, y) in enumerate(rows):
            if positions.setdefault(junction, (x, y)) != (x, y) and junction:
                table.complain(index, "name", f"duplicate name {shown(junction)}")
    return positions


def _graphml(data: bytes, geographic: bool) -> Network:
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
            return any(map(_is_closed, _items(given.get(name, False))))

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
