"""Leg times, rounded once to whole seconds."""

import numpy as np

from instances.arrays import Floats, Seconds, frozen
from instances.parts import Mode

HOUR = 3600
NO_WAY = 10**9  # seconds: longer than any cycle, and two of them still fit in 32 bits
EARTH_RADIUS_KM = 6371.0088
_BLOCK = 1 << 16  # entries worked on at once, so that no matrix of floats is ever whole


def distances(origins: Floats, destinations: Floats, geographic: bool) -> Floats:
    """Kilometres between rows of (x, y), or along great circles between (longitude, latitude)."""
    if geographic:
        origins, destinations = np.radians(origins), np.radians(destinations)
    across, up = (origins[:, None, axis] - destinations[None, :, axis] for axis in (0, 1))
    if not geographic:
        return np.asarray(np.sqrt(across * across + up * up))
    narrowing = np.outer(np.cos(origins[:, 1]), np.cos(destinations[:, 1]))
    haversine = np.sin(up / 2) ** 2 + narrowing * np.sin(across / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def leg_seconds(mode: Mode, points: Floats, geographic: bool, closed: list[int]) -> Seconds:
    """Seconds from arriving at one node to arriving at another; NO_WAY where there is none."""
    nodes = len(points)
    legs = np.empty((nodes, nodes), dtype=np.int32)
    stop_hours = np.where(np.arange(nodes) > 0, mode.stop_hours, 0.0)
    step = max(1, _BLOCK // nodes)
    for first in range(0, nodes, step):
        rows = slice(first, first + step)
        with np.errstate(over="ignore"):
            if mode.travel_hours is not None:
                hours = mode.travel_hours[rows]
            else:
                assert mode.speed is not None
                hours = distances(points[rows], points, geographic) * mode.detour / mode.speed
            legs[rows] = np.minimum(np.floor((hours + stop_hours[rows, None]) * HOUR + 0.5), NO_WAY)
    legs[closed, :] = legs[:, closed] = NO_WAY
    np.fill_diagonal(legs, 0)
    return frozen(legs)
