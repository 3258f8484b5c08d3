"""Reduced-cost fixing: the tours of one mode that a plan under a target could drive."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from formulations.branch_and_price.bounds.branches import Branch
from formulations.branch_and_price.bounds.labels import Integers
from formulations.branch_and_price.bounds.sites import PRICED_COST
from formulations.branch_and_price.bounds.supplies import Supplier
from formulations.branch_and_price.exact.prices import Prices
from formulations.branch_and_price.exact.tours import TourSearch
from formulations.branch_and_price.exact.walking import Found, Shorts
from instances.arrays import Floats

MAX_TOURS = 2_000_000
TRIAL_PRICES = 48
_MERGE = 200_000  # tours that gather before repeats among them are dropped
_ROWS = 2048  # tours that are priced at once


class TooMany(Exception):
    """More survives than memory should hold."""


class Pool(NamedTuple):
    """Tours, a row each. A plan costs at least `base` plus the values of its tours of this mode.

    The other mode's bound takes this mode's tours at their least reduced cost, so it rises by
    their `excess` over that.
    """

    base: float
    order: Shorts
    leads: Shorts
    cost: Floats
    value: Floats
    excess: Floats


class Fixing:
    """One mode's view of a branch, in which sites buy the other mode's visits at their rewards."""

    def __init__(
        self,
        mode: int,
        supplier: Supplier,
        searches: Sequence[TourSearch],
        branch: Branch,
        prices: Prices,
    ) -> None:
        self._mode, self._searches, self._prices = mode, searches, prices
        self._count, self._capacity = int(branch.most[mode]), supplier.capacities[mode]
        other = 1 - mode
        fees = np.zeros(branch.allowed.shape)
        fees[other, :, :-1] = prices.rewards[other]
        fees = supplier.restrict(branch, fees)[[mode, other]]
        dearest = supplier.sites.shortage_cost.max() * supplier.sites.kinks.shape[1]
        self._trials = np.append(prices.load[mode], dearest * np.linspace(0, 1, TRIAL_PRICES) ** 2)
        tables = (supplier.supplies(np.array([p, prices.load[other]]), fees) for p in self._trials)
        costs = np.stack([table[..., PRICED_COST] for table in tables], axis=2)
        self._changes = costs - costs[:, -1:]  # what a visit does, by site, lead and trial price
        net = prices.least[other] - prices.load[other] * supplier.capacities[other]
        self._base = float(costs[:, -1, 0].sum() + branch.most[other] * net)

    def pools(
        self, target: float, *, floor: float = -math.inf, excess: float = math.inf, whole: bool
    ) -> Iterator[Pool]:
        """Every tour that a plan under `target` could drive, of those with less than `excess`.

        They come in one pool if `whole`, or if several make a fleet. No fleet of this mode may
        have a bound under `floor`.
        """
        nothing = Found.empty(0, len(self._changes))
        if not self._count:
            yield Pool(self._base, nothing.order, nothing.leads, *np.empty((3, 0)))
            return
        search, (rewards, least, bound) = self._searches[self._mode], self._reduced_costs
        kept = [nothing]
        for batch in search.under(rewards, least + target - bound):
            batch = _distinct([batch.take(self._excess(batch) < excess)])
            kept.append(batch._replace(value=search.cost(batch.back) + self._worth(batch.leads)))
            if sum(len(found.back) for found in kept[1:]) < _MERGE + len(kept[0].back) / 2:
                continue
            kept = [_distinct([_near_the_best(Found.joined(kept), target - max(floor, bound))])]
            if self._count == 1 and not whole:
                yield self._pool(kept[0])
                kept = [nothing]
            elif len(kept[0].back) > MAX_TOURS:
                raise TooMany
        yield self._pool(_distinct(kept))

    def _pool(self, found: Found) -> Pool:
        cost = self._searches[self._mode].cost(found.back)
        return Pool(self._base, found.order, found.leads, cost, found.value, self._excess(found))

    @cached_property
    def _reduced_costs(self) -> tuple[Floats, float, float]:
        """The lowest rewards that keep the bound, so that the fewest tours come near the best;
        the least reduced cost of a tour at those rewards; and the bound."""
        changes = self._changes[:, :-1, 0]
        rent = np.zeros(len(changes))  # for taking a site from the mode's other vehicles
        if self._count > 1:
            rent = np.maximum(0, -(changes + self._prices.rewards[self._mode]).min(axis=1))
        rewards = -changes - rent[:, None]
        least, _ = self._searches[self._mode].best(rewards)
        net = least - self._trials[0] * self._capacity
        return rewards, least, self._base - rent.sum() + self._count * net

    def _worth(self, leads: Shorts) -> Floats:
        """What each tour's visits change, at the price that its own capacity makes highest."""
        worth = np.empty(len(leads))
        for first in range(0, len(leads), _ROWS):
            by_price = _sum_over_sites(self._changes, leads[first : first + _ROWS])
            worth[first : first + _ROWS] = (by_price - self._trials * self._capacity).max(axis=1)
        return worth

    def _excess(self, found: Found) -> Floats:
        rewards = np.pad(self._prices.rewards[self._mode], ((0, 0), (0, 1)))
        cost: Floats = self._searches[self._mode].cost(found.back)
        return cost - _sum_over_sites(rewards, found.leads) - float(self._prices.least[self._mode])


def sets_of(leads: Shorts) -> Integers:
    """Each tour's sites, as a bit mask."""
    return np.asarray((leads >= 0) @ (1 << np.arange(leads.shape[1])))


def _sum_over_sites(table: Floats, leads: Shorts) -> Floats:
    """For each tour, the sum of `table[site, lead]`. Lead -1, no visit, reads the last entry."""
    return np.asarray(sum(table[site, column] for site, column in enumerate(leads.T)))


def _near_the_best(found: Found, slack: float) -> Found:
    """A tour is of no use if another through the same sites has a value lower by `slack`:
    with that one in its place, a fleet under the target would fall under the floor."""
    sets, best = sets_of(found.leads), np.full(1 << found.leads.shape[1], np.inf)
    np.minimum.at(best, sets, found.value)
    return found.take(found.value <= best[sets] + slack)


def _distinct(batches: Sequence[Found]) -> Found:
    """Of tours with the same sites and leads, keep the one that is back first."""
    found = Found.joined(batches)
    # Sorting by a hash brings equal rows together. A collision only keeps a tour too many.
    weights = np.random.default_rng(0).integers(2**40, size=found.leads.shape[1]) << 24
    ranked = np.argsort(found.leads @ weights + found.back)
    leads, is_first = found.leads[ranked], np.ones(len(ranked), bool)
    is_first[1:] = (leads[1:] != leads[:-1]).any(axis=1)
    return found.take(ranked[is_first])
