"""A road network as its files describe it."""

from dataclasses import dataclass, field
from math import dist

from instances.model.roadmap import Point

KM_PER_DEGREE = 111.195
_MOST_KM_ASTRAY = 1.0  # between the end of a road's geometry and its junction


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
    closed_on: tuple[str, ...] = ()  # weekdays and dates
    barred_by: str | None = None  # the tag that keeps trucks off, such as access=no
    congestion: float = 1.0
    labels: tuple[str, ...] = ()  # names first, then identifiers
    line: tuple[Point, ...] = ()  # its geometry, with both ends

    @property
    def bends(self) -> tuple[Point, ...]:
        return self.line[1:-1]

    def reverse(self) -> None:
        self.start, self.end, self.line = self.end, self.start, self.line[::-1]


@dataclass
class Network:
    """Roads, and the positions of those junctions that have one in the sites' coordinates."""

    links: list[Link]
    geographic: bool
    positions: dict[str, Point] = field(default_factory=dict)
    loose_ends: tuple[str, ...] = ()  # junctions that may have no road
    why_unplaced: str = ""  # if the file has positions that could not be used

    @property
    def junctions(self) -> dict[str, int]:
        """Each junction's index, by name."""
        ends = [end for link in self.links for end in (link.start, link.end)]
        return {name: index for index, name in enumerate(dict.fromkeys([*ends, *self.loose_ends]))}

    def shape(self, link: Link) -> list[Point]:
        """The points of a link from start to end; none if either end has no position."""
        if link.start not in self.positions or link.end not in self.positions:
            return []
        return [self.positions[link.start], *link.bends, self.positions[link.end]]

    def align_lines(self) -> None:
        """Turn each geometry to run from its link's start, and let it place unplaced junctions.

        A geometry in other coordinates than the junctions' is dropped.
        """
        slack = _MOST_KM_ASTRAY / (KM_PER_DEGREE if self.geographic else 1)
        for link in (link for link in self.links if link.line):
            first, last = link.line[0], link.line[-1]
            if self.geographic and is_on_globe(first) and is_on_globe(last):
                self.positions.setdefault(link.start, first)
                self.positions.setdefault(link.end, last)
            if not (shape := self.shape(link)):
                link.line = ()
                continue
            along = max(dist(shape[0], first), dist(shape[-1], last))
            against = max(dist(shape[0], last), dist(shape[-1], first))
            if min(along, against) > slack:
                link.line = ()
            elif against < along:
                link.line = link.line[::-1]


def identifier(text: str) -> str:
    """The number 7 is written as 7.0 once a column of pandas has had an empty cell."""
    return text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text


def is_on_globe(point: Point) -> bool:
    """Whether a point can be a longitude and a latitude."""
    return abs(point[0]) <= 180 and abs(point[1]) <= 90
