"""ng-sets (Baldacci, Mingozzi and Roberti 2011): which earlier visits a route remembers at a site.

An ng-route may return to a site that it has forgotten. Real routes are ng-routes, so bounds stay
valid. Letting the master use ng-routes keeps its duals where completion bounds are tight, and the
sets grow to forbid the cycles that it does use.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from formulations.branch_and_price.problem import NODE, RouteRows
from instances.arrays import Flags, Ints

FIRST_NEIGHBOURS, MOST_BITS = 4, 8  # each neighbour tightens the bounds, and doubles a table
MAX_SITES_WITHOUT_CYCLES = 10  # so few are searched quickly however loose the bounds are


class Memories(NamedTuple):
    """The states of a completion table: at each site, a bit for each of its first neighbours."""

    neighbours: Ints  # by node and bit; the depot, which no route remembers, for a spare bit
    bits: NDArray[np.uint8]  # by node: each site's bit there, or 0
    after: NDArray[np.uint8]  # by leg and memory before it
    offsets: Ints  # by node: where its states begin; then the number of all states


class NgSets:
    """`remembers[i, j]` says whether a route that is at i keeps a visit to j in mind."""

    def __init__(self, legs: Ints) -> None:
        round_trips = (legs + legs.T)[:, 1:].astype(float)
        np.fill_diagonal(round_trips[1:], np.inf)
        self.nearest = 1 + round_trips.argsort(axis=1, kind="stable")[:, :-1]
        self._nearest = self.nearest.tolist()
        self._sets: list[list[int]] = [[], *(near[:FIRST_NEIGHBOURS] for near in self._nearest[1:])]
        self.remembers = np.eye(len(legs), dtype=bool) | (len(legs) <= MAX_SITES_WITHOUT_CYCLES + 1)
        for node, members in enumerate(self._sets):
            self.remembers[node, members] = True
        self._memories: dict[int, Memories] = {}

    def allow(self, routes: RouteRows) -> Flags:
        memory, each = np.zeros((len(routes), len(self._sets)), dtype=bool), np.arange(len(routes))
        returns = np.zeros(len(routes), dtype=bool)
        for nodes in routes[:, :, NODE].T:
            returns |= memory[each, nodes] & (nodes > 0)
            memory &= self.remembers[nodes]
            memory[each, nodes] = True
        return ~returns

    def forbid_cycles(self, routes: RouteRows, most: int) -> bool:
        """Forbid the shortest cycle of each route that leaves no set with over `most` members.
        Says whether any was forbidden."""
        before = self.remembers.sum()
        for nodes in routes[:, :, NODE].tolist():
            cycles = [
                nodes[first : nodes.index(node, first + 1)]
                for first, node in enumerate(nodes)
                if node and node in nodes[first + 1 :]
            ]
            for site, *between in sorted(cycles, key=len):
                forgetful = {node for node in between if not self.remembers[node, site]}
                if all(len(self._sets[node]) < most for node in forgetful):
                    for node in forgetful:
                        self._sets[node].append(site)
                        self.remembers[node, site], self._memories = True, {}
                    break
        return bool(self.remembers.sum() > before)

    def _members(self, least: int) -> list[list[int]]:
        """Each set, made up to `least` members with the nearest sites, and cut to fit a byte."""
        return [[]] + [
            list(dict.fromkeys(members + near))[: min(max(len(members), least), MOST_BITS)]
            for members, near in zip(self._sets[1:], self._nearest[1:], strict=True)
        ]

    def memories(self, least: int) -> Memories:
        """States for the sets' members, or for `least` neighbours where that is more."""
        if least not in self._memories:
            members = self._members(least)
            size = max(map(len, members))
            neighbours = np.array([each + [0] * (size - len(each)) for each in members], np.int64)
            bits = np.zeros(self.remembers.shape, dtype=np.uint8)
            bits[np.arange(len(bits))[:, None], neighbours] = 1 << np.arange(size)
            bits[:, 0] = 0
            after = bits.T[:, :, None]
            for bit in range(size):
                after = np.concatenate([after, after | bits.T[neighbours[:, bit], :, None]], axis=2)
            offsets = np.cumsum([0, *(1 << len(each) for each in members)])
            self._memories[least] = Memories(neighbours, bits, after.copy(), offsets)
        return self._memories[least]
