"""What each site costs when loads and visits have prices: the exact rule, for all pairs of leads.

The first of an instance's modes is the *host* and the second the *guest*. Tables by lead have an
entry for each lead 0..T, then one for no visit.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from formulations.branch_and_price.bounds.labels import Integers
from formulations.inventory.closed_form import TIE
from formulations.runtime.compiled import entry, inlined, kernel
from instances.arrays import Floats
from instances.model.demand import cumulative
from instances.model.instance import Instance

HOST, GUEST = 0, 1
NO_VISIT = -1
FIELDS = 5  # of a supply: how one site is served
PRICED_COST, COST, HOST_LOAD, GUEST_LOAD, GUEST_LEAD = range(FIELDS)
_BISECTIONS = 10


class Sites(NamedTuple):
    """The inventories as arrays, a row for each site. Sums run over checks 1..t."""

    stock: Floats
    stocked: Integers  # the last check whose kink the opening stock reaches
    holding_cost: Floats
    shortage_cost: Floats
    kinks: Floats
    low_sums: Floats
    high_sums: Floats

    @classmethod
    def of(cls, instance: Instance) -> Self:
        stock, low, high, h, s = (
            np.array(field, float)
            for field in zip(*(x[:5] for x in instance.inventories), strict=True)
        )
        kinks = (h[:, None] * low + s[:, None] * high) / (s + h)[:, None]
        stocked = (kinks[:, 1:] <= stock[:, None]).sum(axis=1)
        return cls(stock, stocked, h, s, kinks, cumulative(low[:, 1:]), cumulative(high[:, 1:]))


@entry
def fill_supplies(
    sites: Sites, prices: Floats, fees: Floats, first: int, last: int, supplies: Floats
) -> None:
    """Find the cheapest supply for each host lead of sites first..last - 1.

    A unit of load costs `prices[mode]`, and a visit `fees[mode, site, lead]`, which is infinite
    where the visit is ruled out.
    """
    for site in range(first, last):
        for lead in range(fees.shape[2]):
            _supply(sites, prices[HOST], prices[GUEST], fees, site, lead, supplies[site, lead])


@entry
def share_capacity(
    sites: Sites,
    capacity: float,
    low: float,
    high: float,
    guest_price: float,
    fees: Floats,
    stops: Integers,
    ends: Floats,
) -> None:
    """Seek the host price from `low` to `high` at which rows of (site, lead) just fill a vehicle.

    `ends` receives their supplies a little below that price, and a little above it.
    """
    for _ in range(_BISECTIONS):
        price, load = (low + high) / 2, 0.0
        for stop, (site, lead) in enumerate(stops):
            _supply(sites, price, guest_price, fees, site, lead, ends[0, stop])
            load += ends[0, stop, HOST_LOAD]
        low, high = (price, high) if load > capacity else (low, price)
    for end, price in enumerate((low, high)):
        for stop, (site, lead) in enumerate(stops):
            _supply(sites, price, guest_price, fees, site, lead, ends[end, stop])


@kernel
def _supply(
    sites: Sites,
    host_price: float,
    guest_price: float,
    fees: Floats,
    site: int,
    host: int,
    supply: Floats,
) -> None:
    """Fill `supply` with the cheapest guest lead and quantities that go with a host lead."""
    horizon, no_visit = sites.kinks.shape[1] - 1, fees.shape[2] - 1
    supply[PRICED_COST] = math.inf
    for guest in range(no_visit, -1, -1):
        fee = fees[HOST, site, host] + fees[GUEST, site, guest]
        if fee == math.inf:
            continue
        a, b = host if host < no_visit else horizon, guest if guest < no_visit else horizon
        if a <= b:
            cost, host_load, guest_load = deliver(sites, site, a, b, host_price, guest_price)
        else:
            cost, guest_load, host_load = deliver(sites, site, b, a, guest_price, host_price)
        priced = cost + fee + host_price * host_load + guest_price * guest_load
        if priced < supply[PRICED_COST]:
            supply[PRICED_COST], supply[COST] = priced, cost
            supply[HOST_LOAD], supply[GUEST_LOAD] = host_load, guest_load
            supply[GUEST_LEAD] = guest if guest < no_visit else NO_VISIT


@inlined
def deliver(
    sites: Sites, site: int, a: int, b: int, price_a: float, price_b: float
) -> tuple[float, float, float]:
    """The inventory cost and the best quantities for leads a <= b. Lead H brings nothing."""
    horizon, stock, stocked = sites.kinks.shape[1] - 1, sites.stock[site], sites.stocked[site]
    one = max(stocked, _last_covered(sites, site, a, b, price_a - price_b))
    two = max(stocked, _last_covered(sites, site, b, horizon, price_b))
    if one > two:
        one = two = max(stocked, _last_covered(sites, site, a, horizon, price_a))
    level_one = sites.kinks[site, one] if one > stocked else stock
    level_two = sites.kinks[site, two] if two > stocked else stock
    cost = (
        _checks_cost(sites, site, stock, stocked, 0, a)
        + _checks_cost(sites, site, level_one, one, a, b)
        + _checks_cost(sites, site, level_two, two, b, horizon)
    )
    return cost, level_one - stock, level_two - level_one


@inlined
def _last_covered(sites: Sites, site: int, lead: int, until: int, price: float) -> int:
    """The check whose kink is the best level; -1 for no delivery, H + 1 for no limit."""
    h, s, checks = sites.holding_cost[site], sites.shortage_cost[site], until - lead
    covered = (s * checks - price) / (s + h) - TIE
    if covered <= 0:
        return -1
    return int(sites.kinks.shape[1]) if covered > checks else lead + int(np.ceil(covered))


@inlined
def _checks_cost(
    sites: Sites, site: int, level: float, covered: int, after: int, until: int
) -> float:
    """The cost of checks after + 1..until, at a level that holds stock up to check `covered`."""
    turn = min(max(covered, after), until)
    held = level * (turn - after) - (sites.low_sums[site, turn] - sites.low_sums[site, after])
    short = sites.high_sums[site, until] - sites.high_sums[site, turn] - level * (until - turn)
    cost: float = sites.holding_cost[site] * held + sites.shortage_cost[site] * short
    return cost
