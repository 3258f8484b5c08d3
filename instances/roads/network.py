"""A road network as its files describe it."""

from dataclasses import dataclass, field

from instances.model.roadmap import Point
from instances.tables.numerals import yes_or_no

STATES = {"open": False, "passable": False} | dict.fromkeys(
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


def is_closed(text: str) -> bool:
    return STATES[text.casefold()] if text.casefold() in STATES else yes_or_no(text)
