"""Roads and junctions from tables."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from math import isclose
from typing import Any

from instances.errors import InputError, shown, warn
from instances.formats.site_columns import GLOBE, PLANE
from instances.model.roadmap import Point
from instances.roads import tags
from instances.roads.network import Link, identifier
from instances.tables.columns import FROM, SITE, TO, Column
from instances.tables.numerals import NOT_GIVEN, yes_or_no
from instances.tables.sheets import Frame
from instances.tables.table import Dialect, Table, TableSource, read_table, table_of
from instances.tables.units import HOURS, KILOMETRES, KM_PER_HOUR
from instances.tables.units.words import key


def _status(text: str) -> bool:
    if (closed := tags.state(text)) is None:
        raise InputError(f"{shown(text)} is neither open nor closed")
    return closed


def _is_not_open(text: str) -> bool:
    return not yes_or_no(text) if tags.state(text) is None else _status(text)


def _way(text: str) -> int:
    if key(text) not in tags.WAYS:
        raise InputError(f"{shown(text)} is neither one-way nor two-way")
    return tags.WAYS[key(text)]


def _asked(state: str, *others: str) -> str:
    """The headings that ask whether a road is in some state."""
    subjects = ("road", "bridge", "route", "link")
    forms = ("{} {}", "is {} {}", "is the {} {}")
    asked = [form.format(subject, state) for form in forms for subject in subjects]
    said = ("is {}", "{} road", "currently {}", "{} now", "{} to traffic", "{} to trucks")
    return ", ".join([*asked, *(form.format(state) for form in said), *others])


_measure = partial(Column, at_least=0, blanks=NOT_GIVEN)
_tag = partial(Column, parse=str, blanks=NOT_GIVEN)
# A road is closed if any of these says so.
_CLOSURES = (
    Column("closed", _asked("closed", "closure, road closure, gesperrt, fermée"), tags.is_closed),
    *(
        Column(state, _asked(state), tags.is_closed)
        for state in ("shut", "blocked", "flooded", "impassable", "destroyed", "washed out", "cut")
    ),
    *(Column(state, _asked(state), _is_not_open) for state in ("open", "passable", "accessible")),
    Column("status", "road status, bridge status", _status),
)
# With `from` and `to`, an undirected graph of OSMnx still has `u` and `v`.
_OF_OSMNX = (
    "u", "v", "key", "reversed", "lanes", "width", "est_width", "bridge", "tunnel", "service",
    "area", "landuse", "bearing", "grade", "grade_abs",
)  # fmt: skip
_SPEED_LIMIT = _tag("maxspeed", "speed limit")
_COLUMNS = (
    FROM,
    TO,
    _measure("time", "travel time, travel, duration, drive time, -", units=HOURS),
    _measure("length", "distance, dist, -", units=KILOMETRES),
    _measure("speed", "kmh, kph, mph, average speed", positive=True, units=KM_PER_HOUR),
    replace(_SPEED_LIMIT, units=KM_PER_HOUR),
    Column("oneway", "is one way, directed", tags.direction),
    Column("way", parse=_way, vague="direction, directions, traffic"),
    Column("two_way", "both ways, bidirectional", yes_or_no),
    _measure("congestion", "congestion factor, factor, delay factor", positive=True),
    *_CLOSURES,
    _tag("name", "road, road name, street, street name"),
    _tag("ref", "road number"),
    _tag("osmid", "osm id, way id"),
    _tag("geometry", "wkt, geom"),
    _tag("junction"),
    *(_tag(tag, "truck access" * (tag == "hgv")) for tag in tags.BARRING_TAGS),
)


def table_links(data: bytes | Frame, dialect: Dialect, reader: tags.TagReader) -> list[Link]:
    table = table_of(data, _COLUMNS, dialect)
    table.pass_over(*_OF_OSMNX)
    _settle_units(table)
    limit = partial(reader.speed_limit, plain_unit=table.factors.get(_SPEED_LIMIT.name) or 1.0)
    columns = {column.name: column for column in _COLUMNS}
    columns[_SPEED_LIMIT.name] = replace(_SPEED_LIMIT, parse=limit)
    links = []
    for index, values in enumerate(zip(*map(table.values, columns.values()), strict=True)):
        row = dict(zip(columns, values, strict=True))
        links.append(_link(f"row {table.row(index)}", row, reader))
    table.check()
    _pair_directions(
        links, says_direction=any(name in table for name in ("oneway", "way", "two_way"))
    )
    return links


def _link(place: str, row: dict[str, Any], reader: tags.TagReader) -> Link:
    way = row["way"] if row["oneway"] is None else row["oneway"]
    is_roundabout = way is None and row["junction"] == "roundabout"
    link = Link(
        place,
        identifier(row["from"] or ""),
        identifier(row["to"] or ""),
        hours=row["time"],
        km=row["length"],
        speed=row["speed"] or row["maxspeed"],
        one_way=bool(way) or row["two_way"] is False or is_roundabout,
        closed=any(row[column.name] for column in _CLOSURES),
        barred_by=reader.barred_by(row),
        congestion=row["congestion"] or 1.0,
        labels=tags.labels(row["name"], row["ref"], identifier(row["osmid"] or "")),
        line=tags.line(row["geometry"]) if row["geometry"] else (),
    )
    if way == -1:
        link.reverse()
    return link


def _pair_directions(links: list[Link], says_direction: bool) -> None:
    """A two-way road that has a row for each direction is driven each way as that row says.

    OSMnx lists roads so. Rows that are marked as two-way, with no name and different lengths, are
    taken for two roads side by side.
    """
    two_way = [link for link in links if not link.one_way and link.start != link.end]
    rows: dict[object, list[Link]] = defaultdict(list)
    for link in two_way:
        rows[link.start, link.end, frozenset(link.labels)].append(link)

    def has_reverse(link: Link) -> bool:
        reverses = rows.get((link.end, link.start, frozenset(link.labels)), [])
        if link.labels or not says_direction or link.km is None:
            return bool(reverses)
        return any(isclose(link.km, other.km or link.km, rel_tol=0.02) for other in reverses)

    paired = list(filter(has_reverse, two_way))
    for link in paired:
        link.one_way = True
    if not says_direction and 0 < len(paired) < len(two_way):
        warn(
            f"{len(paired):,} rows, from {paired[0].place} on, come with their reverse and count "
            "as one direction each; the others count both ways. A column oneway would settle it"
        )


def _settle_units(table: Table) -> None:
    """A bare `length` is metres to some and kilometres to others, so it must have a unit."""
    headings = set(map(key, table.headings))
    from_osmnx = {"u", "v"} <= headings and not headings.isdisjoint(("osmid", "key", "highway"))
    if "speed" in table and key(table.headings[table.positions["speed"]]) == "mph":
        table.factors["speed"] = KM_PER_HOUR["mph"]
    for name, osmnx_unit, choices in (
        ("length", KILOMETRES["m"], "length_km or length_m"),
        ("time", HOURS["s"], "hours, minutes or seconds"),
    ):
        if name in table and table.factors[name] is None:
            heading = table.headings[table.positions[name]]
            if from_osmnx:
                table.factors[name] = osmnx_unit
            elif key(heading) != "distance" and table.lacks_unit(name):
                raise InputError(f"the column {shown(heading)} has no unit; call it {choices}")


def read_junctions(path: TableSource, dialect: Dialect, geographic: bool) -> dict[str, Point]:
    name = replace(SITE, synonyms=f"junction, node, node id, osmid, {SITE.synonyms}")
    axes = [replace(axis, required=True) for axis in (GLOBE if geographic else PLANE)]
    if geographic:  # as OSMnx heads them
        axes = [replace(a, synonyms=f"{a.synonyms}, {b}") for a, b in zip(axes, "xy", strict=True)]
    positions: dict[str, Point] = {}
    with read_table(path, [name, *axes], dialect) as table:
        table.pass_over("x", "y", "lon", "lat", "street_count", "highway", "ref", "geometry")
        rows = zip(*map(table.values, (name, *axes)), strict=True)
        for index, (junction, x, y) in enumerate(rows):
            if junction and positions.setdefault(identifier(junction), (x, y)) != (x, y):
                table.complain(index, "name", f"duplicate name {shown(junction)}")
    return positions
