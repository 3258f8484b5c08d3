"""Leg times, rounded once to whole seconds."""

import math

import numpy as np

from instances.arrays import Floats, Seconds
from instances.model.fleet import Mode

HOUR = 3600
NO_WAY = 10**9  # seconds: longer than any cycle, and two of them still fit in 32 bits
EARTH_RADIUS_KM = 6371.0088
_BLOCK = 1 << 15  # entries worked on at once, so that no matrix of floats is ever whole


def seconds(hours: float) -> int:
    """The one way in which hours become whole seconds."""
    return math.floor(hours * HOUR + 0.5)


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


def fill_legs(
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
            if mode.travel_hours is not None:
                times = mode.travel_hours[rows].copy()
            else:
                assert mode.speed is not None
                times = _between(axes[:, rows], axes)
                times *= mode.detour
                times /= mode.speed
            times += stop_hours[rows, None]
            times *= HOUR
            times += 0.5
            legs[rows] = np.minimum(times, NO_WAY, out=times)  # the cast rounds down
    legs[closed, :] = legs[:, closed] = NO_WAY
    np.fill_diagonal(legs, 0)
