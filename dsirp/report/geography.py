"""Where to draw places, roads and routes."""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from formulations.tours import Tour
from instances.arrays import Floats
from instances.model.instance import Instance
from instances.model.travel import NO_WAY

_LANDMARKS = 60


class Stretch(NamedTuple):
    """A road as it is drawn."""

    name: str
    points: Floats

    @property
    def middle(self) -> Floats:
        return np.asarray(self.points[[len(self.points) // 2, (len(self.points) - 1) // 2]].mean(0))


class Geography:
    """An instance's positions, or a sketch from its travel times if a place has none.

    Longitudes are taken within half a turn of the depot's, so that they run on across 180°.
    """

    def __init__(self, instance: Instance) -> None:
        self.sketched = bool(np.isnan(instance.points).any())
        self.geographic = instance.geographic
        self._instance = instance
        self._roads = None if self.sketched else instance.roads
        self._lines: dict[Tour, Floats] = {}
        self.points = _sketch(instance) if self.sketched else self._unwrapped(instance.points)

    def line(self, tour: Tour) -> Floats:
        """The way of a vehicle from depot to depot: along the roads, where it takes them."""
        if tour not in self._lines:
            way = [tuple(self.points[0])]
            for start, end in pairwise((0, *tour.nodes, 0)):
                if self._roads and tour.mode == "land":
                    way += self._roads.course(start, end)
                way.append(tuple(self.points[end]))
            line = self._unwrapped(np.array(way, dtype=float))
            moved = np.diff(line, axis=0).any(axis=1)
            self._lines[tour] = line[np.append(True, moved)] if moved.any() else line[:2]
        return self._lines[tour]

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
    tables = [
        np.minimum(legs[landmarks].T, legs[:, landmarks]).astype(float)
        for legs in map(instance.legs, instance.modes)
    ]
    if nodes < 3 or not tables:
        angles = 2 * np.pi * np.arange(nodes) / nodes
        return np.column_stack([np.cos(angles), np.sin(angles)])
    times = min(tables, key=lambda table: int((table == NO_WAY).sum()))
    squares = np.minimum(times, 1.2 * times[times < NO_WAY].max() + 1) ** 2
    centred = squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean()
    axes, weights, _ = np.linalg.svd(centred, full_matrices=False)
    return np.asarray(axes[:, :2] * np.sqrt(weights[:2]))
