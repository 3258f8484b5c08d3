"""One mode's tours by reduced cost: the best, for pricing, or all of those under a limit."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from formulations.branch_and_price.bounds.walks import Walk
from formulations.branch_and_price.exact.walking import (
    NARROWING,
    Found,
    Network,
    Path,
    bound_endings,
    walk,
)
from formulations.runtime.compiled import prepare
from formulations.runtime.deadline import Deadline
from instances.arrays import Floats
from instances.model.instance import Instance
from instances.model.travel import HOUR

MAX_ENDINGS = 2**25  # entries in the table of bounds
MAX_SLOTS = 100
TOURS_PER_SEARCH = 30
_SLOTS_IN_AN_HOUR = (60, 30, 20, 12, 6, 4, 3, 2, 1)
_BATCH, _STEPS, _SETS = 100_000, 3_000_000, 2048  # the work between two looks at the clock


class TourSearch:
    """An exact pricer: its tours never wait, skip a link or return to a site."""

    def __init__(self, instance: Instance, mode: int, deadline: Deadline) -> None:
        self.name, self.fleet = list(instance.modes.items())[mode]
        self._mode, self._deadline, sites = mode, deadline, len(instance.sites)
        legs = np.roll(instance.legs(self.name), -1, axis=(0, 1)).astype(np.int64)
        cycle = instance.cycle_seconds
        latest = min(cycle, int(np.where(legs <= cycle, legs, 0).max(axis=0)[:-1].sum()))
        slot = _slot(latest / min(MAX_SLOTS, MAX_ENDINGS // (sites << sites)))
        self._network = Network(legs, self.fleet.hourly_cost / HOUR, cycle, slot)
        self._endings = np.empty((1 << sites, sites, latest // slot + 1))
        self._bounded: Floats = np.empty((0, 0))  # the rewards that `_endings` was filled for
        self._found = Found.empty(_BATCH, sites)
        table, limits = self._bounded, np.empty(0)
        prepare(deadline, bound_endings, self._network, table, self._endings, 0, 0)
        state = self._endings, limits, True, self._new_path(), 0, self._found, 0
        prepare(deadline, walk, self._network, table, *state)

    def cost(self, back: Any) -> Any:
        """Of a tour that is back at this second, or of an array of them."""
        return self.fleet.fixed_cost + self.fleet.hourly_cost * back / HOUR

    def under(self, rewards: Floats, limit: float) -> Iterator[Found]:
        """In batches, every tour whose cost less its rewards is under `limit`."""
        return self._search(rewards, limit - self.fleet.fixed_cost, narrow=False)

    def best(self, rewards: Floats) -> tuple[float, list[Walk]]:
        """At most any tour's cost less its rewards, and a few good tours.

        Where there is no tour at all, a vehicle that stays at the depot stands in for one.
        """
        batches = [Found.empty(0, len(rewards)), *self._search(rewards, math.inf, narrow=True)]
        found = Found.joined(batches)
        least = float(found.value.min()) - NARROWING if len(found.value) else 0.0
        good = found.take(found.value.argsort()[:TOURS_PER_SEARCH])
        walks = []
        for order, leads, back, _ in zip(*(column.tolist() for column in good), strict=True):
            sites = tuple(site for site in order if site >= 0)
            walks.append(Walk(self._mode, sites, tuple(leads[site] for site in sites), back, back))
        return self.fleet.fixed_cost + least, walks

    def _search(self, rewards: Floats, limit: float, *, narrow: bool) -> Iterator[Found]:
        rewards = np.array(rewards, dtype=float, order="C")
        self._bound_endings(rewards)
        limits, path, depth = np.full(len(rewards), limit), self._new_path(), 0
        while depth >= 0:
            self._deadline.check()
            depth, count = walk(
                self._network, rewards, self._endings, limits, narrow, path, depth, self._found,
                _STEPS,
            )  # fmt: skip
            if count:
                yield self._found.take(np.arange(count))

    def _bound_endings(self, rewards: Floats) -> None:
        if np.array_equal(rewards, self._bounded):
            return
        sets, _, slots = self._endings.shape
        slot = self._network.slot
        hours = np.arange(slots) * slot // HOUR
        best = np.maximum.reduceat(rewards, hours, axis=1) if slot > HOUR else rewards[:, hours]
        for last in range(sets, 0, -_SETS):
            self._deadline.check()
            first = max(1, last - _SETS)
            bound_endings(self._network, np.ascontiguousarray(best), self._endings, first, last)
        self._bounded = rewards

    def _new_path(self) -> Path:
        depot = self._endings.shape[1]
        node, time, visited, untried = np.zeros((4, depot + 1), np.int64)
        node[0] = depot
        return Path(node, time, visited, np.zeros(depot + 1), untried)


def _slot(at_least: float) -> int:
    """A length of time that divides an hour or is whole hours, so that no lead ends inside it."""
    fitting = (HOUR // count for count in _SLOTS_IN_AN_HOUR if HOUR // count >= at_least)
    return next(fitting, HOUR * math.ceil(at_least / HOUR))
