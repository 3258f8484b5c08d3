"""Rule out whole plans, each a host fleet with a guest fleet, by prices on each vehicle's load.

At any prices, a plan costs at least its routes, plus its sites by the priced exact rule, less the
value of its capacity. At the best prices that is its true cost.
"""

from typing import NamedTuple

import numpy as np

from formulations.branch_and_price.bounds.labels import Integers
from formulations.branch_and_price.bounds.sites import Sites, deliver
from formulations.branch_and_price.exact.walking import Shorts
from formulations.runtime.compiled import entry, inlined, kernel
from instances.arrays import Floats

HOST_ROW, GUEST_ROW = range(2)  # the cursor
_HALVINGS = 34


class Fleets(NamedTuple):
    """A row for each fleet. At a site that it does not visit, the lead is H."""

    leads: Shorts
    vehicle: Shorts  # by site: its place in the list of all vehicles, the host's first
    cost: Floats
    bound: Floats  # a host's plus a guest's is at most the cost of their plan


class Market(NamedTuple):
    hosts: int
    capacities: Floats  # by vehicle
    moves: Floats  # each row is a direction in which to try other prices
    prices: Floats  # those that ruled out the last pair, which often rule out the next
    trial: Floats
    table: Floats  # by site and guest lead: its priced cost beside the current host fleet
    first_step: float


@entry
def next_survivor(
    sites: Sites,
    hosts: Fleets,
    guests: Fleets,
    market: Market,
    target: float,
    cursor: Integers,
    work: int,
) -> float:
    """Move `cursor` to the next pair whose bound is under `target`, and return that bound.

    Guests are in order of their bounds. Returns infinity at the end, or after about `work` pairs.
    """
    while cursor[HOST_ROW] < len(hosts.cost):
        host, rest, is_stale = cursor[HOST_ROW], 0.0, True
        for guest in range(cursor[GUEST_ROW], len(guests.cost)):
            if hosts.bound[host] + guests.bound[guest] >= target:
                break
            cursor[GUEST_ROW] = guest
            if work <= 0:
                return np.inf
            if is_stale:
                rest, is_stale = _tabulate(sites, hosts, host, market), False
                work -= market.table.size
            bound, work = rest + guests.cost[guest], work - 1
            for site in range(len(market.table)):
                bound += market.table[site, guests.leads[guest, site]]
            if bound < target:
                bound, trials = _raise_bound(sites, hosts, host, guests, guest, market, target)
                if bound < target:
                    return bound
                work, is_stale = work - len(market.table) * trials, trials > 1
        cursor[HOST_ROW], cursor[GUEST_ROW] = host + 1, 0
    return np.inf


@kernel
def _tabulate(sites: Sites, hosts: Fleets, host: int, market: Market) -> float:
    """Fill the table for a quick bound, in which all guests have the price of the last vehicle.

    Returns the rest of that bound, apart from the cost of the guests' routes.
    """
    prices, rest = market.prices, hosts.cost[host]
    for vehicle, capacity in enumerate(market.capacities):
        rest -= capacity * prices[vehicle if vehicle < market.hosts else -1]
    for site in range(len(market.table)):
        a, price = hosts.leads[host, site], prices[hosts.vehicle[host, site]]
        for b in range(market.table.shape[1]):
            market.table[site, b] = _priced(sites, site, a, price, b, prices[-1])
    return float(rest)


@kernel
def _raise_bound(
    sites: Sites,
    hosts: Fleets,
    host: int,
    guests: Fleets,
    guest: int,
    market: Market,
    target: float,
) -> tuple[float, int]:
    """Climb from the last prices, in ever smaller steps, until the bound reaches `target`."""
    prices, trial, step, trials = market.prices, market.trial, market.first_step, 1
    best = _bound(sites, hosts, host, guests, guest, market.capacities, prices)
    for _ in range(_HALVINGS):
        move = failures = 0
        while failures < len(market.moves) and best < target:
            for vehicle in range(len(prices)):
                trial[vehicle] = max(0.0, prices[vehicle] + step * market.moves[move, vehicle])
            bound = _bound(sites, hosts, host, guests, guest, market.capacities, trial)
            trials += 1
            if bound > best + 1e-12 * abs(best):
                best, failures = bound, 0
                for vehicle in range(len(prices)):
                    prices[vehicle] = trial[vehicle]
            else:
                move, failures = (move + 1) % len(market.moves), failures + 1
        step /= 2
    return best, trials


@kernel
def _bound(
    sites: Sites,
    hosts: Fleets,
    host: int,
    guests: Fleets,
    guest: int,
    capacities: Floats,
    prices: Floats,
) -> float:
    bound = hosts.cost[host] + guests.cost[guest]
    for vehicle, capacity in enumerate(capacities):
        bound -= prices[vehicle] * capacity
    for site in range(len(sites.stock)):
        a, price_a = hosts.leads[host, site], prices[hosts.vehicle[host, site]]
        b, price_b = guests.leads[guest, site], prices[guests.vehicle[guest, site]]
        bound += _priced(sites, site, a, price_a, b, price_b)
    return float(bound)


@inlined
def _priced(sites: Sites, site: int, a: int, price_a: float, b: int, price_b: float) -> float:
    if a > b:
        a, price_a, b, price_b = b, price_b, a, price_a
    cost, first, second = deliver(sites, site, a, b, price_a, price_b)
    return cost + price_a * first + price_b * second
