"""The columns of a site table."""

from collections.abc import Callable
from functools import partial

from instances.checks import number
from instances.formats.weekdays import days_named, hours_by_day
from instances.model.goods.items import NEVER
from instances.tables.clock import time_of_day
from instances.tables.columns import DEMAND, DEVIATION, SITE, STOCK, Column
from instances.tables.numerals import NO_LIMIT, NOT_GIVEN, degrees, position
from instances.tables.units import (
    AMOUNT,
    COST_PER_HOUR,
    COST_PER_UNIT,
    HOURS,
    KILOMETRES,
    LIFE,
    PER_HOUR,
)


def _angle(label: str, hemispheres: str, most: int) -> Callable[[str], float]:
    return lambda text: number(label, degrees(text, hemispheres), at_least=-most, at_most=most)


def _in_degrees(axis: str, *names: str) -> str:
    return ", ".join(f"{axis} {word}" for word in (*names, "deg", "degrees", "wgs84"))


PLANE = (
    Column("x", "x coord, x coordinate, coord x, pos x, x pos, easting, east", units=KILOMETRES),
    Column("y", "y coord, y coordinate, coord y, pos y, y pos, northing, north", units=KILOMETRES),
)
GLOBE = (
    Column(
        "longitude",
        "lon, lng, long, gps longitude, longitud, " + _in_degrees("x", "lon", "long", "longitude"),
        _angle("longitude", "EW", 180),
        fillers="x e w east west",
        ends_any_heading=True,
    ),
    Column(
        "latitude",
        "lat, gps latitude, latitud, " + _in_degrees("y", "lat", "latitude"),
        _angle("latitude", "NS", 90),
        fillers="s north south",
        ends_any_heading=True,
    ),
)
POSITION = Column(  # also found by its cells, whatever its heading
    "position",
    parse=position,
    vague="position, gps, coordinates",
    fillers="lat latitude lon lng long longitude y",
)
HOLDING = Column(
    "holding_cost",
    "holding, holding costs, storage cost, carrying cost, inventory cost, cost of holding, h",
    at_least=0,
    units=COST_PER_HOUR,
    fillers="holding stock",
)
_SHORTAGE = Column(
    "shortage_cost",
    "shortage, shortage costs, stockout cost, backlog cost, backorder cost, shortage penalty, "
    "stockout penalty, cost of shortage, penalty, s",
    positive=True,
    units=COST_PER_HOUR,
    keywords=frozenset({NEVER}),
)
_LOST = Column(
    "lost_cost",
    "lost sale cost, lost sales cost, cost of a lost sale, cost of lost sale, cost of lost sales, "
    "cost per lost sale, lost sale penalty",
    at_least=0,
    units=COST_PER_UNIT,
    blanks=NOT_GIVEN,
    hints="lost sale, lost sales, margin",
)
_WASTE = Column(
    "waste_cost",
    "wastage cost, spoilage cost, disposal cost, cost of waste",
    at_least=0,
    units=COST_PER_UNIT,
    blanks=NOT_GIVEN,
    hints="spoilage",
)
_life = partial(Column, at_least=1, units=LIFE, whole=True, blanks=NO_LIMIT | {"keeps"})
LIVES = (
    _life("shelf_life", "keeps for, product life, haltbarkeit", hints="life"),
    _life(
        "stock_life", "remaining life, remaining shelf life, life left, expires in, days to expiry"
    ),
)
EXPIRY = Column(
    "expiry",
    "expiry date, expires, expires on, expiration, expiration date, exp date, best before, "
    "best before date, use by, use by date, sell by, stock expiry, mhd",
    str,
    blanks=NO_LIMIT,
)
RECEIPTS = Column("receipts", at_least=0, units=PER_HOUR, blanks=NOT_GIVEN)  # of the depot
STORAGE = Column(
    "storage",
    "max stock, maximum stock, stock max, stock maximum, storage capacity, max storage, "
    "maximum storage, storage limit, stock limit, stock capacity, max inventory, "
    "maximum inventory, inventory capacity, tank capacity, tank size, storage space, max level",
    at_least=0,
    units=AMOUNT,
    blanks=NO_LIMIT,
    vague="storage",
    fillers="max maximum capacity",
    hints="capacity, max capacity, maximum capacity, max, maximum, tank",
)
STOP = Column(
    "stop_hours",
    "stop time, stop duration, service time, service duration, unloading time, unloading, "
    "unload time, unload, offloading time, offloading, offload, time at site, time at the site, "
    "time on site, on site, at site, handling time, dwell time, dwell, drop time",
    at_least=0,
    units=HOURS,
    blanks=NOT_GIVEN,
    vague="service, stop, handling",
    hints="loading, duration, turnaround",
)
REQUIRED = (STOCK, DEMAND, DEVIATION, HOLDING, _SHORTAGE)  # of the table or of the settings
OF_ITEMS = (*REQUIRED, STORAGE, _LOST, _WASTE, *LIVES)

_WINDOWS = (
    "opening hours, open hours, hours open, opening times, open times, hours of operation, "
    "operating hours, business hours, working hours, receiving hours, delivery hours, "
    "delivery times, time window, time windows, delivery window, delivery windows"
)
_VAGUE_WINDOWS = "open, opening, hours, window, windows, tw"


def _ends(*ends: str) -> str:
    windows = f"{_WINDOWS}, {_VAGUE_WINDOWS}, delivery, available, receiving".split(",")
    return ", ".join(f"{window} {end}" for window in windows for end in ends)


OPEN = Column(
    "open",
    f"{_WINDOWS}, öffnungszeiten, horaires, horario",
    hours_by_day,
    vague=_VAGUE_WINDOWS,
    fillers="hours hour hrs from to day",
)
OPENS = Column(
    "open_from",
    "opens at, opens, open at, opening time, open time, opening hour, earliest delivery, "
    "earliest arrival, earliest time, ready time, " + _ends("from", "start", "open", "opens"),
    time_of_day,
    units=HOURS,
    vague="earliest, from, start, start time, von",
    fillers="local clock am pm 24",
)
CLOSES = Column(
    "open_to",
    "closes at, closes, close at, closing time, close time, closing hour, latest delivery, "
    "latest arrival, latest time, due time, deliver by, "
    + _ends("to", "until", "till", "end", "close", "closes"),
    time_of_day,
    units=HOURS,
    vague="close, closing, latest, until, to, end, end time, deadline, bis",
    fillers=OPENS.fillers,
)
OPEN_DAYS = Column(
    "open_days", "days open, opening days", days_named, blanks=NOT_GIVEN, vague="delivery days"
)
CLOSED_ON = Column(
    "closed_on",
    "",
    days_named,
    blanks=NOT_GIVEN | {"never", "no"},
    vague="closed days, days closed, closed dates",
)
CLOSED_TO = Column("closed_to", "closed, closed for", tuple, fillers="mode fleet")
JUNCTION = Column("junction", "road node, node, node id, osmid", str)
OF_PLACES = (
    SITE, *PLANE, *GLOBE, POSITION, STOP, OPEN, OPENS, CLOSES, OPEN_DAYS, CLOSED_ON, CLOSED_TO,
    JUNCTION,
)  # fmt: skip
OF_GOODS = (*OF_ITEMS, EXPIRY, RECEIPTS)
