"""The page's maps as SVG geometry: one of the whole plan, and a small one of each vehicle's day.

All share one plane, so that the large map can show a small map's numbers and arrows as they are.
Latitudes and longitudes are in Web Mercator, which is what a base map's tiles use.
"""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dsirp.report.duties import Duty
from dsirp.report.geography import Geography, Stretch, part_way
from formulations.tours import Tour
from instances.arrays import Floats
from instances.model.travel import EARTH_RADIUS_KM

WIDTH = 1000  # of the whole map, in its own units
SHEET_PIXELS = 360, 300
_LONG_LEG = WIDTH / 6
_MERCATOR_LIMIT = 85.0511
_MANY_ROAD_POINTS = 20_000
_MOST_NUMBERS_SPREAD = 80
_NUMBER_HEIGHT = 17


class BaseMap(NamedTuple):
    name: str
    host: str
    path: str
    deepest: int
    credit: str
    needs_referrer: bool


BASE_MAPS = (
    BaseMap(
        "Streets (OpenStreetMap)", "https://tile.openstreetmap.org", "/{z}/{x}/{y}.png", 19,
        "© OpenStreetMap contributors", True,
    ),
    BaseMap(
        "Terrain (OpenTopoMap)", "https://a.tile.opentopomap.org", "/{z}/{x}/{y}.png", 17,
        "© OpenStreetMap contributors, SRTM; style © OpenTopoMap (CC BY-SA)", False,
    ),
)  # fmt: skip


class Arrow(NamedTuple):
    """An arrowhead on a leg that is `length` long."""

    at: str
    degrees: int
    length: float


class Number(NamedTuple):
    """The numbers of a site's stops, in a box that stands `right` and `down` of it, in pixels."""

    at: str
    label: str
    width: int
    right: int
    down: int


class Track(NamedTuple):
    """A day's paths: its `way` among sites, and `stems` that a crowded map draws thin, which are
    the legs to and from the base and those that cross much of the map."""

    stems: str
    way: str
    arrows: list[Arrow]


class Inset(NamedTuple):
    """The small map of a day. `pixel` is the length of one in the map's units."""

    box: str
    pixel: float
    numbers: list[Number]


