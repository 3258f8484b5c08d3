"""The points of a network's roads that lie near a place, and new junctions at such points."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances.arrays import Floats
from instances.model.roadmap import Point
from instances.roads.network import KM_PER_DEGREE, Link, Network

Mask = NDArray[np.bool_]  # an entry for each of `Segments.links`
_SAME_SPOT_KM = 0.005


class Spot(NamedTuple):
    """A point on a link: `km` from the place, after `bends` bends and `share` of the length."""

    km: float
    link: int
    point: Point
    bends: int
    share: float


class Near(NamedTuple):
    """For each segment near a place, nearest first: its distance, and the point on it."""

    km: Floats
    segments: NDArray[Any]
    along: Floats  # as a share of the segment
    points: Floats


class Segments:
    """The straight pieces of a network's roads.

    A junction with a position is a piece of no length where its road cannot be drawn, since the
    other end has none. Longitudes are taken within half a turn of `origin`'s.
    """

    def __init__(self, network: Network, origin: Point) -> None:
        self._network, self._origin = network, origin
        self.links: list[Link] = []
        shapes: list[list[Point]] = []
        for link in (link for link in network.links if not link.barred_by):
            if shape := network.shape(link):
                self.links.append(link)
                shapes.append(shape)
                continue
            for end in filter(network.positions.__contains__, (link.start, link.end)):
                self.links.append(Link(link.place, end, end))
                shapes.append([network.positions[end]] * 2)
        counts = np.array([len(shape) - 1 for shape in shapes], dtype=int)
        self._owner = np.repeat(np.arange(len(shapes)), counts)
        self._first = np.cumsum(counts) - counts
        self._starts = self._unwrapped([point for shape in shapes for point in shape[:-1]])
        ends = self._unwrapped([point for shape in shapes for point in shape[1:]])
        self._steps = ends - self._starts
        self._low = np.minimum(self._starts, ends).T.copy()
        self._high = np.maximum(self._starts, ends).T.copy()
        self._km = np.hypot(*(self._steps * self._scale(self._starts[:, 1])).T)
        self._km_before = np.cumsum(self._km) - self._km
        self._lengths = np.bincount(self._owner, self._km, len(shapes))
        self._cuts: dict[int, dict[str, Spot]] = defaultdict(dict)

    def _unwrapped(self, points: list[Point]) -> Floats:
        array = np.array(points, dtype=float).reshape(-1, 2)
        if self._network.geographic:
            array[:, 0] -= 360 * np.round((array[:, 0] - self._origin[0]) / 360)
        return array

    def _scale(self, latitudes: Floats) -> Floats:
        """The kilometres in one unit of x and of y, at each latitude."""
        scale = np.ones((len(latitudes), 2))
        if self._network.geographic:
            scale[:, 0] = np.maximum(np.cos(np.radians(latitudes)), 1e-9)
            scale *= KM_PER_DEGREE
        return scale

    def near(self, position: Point, most_km: float) -> Near:
        [place] = self._unwrapped([position])
        [scale] = self._scale(place[1:])
        reach = most_km / scale
        inside = (self._low <= (place + reach)[:, None]) & (self._high >= (place - reach)[:, None])
        segments = np.flatnonzero(inside.all(axis=0))
        steps, offsets = self._steps[segments] * scale, (place - self._starts[segments]) * scale
        along = np.clip((steps * offsets).sum(1) / np.maximum((steps**2).sum(1), 1e-30), 0, 1)
        km = np.hypot(*(offsets - along[:, None] * steps).T)
        order = np.argsort(km, kind="stable")[: np.count_nonzero(km <= most_km + 1e-9)]
        segments, along = segments[order], along[order]
        points = self._starts[segments] + along[:, None] * self._steps[segments]
        return Near(km[order], segments, along, points)

    def spots(self, near: Near, usable: Mask | None = None) -> Iterator[Spot]:
        """The points of `near` that lie on `usable` links, nearest first."""
        links = self._owner[near.segments]
        for index in range(len(links)) if usable is None else np.flatnonzero(usable[links]):
            link, segment = int(links[index]), near.segments[index]
            first = self._first[link]
            km = self._km_before[segment] - self._km_before[first]
            km += near.along[index] * self._km[segment]
            share = min(float(km / self._lengths[link]), 1.0) if self._lengths[link] else 0.0
            x, y = near.points[index].tolist()
            if self._network.geographic and abs(x) > 180:
                x = (x + 180) % 360 - 180
            yield Spot(float(near.km[index]), link, (x, y), int(segment - first), share)

    def end_within(self, spot: Spot, km: float) -> str | None:
        """The nearer end of a spot's link, if it is at most `km` along the road."""
        link = self.links[spot.link]
        is_close = min(spot.share, 1 - spot.share) * self._lengths[spot.link] <= km
        return (link.start if spot.share <= 0.5 else link.end) if is_close else None

    def junction_at(self, spot: Spot, near: Near) -> str:
        """The junction at a spot. A new one lies on both directions of the road, once `cut`."""
        if end := self.end_within(spot, _SAME_SPOT_KM):
            return end
        link = self.links[spot.link]
        [scale] = self._scale(np.array(spot.point[1:]))
        ends = sorted((link.start, link.end))
        name = f"\0{ends}{np.round(spot.point, 7).tolist()}"
        self._network.positions[name] = spot.point
        for twin in self.spots(near):
            if twin.km > spot.km + _SAME_SPOT_KM:
                break
            other = self.links[twin.link]
            apart = np.hypot(*(np.subtract(twin.point, spot.point) * scale))
            if sorted((other.start, other.end)) == ends and apart <= _SAME_SPOT_KM:
                self._cuts[twin.link].setdefault(name, twin)
        return name

    def cut(self) -> None:
        """Divide the network's links at the new junctions."""
        pieces = {id(self.links[link]): self._pieces(link) for link in self._cuts}
        links = self._network.links
        links[:] = [piece for link in links for piece in pieces.get(id(link), [link])]

    def _pieces(self, index: int) -> list[Link]:
        """The parts of a link between its cuts, each with its share of the time and the length."""
        link, positions = self.links[index], self._network.positions
        cuts = sorted((spot.share, spot.bends, name) for name, spot in self._cuts[index].items())
        marks = [(0.0, 0, link.start), *cuts, (1.0, len(link.bends), link.end)]
        return [
            replace(
                link,
                start=start,
                end=end,
                hours=link.hours and link.hours * (until - since),
                km=link.km and link.km * (until - since),
                line=link.line and (positions[start], *link.bends[first:last], positions[end]),
            )
            for (since, first, start), (until, last, end) in pairwise(marks)
        ]
