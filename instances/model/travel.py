"""Leg times, rounded once to whole seconds, and computed on first use."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from instances.arrays import Floats, Seconds, frozen
from instances.model.fleet import Mode
from instances.model.kinds import kind_of
from instances.model.places import Depot, Site

HOUR = 3600
NO_WAY = 10**9  # seconds: longer than any cycle, and two of them still fit in 32 bits
EARTH_RADIUS_KM = 6371.0088
_BLOCK = 1 << 15  # entries worked on at once, so that no matrix of floats is ever whole

Matrix = tuple[str, bool]  # a fleet, and whether its times include the stops


def seconds(hours: float) -> int:
    """The one way in which hours become whole seconds."""
    return math.floor(hours * HOUR + 0.5)


class Legs:
    """The matrices that costs depend on are the `layers` of one array, which compiled code can
    index without a copy. The cycles of one network share them."""

    def __init__(
        self, depot: Depot, sites: Sequence[Site], fleets: Mapping[str, Mode], geographic: bool
    ) -> None:
        self._network = self._depot, self._sites, self._fleets, self._geographic = (
            depot, sites, fleets, geographic,
        )  # fmt: skip
        self._sites_have_stops = any(site.stop_hours for site in sites)
        paid = [
            self.moving(name)
            for name, fleet in fleets.items()
            if fleet.moving_cost or fleet.range_hours
        ]
        self.layers = list(dict.fromkeys([*((name, True) for name in fleets), *paid]))
        self._computed: dict[Matrix, Seconds] = {}
        self._stops: dict[str, Floats] = {}
        self._free: dict[str, Floats] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Legs, self._network  # pickling would part the matrices from their array

    def moving(self, mode: str) -> Matrix:
        """The matrix of times on the move. Where stops take no time, that is the legs'."""
        return mode, not (self._fleets[mode].stop_hours or self._sites_have_stops)

    def points(self, mode: str) -> Floats:
        """Each node's (x, y), with the fleet's base as node 0."""
        places = (self._fleets[mode].base or self._depot, *self._sites)
        return np.array([(place.x, place.y) for place in places], dtype=float)

    def stop_hours(self, mode: str) -> Floats:
        """How long the fleet's stop takes at each node."""
        if mode not in self._stops:
            own = self._fleets[mode].stop_hours
            self._stops[mode] = frozen(np.array([0.0, *(own + s.stop_hours for s in self._sites)]))
        return self._stops[mode]

    def free_hours(self, mode: str) -> Floats:
        """The hours on the move outside all periods, not rounded; infinity if there is no way."""
        if mode not in self._free:
            fleet, points = self._fleets[mode], self.points(mode)
            hours = _free_hours(fleet, _axes(points, self._geographic), slice(None))
            hours[self[mode, True] == NO_WAY] = np.inf
            np.fill_diagonal(hours, 0)
            self._free[mode] = frozen(hours)
        return self._free[mode]

    def leg(self, mode: str, start: int, end: int, clock: int) -> int:
        """The seconds from node to node, stop included, when that stop begins at `clock`."""
        usual = int(self[mode, True][start, end])
        if not self._fleets[mode].periods or usual == NO_WAY or start == end:
            return usual
        hours = self._in_traffic(mode, start, end, clock) + self.stop_hours(mode)[start]
        return min(seconds(hours), NO_WAY)

    def on_the_move(self, mode: str, start: int, end: int, clock: int) -> int:
        """The same without the stop."""
        usual = int(self[self.moving(mode)][start, end])
        if not self._fleets[mode].periods or usual == NO_WAY or start == end:
            return usual
        return min(seconds(self._in_traffic(mode, start, end, clock)), NO_WAY)

    def _in_traffic(self, mode: str, start: int, end: int, clock: int) -> float:
        """At each moment a vehicle covers its leg at the pace of that moment's period, so leaving
        later never arrives sooner (Ichoua, Gendreau and Potvin 2003)."""
        free = float(self.free_hours(mode)[start, end])
        left_at = now = clock / HOUR + float(self.stop_hours(mode)[start])
        to_go = 1.0  # as a share of the leg
        for period in self._fleets[mode].periods:
            for until, whole in (
                (period.start, free),
                (period.end, period.hours(start, end, free)),
            ):
                if until > now:
                    if now + to_go * whole <= until:
                        return now + to_go * whole - left_at
                    to_go, now = to_go - (until - now) / whole, until
        return now + to_go * free - left_at

    def __getitem__(self, matrix: Matrix) -> Seconds:
        if matrix not in self._computed:
            mode, with_stops = matrix
            fleet, points = self._fleets[mode], self.points(mode)
            names = {mode, kind_of(mode, fleet.kind)}
            closed = [n for n, site in enumerate(self._sites, 1) if names & set(site.closed_to)]
            if matrix in self.layers:
                legs = self._block[self.layers.index(matrix)]
            else:
                legs = np.empty((len(points), len(points)), np.int32)
            stops = self.stop_hours(mode) * with_stops
            _fill_legs(legs, fleet, points, self._geographic, stops, closed)
            self._computed[matrix] = frozen(legs)
        return self._computed[matrix]

    def stacked(self) -> Seconds:
        """The array of `layers`. Those of fleets without vehicles may be left at 0."""
        for mode, with_stops in self.layers:
            if self._fleets[mode].most_vehicles:
                self[mode, with_stops]
        return frozen(self._block.view())

    @cached_property
    def _block(self) -> Seconds:
        nodes = len(self._sites) + 1
        return np.zeros((len(self.layers), nodes, nodes), np.int32)


