"""Where to draw places, roads and routes."""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dsirp.report.duties import Duty
from formulations.tours import Tour
from instances.arrays import Floats
from instances.model.instance import Instance
from instances.model.roadmap import Point
from instances.model.travel import NO_WAY

_LANDMARKS = 60
_GOLDEN_ANGLE = 2.4


class Stretch(NamedTuple):
    """A road as it is drawn."""

    name: str
    points: Floats

    @property
    def middle(self) -> Floats:
        return part_way(self.points, 0.5)[0]


def part_way(line: Floats, share: float) -> tuple[Floats, float, float]:
    """The point at a share of a line's length, the heading there in radians, and that length."""
    steps = np.diff(line, axis=0)
    along = np.append(0, np.hypot(*steps.T).cumsum())
    right, up = steps[max(0, int(np.searchsorted(along, share * along[-1])) - 1)]
    point = np.array([np.interp(share * along[-1], along, axis) for axis in line.T])
    return point, math.atan2(up, right), float(along[-1])


class Geography:
    """An instance's positions, or a sketch from its travel times if a place has none.

    Longitudes are taken within half a turn of the depot's, so that they run on across 180°.
    """

    def __init__(self, instance: Instance) -> None:
        self.sketched = bool(np.isnan(instance.points).any())
        self.geographic = instance.geographic and not self.sketched
        self._instance = instance
        roads = instance.roads
        self._roads = roads if roads and roads.is_drawn and not self.sketched else None
        self._legs: dict[Tour, list[Floats]] = {}
        self.points = _sketch(instance) if self.sketched else self._unwrapped(instance.points)

    def base(self, mode: str) -> Floats:
        """Where a fleet starts. A base without a position is put among its nearest sites."""
        base = self._instance.modes[mode].base
        if base and base.x is not None and not self.sketched:
            return np.asarray(self._unwrapped(np.array([[base.x, base.y]]))[0])
        if base is None or not self._instance.sites:
            return np.asarray(self.points[0])
        times = self._instance.legs(mode)[0, 1:]
        nearest = np.argsort(times)[:3]
        return np.average(self.points[nearest + 1], axis=0, weights=1 / (times[nearest] + 1.0))

    @cached_property
    def bases(self) -> list[tuple[str, Floats]]:
        """The depot and every other base, with their names."""
        instance = self._instance
        own = {fleet.base: mode for mode, fleet in instance.modes.items() if fleet.base}
        others = ((b.name, self.base(mode)) for b, mode in own.items() if b != instance.depot)
        return [(instance.depot.name, self.points[0]), *others]

    def legs(self, tour: Tour) -> list[Floats]:
        """The way to each stop, and back to the base: along the roads, if the fleet takes them."""
        if tour not in self._legs:
            base = self.base(tour.mode)
            ends = [(0, base), *((node, self.points[node]) for node in tour.nodes), (0, base)]
            self._legs[tour] = [
                self._unwrapped(np.array([first, *self._course(start, end, tour.mode), last]))
                for (start, first), (end, last) in pairwise(ends)
            ]
        return self._legs[tour]

    def _course(self, start: int, end: int, mode: str) -> list[Point]:
        return self._roads.course(start, end, mode) if self._roads else []

    def line(self, tour: Tour) -> Floats:
        """The whole way from base to base."""
        line = np.vstack(self.legs(tour))
        moved = np.diff(line, axis=0).any(axis=1)
        return line[np.append(True, moved)] if moved.any() else line[:2]

    def lines(self, duties: Iterable[Duty]) -> list[Floats]:
        return [self.line(trip.tour) for duty in duties for trip in duty.trips]

    def extent(self, duties: Iterable[Duty]) -> Floats:
        """The lower left and upper right corners of a map."""
        points = np.vstack([self.points, *(point for _, point in self.bases), *self.lines(duties)])
        margin = max(0.07 * np.ptp(points, axis=0).max(), 1e-6 * np.abs(points).max()) or 0.5
        return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])

    def lane(self, duty: Duty) -> tuple[float, float]:
        """A shift of a few pixels, so that vehicles that share a road do not hide one another."""
        follows_roads = bool(self._roads and self._roads.carries(duty.mode))
        turn, shift = duty.rank * _GOLDEN_ANGLE, 2 * follows_roads
        return round(shift * math.cos(turn), 1), round(shift * math.sin(turn), 1)

    @cached_property
    def open_roads(self) -> list[Stretch]:
        return self._stretches(closed=False)

    @cached_property
    def closed_roads(self) -> list[Stretch]:
        return self._stretches(closed=True)

    def _stretches(self, *, closed: bool) -> list[Stretch]:
        """The open or the closed roads, each once whichever ways it runs."""
        if not self._roads:
            return []
        names = {}
        for road in self._roads.roads:
            if (road.hours is None) == closed:
                shape = self._roads.shape(road)
                names[tuple(min(shape, shape[::-1]))] = road.name
        return [
            Stretch(name, self._unwrapped(np.array(shape, float))) for shape, name in names.items()
        ]

    def _unwrapped(self, points: Floats) -> Floats:
        if not self.geographic:
            return points
        turns = np.round((points[:, 0] - self._instance.points[0, 0]) / 360)
        return np.column_stack([points[:, 0] - 360 * turns, points[:, 1]])


def _sketch(instance: Instance) -> Floats:
    """Positions whose distances resemble the travel times: classical scaling, on the times to a
    few landmarks so that it stays quick."""
    nodes = len(instance.places)
    landmarks = np.unique(np.linspace(0, nodes - 1, _LANDMARKS).astype(int))
    at_depot = [mode for mode, fleet in instance.modes.items() if not fleet.base]
    tables = [
        np.minimum(legs[landmarks].T, legs[:, landmarks]).astype(float)
        for legs in map(instance.legs, at_depot or instance.modes)
    ]
    if nodes < 3 or not tables:
        angles = 2 * np.pi * np.arange(nodes) / nodes
        return np.column_stack([np.cos(angles), np.sin(angles)])
    times = min(tables, key=lambda table: int((table == NO_WAY).sum()))
    squares = np.minimum(times, 1.2 * times[times < NO_WAY].max() + 1) ** 2
    centred = squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean()
    axes, weights, _ = np.linalg.svd(centred, full_matrices=False)
    return np.asarray(axes[:, :2] * np.sqrt(weights[:2]))
