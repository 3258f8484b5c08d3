"""Depth-first search over one mode's real tours, cut short by a bound on how each can end.

A tour's value is its travel cost less the rewards of its visits. Sites count from 0, the depot is
the last node, and a set of sites is a bit mask.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from formulations.branch_and_price.bounds.labels import Integers
from formulations.runtime.compiled import entry, kernel
from instances.arrays import Floats
from instances.model.travel import HOUR

Shorts = NDArray[np.int16]
NARROWING = 1e-7  # by how much a tour must beat the best so far, when only the best is wanted


class Network(NamedTuple):
    legs: Integers
    cost_per_second: float
    cycle: int
    slot: int  # the seconds in each step of the clock that the bound uses


class Path(NamedTuple):
    """The search's stack, by depth. Depth 0 is the depot."""

    node: Integers
    time: Integers
    visited: Integers
    value: Floats
    untried: Integers  # the next site to try from here


class Found(NamedTuple):
    """A row for each tour: its sites in order, then -1; each site's lead, or -1; its return."""

    order: Shorts
    leads: Shorts
    back: Integers
    value: Floats

    @classmethod
    def empty(cls, rows: int, sites: int) -> Self:
        order, leads = np.empty((2, rows, sites), np.int16)
        return cls(order, leads, np.empty(rows, np.int64), np.empty(rows))

    @classmethod
    def joined(cls, batches: Sequence[Self]) -> Self:
        return cls._make(map(np.concatenate, zip(*batches, strict=True)))

    def take(self, rows: NDArray[Any]) -> Self:
        return type(self)(*(column[rows] for column in self))


@entry
def bound_endings(
    network: Network, slot_rewards: Floats, endings: Floats, first: int, last: int
) -> None:
    """Fill `endings[visited, site, slot]` for the sets last - 1 down to first: at most the value
    of the rest of any tour that has just reached `site` within that slot of time.

    A leg from somewhere in a slot ends in one of two slots, and the bound takes the better.
    """
    depot, slots = len(slot_rewards), endings.shape[2]
    onward = np.empty(slots + 1)
    for visited in range(last - 1, first - 1, -1):
        for site in range(depot):
            if visited >> site & 1:
                home, row = network.legs[site, depot], endings[visited, site]
                row[:] = math.inf
                row[: max(0, (network.cycle - home) // network.slot + 1)] = (
                    network.cost_per_second * home
                )
        for then in range(depot):
            if visited >> then & 1:
                continue
            ending, rewards = endings[visited | 1 << then, then], slot_rewards[then]
            onward[slots] = math.inf
            for slot in range(slots):
                onward[slot] = ending[slot] - rewards[slot]
            for slot in range(slots):
                onward[slot] = min(onward[slot], onward[slot + 1])
            for site in range(depot):
                if visited >> site & 1:
                    leg = network.legs[site, then]
                    later = onward[leg // network.slot : slots]
                    _lower(endings[visited, site], later, network.cost_per_second * leg)


@kernel
def _lower(row: Floats, later: Floats, cost: float) -> None:
    for slot in range(len(later)):
        row[slot] = min(row[slot], cost + later[slot])


@entry
def walk(
    network: Network,
    rewards: Floats,
    endings: Floats,
    limits: Floats,
    narrow: bool,
    path: Path,
    depth: int,
    found: Found,
    steps: int,
) -> tuple[int, int]:
    """Go on from `depth`, recording each tour whose value is under the limit for its first site.

    With `narrow`, each tour found lowers that limit. Returns the depth reached, which is -1 at
    the end, and the number of tours found.
    """
    depot, count = len(rewards), 0
    while depth >= 0 and steps > 0 and count < len(found.value):
        site = path.untried[depth]
        if site == depot:
            depth -= 1
            continue
        path.untried[depth] += 1
        leg = network.legs[path.node[depth], site]
        time, visited = path.time[depth] + leg, path.visited[depth] | 1 << site
        if visited == path.visited[depth] or time > network.cycle:
            continue
        steps -= 1
        value = path.value[depth] + network.cost_per_second * leg - rewards[site, time // HOUR]
        first = path.node[1] if depth else site
        if not value + endings[visited, site, time // network.slot] < limits[first]:
            continue
        depth += 1
        path.node[depth], path.time[depth], path.visited[depth] = site, time, visited
        path.value[depth], path.untried[depth] = value, 0
        home = network.legs[site, depot]
        value += network.cost_per_second * home
        if time + home <= network.cycle and value < limits[first]:
            _record(path, depth, found, count)
            found.back[count], found.value[count] = time + home, value
            count += 1
            if narrow:
                limits[first] = value - NARROWING
    return depth, count


@kernel
def _record(path: Path, depth: int, found: Found, row: int) -> None:
    for column in range(found.order.shape[1]):
        found.order[row, column] = found.leads[row, column] = -1
    for stop in range(1, depth + 1):
        found.order[row, stop - 1] = path.node[stop]
        found.leads[row, path.node[stop]] = path.time[stop] // HOUR
