"""Walks: one mode's routes, relaxed until the best of them can be found."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from formulations.branch_and_price.bounds.labels import SLOT, Graph, Integers
from instances.model.fleet import Mode
from instances.model.instance import Instance
from instances.model.travel import HOUR, NO_WAY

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
    strict_until: int = NO_WAY  # when it first goes on as no vehicle could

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
    direct: Integers  # the legs, with the depot last
    legs: Integers  # the shortest times by way of any sites
    remembers: NDArray[np.bool_]  # by node: itself and the neighbours that it keeps in memory
    waiting_cost: float  # of an hour; at most the hourly cost
    strict_until: int = 0  # from a stop before this second, a walk goes on as a route must

    @classmethod
    def of(cls, instance: Instance, mode: int, waits_free: bool) -> Self:
        name, fleet = list(instance.modes.items())[mode]
        direct = np.roll(instance.legs(name), -1, axis=(0, 1)).astype(np.int64)
        legs = direct.copy()
        for site in range(len(instance.sites)):
            np.minimum(legs, legs[:, site, None] + legs[site], out=legs)
        remembers, waiting_cost = (
            np.eye(len(legs), dtype=bool),
            0.0 if waits_free else fleet.hourly_cost,
        )
        for site, round_trips in enumerate((legs + legs.T)[:DEPOT, :DEPOT]):
            for neighbour in np.argsort(round_trips, kind="stable")[: FIRST_NEIGHBOURS + 1]:
                _remember(remembers, [site], int(neighbour))
        return cls(mode, fleet, instance.cycle_seconds, direct, legs, remembers, waiting_cost)

    def stricter(self, share: float) -> Self:
        """A network that is strict for a further share of the cycle, where it can be."""
        if self.ordered or self.strict_until > self.cycle_seconds:
            return self
        step = math.ceil(share * self.cycle_seconds / SLOT) * SLOT
        return replace(self, strict_until=self.strict_until + step)

    def back(self, nodes: Integers, times: Integers) -> Integers:
        """When walks that are at these nodes at these times can be back."""
        strict = times < self.strict_until
        home: Integers = np.where(strict, self.direct[nodes, DEPOT], self.legs[nodes, DEPOT])
        return times + home

    def walk(self, nodes: Integers, times: Integers) -> Walk:
        """The walk that is at these nodes at these times, from the depot on."""
        back, sites = int(self.back(nodes, times)[-1]), nodes[1:].tolist()
        legs = nodes, [*sites, DEPOT]
        loose = np.append(times[1:], back) != times + self.direct[legs]
        loose[:-1] |= np.array([site in sites[:stop] for stop, site in enumerate(sites)], bool)
        strict_until = int(times[loose].min(initial=NO_WAY))
        leads, driving = tuple((times[1:] // HOUR).tolist()), int(self.legs[legs].sum())
        return Walk(self.mode, tuple(sites), leads, driving, back, strict_until)

    def cost(self, walk: Walk) -> float:
        waiting = self.waiting_cost * (walk.back - walk.driving)
        return self.fleet.fixed_cost + (self.fleet.hourly_cost * walk.driving + waiting) / HOUR

    def allows(self, walk: Walk) -> bool:
        return walk.strict_until >= self.strict_until and not any(
            self.remembers[between, site].all() for site, between in walk.cycles()
        )

    def without_cycles(self, walks: Iterable[Walk]) -> Self:
        """A network that forbids the shortest cycle of each walk, where there is room."""
        remembers = self.remembers.copy()
        for walk in walks:
            for site, between in sorted(walk.cycles(), key=lambda cycle: len(cycle[1])):
                if _remember(remembers, between, site):
                    break
        return self if (remembers == self.remembers).all() else replace(self, remembers=remembers)

    @property
    def strict_leads(self) -> int:
        """How many leads a strict leg can arrive with."""
        longest = self.direct[self.direct <= self.cycle_seconds].max()
        return int(self.strict_until + longest) // HOUR + 1 if self.strict_until else 0

    @property
    def ordered(self) -> bool:
        """Whether some sites in one place do not remember each other."""
        return bool(((self.legs + self.legs.T == 0) & ~self.remembers)[:DEPOT, :DEPOT].any())

    @cached_property
    def forward(self) -> Graph:
        bit = np.append(1 << np.arange(len(self.legs) - 1) % _BITS, 0)
        barred = bit * (self.remembers & ~np.eye(len(bit), dtype=bool))
        tolls = self.legs.astype(float) * ((self.fleet.hourly_cost - self.waiting_cost) / HOUR)
        latest = self.cycle_seconds - self.legs[:DEPOT, DEPOT]
        return Graph(
            self.legs,
            self.direct,
            self.strict_until,
            self.ordered,
            tolls,
            latest,
            bit,
            self.remembers @ barred.T,
            barred,
        )

    @property
    def last_second(self) -> int:
        """The end of the last lead's hour. Time runs back from here in the backward graph."""
        return self.cycle_seconds + HOUR - 1

    @cached_property
    def backward(self) -> Graph:
        graph, latest = self.forward, self.last_second - self.legs[DEPOT, :DEPOT]
        return graph._replace(
            strict_until=0, legs=graph.legs.T.copy(), tolls=graph.tolls.T.copy(), latest=latest
        )


def _remember(remembers: NDArray[np.bool_], sites: list[int], neighbour: int) -> bool:
    """Add a neighbour to each of `sites`, unless one of them is full or has its bit in use."""
    known = remembers[[site for site in sites if not remembers[site, neighbour]]]
    if known[:, neighbour % _BITS :: _BITS].any() or (known.sum(axis=1) > MAX_NEIGHBOURS).any():
        return False
    remembers[sites, neighbour] = True
    return True
