"""Roads and junctions from tables."""

from dataclasses import replace
from pathlib import Path

from instances.errors import InputError, shown, warn
from instances.formats.site_table import GLOBE, PLANE
from instances.model.roadmap import Point
from instances.roads.network import STATES, Link, is_closed
from instances.tables.columns import FROM, HOURS, KILOMETRES, KM_PER_HOUR, SITE, TO, Column, key
from instances.tables.numerals import yes_or_no
from instances.tables.table import Dialect, Table, read_table, table_of


def _status(text: str) -> bool:
    if text.casefold() not in STATES:
        raise InputError(f"{shown(text)} is neither open nor closed")
    return is_closed(text)


def _direction(text: str) -> int:
    """0 for both ways, 1 for as listed, and -1, as in OpenStreetMap, for against it."""
    return -1 if text == "-1" else int(yes_or_no(text))


_TIME = Column("time", "travel time, travel, duration, drive time, -", at_least=0, units=HOURS)
_LENGTH = Column("length", "distance, dist, -", at_least=0, units=KILOMETRES)
_SPEED = Column("speed", "kmh, kph, max speed, speed limit", positive=True, units=KM_PER_HOUR)
_ONE_WAY = Column("oneway", "is one way, directed", _direction)
_TWO_WAY = Column("two_way", "both ways, bidirectional", yes_or_no)
_CONGESTION = Column("congestion", "congestion factor, factor, delay factor", positive=True)
_CLOSED = Column("closed", "is closed, blocked, closure", is_closed)
_STATUS = Column("status", parse=_status)
_OPEN = Column("open", "is open, passable", yes_or_no)
_NAME = Column("name", "road, road name, street", str)
_EDGE_COLUMNS = (
    FROM, TO, _TIME, _LENGTH, _SPEED, _ONE_WAY, _TWO_WAY, _CONGESTION, _CLOSED, _STATUS, _OPEN,
    _NAME,
)  # fmt: skip


def table_links(data: bytes, dialect: Dialect) -> list[Link]:
    table = table_of(data, _EDGE_COLUMNS, dialect)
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
    if _ONE_WAY.name not in table and _TWO_WAY.name not in table:
        _pair_directions(links)
    return links


def _pair_directions(links: list[Link]) -> None:
    """A road that has a row for each direction is driven each way as that row says."""
    listed_ways = {(link.start, link.end, link.labels) for link in links if link.start != link.end}
    paired = [link for link in links if (link.end, link.start, link.labels) in listed_ways]
    for link in paired:
        link.one_way = True
    if paired and len(paired) < len(links):
        warn(
            f"{len(paired):,} rows, from {paired[0].place} on, come with their reverse and count "
            "as one direction each; the others count both ways. A column oneway would settle it"
        )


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
