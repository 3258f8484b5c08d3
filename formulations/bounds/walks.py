"""Walks: one mode's routes, relaxed until the best of them can be found."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from formulations.bounds.labels import Graph, Integers
from instances.instance import Instance
from instances.parts import Mode
from instances.travel import HOUR

DEPOT = -1
FIRST_NEIGHBOURS, MAX_NEIGHBOURS = 6, 16
_BITS = 63


class Walk(NamedTuple):
    """A route that may wait, pass through sites, and return to one that it has forgotten."""

    mode: int
    sites: tuple[int, ...]
    leads: tuple[int, ...]
    driving: int  # seconds
    back: int

    def cycles(self) -> Iterator[tuple[int, list[int]]]:
        """Each site that the walk returns to, with the sites in between."""
        last_seen: dict[int, int] = {}
        for position, site in enumerate(self.sites):
            if site in last_seen:
                yield site, list(self.sites[last_seen[site] + 1 : position])
            last_seen[site] = position


@dataclass(frozen=True, eq=False)
class Network:
    """The rules that one mode's walks keep."""

    mode: int
    fleet: Mode
    cycle_seconds: int
    legs: Integers  # shortest times by way of any sites, with the depot last
    remembers: NDArray[np.bool_]  # by node: itself and the neighbours that it keeps in memory
    waiting_cost: float  # of an hour; at most the hourly cost

    @classmethod
    def of(cls, instance: Instance, mode: int, waiting_share: float) -> Self:
        name, fleet = list(instance.modes.items())[mode]
        legs = np.roll(instance.legs(name), -1, axis=(0, 1)).astype(np.int64)
        for site in range(len(instance.sites)):
            np.minimum(legs, legs[:, site, None] + legs[site], out=legs)
        remembers, waiting_cost = np.eye(len(legs), dtype=bool), waiting_share * fleet.hourly_cost
        for site, round_trips in enumerate((legs + legs.T)[:DEPOT, :DEPOT]):
            for neighbour in np.argsort(round_trips, kind="stable")[: FIRST_NEIGHBOURS + 1]:
                _remember(remembers, [site], int(neighbour))
        return cls(mode, fleet, instance.cycle_seconds, legs, remembers, waiting_cost)

    def cost(self, walk: Walk) -> float:
        waiting = self.waiting_cost * (walk.back - walk.driving)
        return self.fleet.fixed_cost + (self.fleet.hourly_cost * walk.driving + waiting) / HOUR

    def allows(self, walk: Walk) -> bool:
        return not any(self.remembers[between, site].all() for site, between in walk.cycles())

    def without_cycles(self, walks: Iterable[Walk]) -> Self:
        """A network that forbids the shortest cycle of each walk, where there is room."""
        remembers = self.remembers.copy()
        for walk in walks:
            for site, between in sorted(walk.cycles(), key=lambda cycle: len(cycle[1])):
                if _remember(remembers, between, site):
                    break
        return self if (remembers == self.remembers).all() else replace(self, remembers=remembers)

    @cached_property
    def forward(self) -> Graph:
        bit = np.append(1 << np.arange(len(self.legs) - 1) % _BITS, 0)
        barred = bit * (self.remembers & ~np.eye(len(bit), dtype=bool))
        tolls = self.legs.astype(float) * ((self.fleet.hourly_cost - self.waiting_cost) / HOUR)
        latest = self.cycle_seconds - self.legs[:DEPOT, DEPOT]
        return Graph(self.legs, tolls, latest, bit, self.remembers @ barred.T, barred)

    @property
    def last_second(self) -> int:
        """The end of the last lead's hour. Time runs back from here in the backward graph."""
        return self.cycle_seconds + HOUR - 1

    @cached_property
    def backward(self) -> Graph:
        graph, latest = self.forward, self.last_second - self.legs[DEPOT, :DEPOT]
        return graph._replace(legs=graph.legs.T.copy(), tolls=graph.tolls.T.copy(), latest=latest)


def _remember(remembers: NDArray[np.bool_], sites: list[int], neighbour: int) -> bool:
    """Add a neighbour to each of `sites`, unless one of them is full or has its bit in use."""
    known = remembers[[site for site in sites if not remembers[site, neighbour]]]
    if known[:, neighbour % _BITS :: _BITS].any() or (known.sum(axis=1) > MAX_NEIGHBOURS).any():
        return False
    remembers[sites, neighbour] = True
    return True