class MapView:
    """A `geography` in a plane that holds the points `extent`. `number` names its road network."""

    def __init__(self, geography: Geography, extent: Floats, number: int) -> None:
        self.geography, self.on_globe, self.number = geography, geography.geographic, number
        self._latitude = extent[:, 1].mean()
        extent = self._flat(extent)
        span = np.ptp(extent, axis=0)
        self.height = round(WIDTH * float(np.clip(span[1] / span[0], 0.45, 0.8)))
        size = np.array([WIDTH, self.height])
        self._scale = float((size / span).min())
        self._corner = extent.min(axis=0) + (span - size / self._scale) / 2

    def _flat(self, points: Floats) -> Floats:
        """Positions with y running down; on the globe, in degrees along the equator."""
        x, y = np.moveaxis(points, -1, 0)
        if self.on_globe:
            latitude = np.radians(np.clip(y, -_MERCATOR_LIMIT, _MERCATOR_LIMIT))
            y = np.degrees(np.arcsinh(np.tan(latitude))) + 1e-6 * (y - np.degrees(latitude))
        return np.stack([x, -y], axis=-1)

    def _projected(self, points: Floats) -> Floats:
        return np.asarray((self._flat(points) - self._corner) * self._scale)

    def at(self, point: Floats) -> str:
        return _pair(*self._projected(point))

    @property
    def world(self) -> str:
        """The north-west corner of the square that tiles divide, and its side."""
        west, north = (-180 - self._corner) * self._scale
        return f"{west} {north} {360 * self._scale}"

    @property
    def km_per_unit(self) -> float:
        if not self.on_globe:
            return 1 / self._scale
        return math.radians(EARTH_RADIUS_KM) * math.cos(math.radians(self._latitude)) / self._scale

    @cached_property
    def has_many_roads(self) -> bool:
        return sum(len(road.points) for road in self.geography.open_roads) > _MANY_ROAD_POINTS

    def roads(self, stretches: Iterable[Stretch]) -> str:
        """One path for all of `stretches`. A large network loses what a pixel would not show."""
        lines = (self._projected(road.points) for road in stretches)
        return _path((line.round() for line in lines) if self.has_many_roads else lines)

    @property
    def dots(self) -> str:
        return "".join(f"M{_pair(*point)}h0" for point in self._projected(self.geography.points))

    def track(self, duty: Duty) -> Track:
        stems: list[Floats] = []
        way: list[Floats] = []
        arrows = []
        for trip in duty.trips:
            legs = self._legs(trip.tour)
            is_stranded = duty.is_lost and trip is duty.trips[-1]
            for index, leg in enumerate(legs[:-1] if is_stranded else legs):
                arrows.append(_arrow(leg))
                is_stem = index in (0, len(legs) - 1) or arrows[-1].length > _LONG_LEG
                (stems if is_stem else way).append(leg)
        return Track(_path(stems), _path(way), arrows)

    def _legs(self, tour: Tour) -> list[Floats]:
        return [self._projected(leg) for leg in self.geography.legs(tour)]

    def inset(self, duty: Duty) -> Inset:
        points = np.vstack([leg for trip in duty.trips for leg in self._legs(trip.tour)])
        frame = np.array(SHEET_PIXELS)
        pixel = max(float((np.ptp(points, axis=0) / (frame - 64)).max()), 0.01)
        corner = (points.min(axis=0) + points.max(axis=0) - frame * pixel) / 2
        box = " ".join(f"{edge:.2f}" for edge in (*corner, *frame * pixel))
        return Inset(box, round(pixel, 4), list(self._numbers(duty, pixel)))

    def _numbers(self, duty: Duty, pixel: float) -> Iterator[Number]:
        stops: dict[int, list[str]] = {}
        for visit in duty.visits:
            stops.setdefault(visit.node, []).append(visit.label)
        labels = [", ".join(numbers) for numbers in stops.values()]
        widths = [max(_NUMBER_HEIGHT, 6 * len(label) + 8) for label in labels]
        points = self._projected(self.geography.points[list(stops)])
        base = self._projected(self.geography.base(duty.mode))
        shifts = _spread((points - base) / pixel, np.array(widths)).round().astype(int).tolist()
        for point, label, width, shift in zip(points, labels, widths, shifts, strict=True):
            yield Number(_pair(*point), label, width, *shift)


def _spread(points: Floats, widths: Floats) -> Floats:
    """Shifts that move boxes about `points` off one another, and off the base at the origin."""
    if len(points) > _MOST_NUMBERS_SPREAD:
        return np.zeros_like(points)
    turns = np.arange(len(points) + 1) * 2.4  # so that boxes on one spot part in all directions
    boxes = np.vstack([[0, 0], points]) + 0.01 * np.column_stack([np.cos(turns), np.sin(turns)])
    halves = np.column_stack([np.append(8, widths / 2), np.full(len(boxes), _NUMBER_HEIGHT / 2)])
    clearance = halves[:, None] + halves + 2
    for _ in range(60):
        apart = (boxes[:, None] - boxes) / clearance
        distance = np.linalg.norm(apart, ord=4, axis=2, keepdims=True)
        push = (apart / (distance + 1e-9) * np.maximum(0, 1 - distance) * clearance).sum(axis=1)
        if np.abs(push[1:]).max() < 0.2:
            break
        boxes[1:] += 0.4 * push[1:]
    return np.asarray(boxes[1:] - points)


def _arrow(leg: Floats) -> Arrow:
    point, heading, length = part_way(leg, 0.42)  # clear of the arrow on the way back
    return Arrow(_pair(*point), round(math.degrees(heading)), round(length, 1))


def _pair(x: float, y: float) -> str:
    return f"{round(x, 2):g},{round(y, 2):g}"


def _path(lines: Iterable[Floats]) -> str:
    """SVG path data, without repeated points or lines."""
    paths = []
    for line in lines:
        moved = np.append(True, np.diff(line, axis=0).any(axis=1))
        if moved[1:].any():
            paths.append("M" + " ".join(_pair(*point) for point in line[moved].tolist()))
    return "".join(dict.fromkeys(paths))
