"""From the prices of a branch to the plans in it that no prices rule out."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

import numpy as np

from formulations.branch_and_price.bounds.branches import Branch
from formulations.branch_and_price.bounds.labels import Integers
from formulations.branch_and_price.bounds.sites import GUEST, HOST
from formulations.branch_and_price.bounds.supplies import Supplier
from formulations.branch_and_price.exact.fixing import Fixing, Pool, TooMany
from formulations.branch_and_price.exact.fleets import fleets
from formulations.branch_and_price.exact.pairing import (
    GUEST_ROW,
    HOST_ROW,
    Fleets,
    Market,
    next_survivor,
)
from formulations.branch_and_price.exact.prices import Prices
from formulations.branch_and_price.exact.tours import TourSearch
from formulations.runtime.compiled import prepare
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour
from instances.arrays import Floats

MAX_HOST_FLEETS = 3_000_000
_WORK = 2_000_000  # between two looks at the clock


class Sieve:
    def __init__(
        self,
        supplier: Supplier,
        searches: Sequence[TourSearch],
        branch: Branch,
        prices: Prices,
        deadline: Deadline,
    ) -> None:
        self._sites, self._searches, self._deadline = supplier.sites, searches, deadline
        self._counts: list[int] = branch.most.tolist()
        self._fixings = [Fixing(m, supplier, searches, branch, prices) for m in (HOST, GUEST)]
        self._host_floor = -math.inf  # no host fleet has a lower bound
        self._market = Market(
            hosts=self._counts[HOST],
            capacities=np.repeat(supplier.capacities, self._counts),
            moves=_moves(sum(self._counts)),
            prices=np.repeat(prices.load, self._counts),
            trial=np.empty(sum(self._counts)),
            table=np.empty(self._sites.kinks.shape),
            first_step=float(self._sites.shortage_cost.max()),
        )

    def survivors(self, target: Callable[[], float]) -> Iterator[tuple[list[Tour], float]]:
        """Each plan whose bound is under the target, with that bound. The target may fall."""
        host_pool, host_rows, hosts = self._hosts(target())
        if not len(host_rows):
            return
        spare = target() - self._host_floor
        for pool in self._fixings[GUEST].pools(target(), excess=spare, whole=False):
            for batch in fleets(pool, self._counts[GUEST], target(), self._deadline):
                rows, guests = self._in_order(GUEST, pool, batch, pool.excess[batch].sum(axis=1))
                for host, guest, bound in self._pairs(hosts, guests, target):
                    tours = self._tours(HOST, host_pool, host_rows[host])
                    yield tours + self._tours(GUEST, pool, rows[guest]), bound

    def _hosts(self, target: float) -> tuple[Pool, Integers, Fleets]:
        (pool,) = self._fixings[HOST].pools(target, floor=self._host_floor, whole=True)
        batches = [np.empty((0, self._counts[HOST]), np.int64)]
        for batch in fleets(pool, self._counts[HOST], target, self._deadline):
            batches.append(batch)
            if sum(map(len, batches)) > MAX_HOST_FLEETS:
                raise TooMany
        rows = np.concatenate(batches)
        bounds = pool.base + pool.value[rows].sum(axis=1)
        self._host_floor = float(bounds.min(initial=target))
        return pool, *self._in_order(HOST, pool, rows, bounds)

    def _pairs(
        self, hosts: Fleets, guests: Fleets, target: Callable[[], float]
    ) -> Iterator[tuple[int, int, float]]:
        tables, cursor = (self._sites, hosts, guests, self._market), np.zeros(2, np.int64)
        if not next_survivor.signatures:  # type: ignore[attr-defined]
            prepare(self._deadline, next_survivor, *tables, 0.0, cursor, _WORK)
        while cursor[HOST_ROW] < len(hosts.cost):
            self._deadline.check()
            bound = next_survivor(*tables, float(target()), cursor, _WORK)
            if bound < math.inf:
                yield cursor[HOST_ROW], cursor[GUEST_ROW], bound
                cursor[GUEST_ROW] += 1

    def _in_order(
        self, mode: int, pool: Pool, rows: Integers, bounds: Floats
    ) -> tuple[Integers, Fleets]:
        """The rows by rising bound, and the same fleets as the kernel reads them."""
        ranked = bounds.argsort()
        rows, (sites, checks) = rows[ranked], self._sites.kinks.shape
        leads = np.full((len(rows), sites), checks - 1, np.int16)
        vehicle = np.zeros_like(leads)
        for number, tours in enumerate(rows.T, sum(self._counts[:mode])):
            visits = pool.leads[tours]
            np.copyto(leads, visits, where=visits >= 0)
            vehicle[visits >= 0] = number
        return rows, Fleets(leads, vehicle, pool.cost[rows].sum(axis=1), bounds[ranked])

    def _tours(self, mode: int, pool: Pool, rows: Integers) -> list[Tour]:
        return [
            Tour(self._searches[mode].name, tuple(site + 1 for site in order if site >= 0))
            for order in pool.order[rows].tolist()
        ]


def _moves(vehicles: int) -> Floats:
    """Raise or lower the prices of a few vehicles together, or of all.

    Vehicles that share a site hold each other's price in place, so single moves would stall.
    """
    sizes = {*range(1, min(vehicles, 3 if vehicles <= 8 else 2) + 1), vehicles}
    sets = [chosen for size in sorted(sizes) for chosen in combinations(range(vehicles), size)]
    return np.array([sign * np.isin(range(vehicles), s) for s in sets for sign in (1.0, -1.0)])