def distances(origins: Floats, destinations: Floats, geographic: bool) -> Floats:
    """Kilometres between rows of (x, y), or along great circles between (longitude, latitude)."""
    return _between(_axes(origins, geographic), _axes(destinations, geographic))


def _axes(points: Floats, geographic: bool) -> Floats:
    """A row for each axis: two of the plane, or three of a sphere with diameter 1."""
    if not geographic:
        return np.ascontiguousarray(points.T, dtype=float)
    east, north = np.radians(points).T
    up, out = np.sin(north) / 2, np.cos(north) / 2
    return np.array([out * np.cos(east), out * np.sin(east), up])


def _between(origins: Floats, destinations: Floats) -> Floats:
    # In place throughout: at 10,000 sites, fresh arrays would cost more than the arithmetic.
    lengths: Floats = np.zeros((origins.shape[1], destinations.shape[1]))
    for start, end in zip(origins, destinations, strict=True):
        along = start[:, None] - end
        lengths += np.square(along, out=along)
    np.sqrt(lengths, out=lengths)
    if len(origins) == 3:  # from the chord to the arc
        np.arcsin(np.minimum(lengths, 1, out=lengths), out=lengths)
        lengths *= 2 * EARTH_RADIUS_KM
    return lengths


def _free_hours(mode: Mode, axes: Floats, rows: slice) -> Floats:
    if mode.travel_hours is not None:
        return mode.travel_hours[rows].copy()
    assert mode.speed is not None
    hours = _between(axes[:, rows], axes)
    hours *= mode.detour
    hours /= mode.speed
    return hours


def _fill_legs(
    legs: Seconds,
    mode: Mode,
    points: Floats,
    geographic: bool,
    stop_hours: Floats,
    closed: list[int],
) -> None:
    """Write the seconds from each node to each other, with the stop at the first of them.

    Where there is no way, that is NO_WAY.
    """
    nodes, axes = len(points), _axes(points, geographic)
    step = max(1, _BLOCK // nodes)
    with np.errstate(over="ignore"):
        for first in range(0, nodes, step):
            rows = slice(first, first + step)
            times = _free_hours(mode, axes, rows)
            times += stop_hours[rows, None]
            times *= HOUR
            times += 0.5
            legs[rows] = np.minimum(times, NO_WAY, out=times)  # the cast rounds down
    legs[closed, :] = legs[:, closed] = NO_WAY
    np.fill_diagonal(legs, 0)
