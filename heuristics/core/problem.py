"""An instance as arrays. Modes are numbered, land first, and sites go by their nodes."""

from typing import NamedTuple

import numpy as np

from formulations.cost import site_cost
from formulations.runtime.compiled import inlined
from formulations.runtime.records import Array, Record, Records, records
from instances.arrays import frozen
from instances.model.fleet import MODES
from instances.model.instance import Instance
from instances.model.travel import HOUR

LAND, AIR = 0, 1


class Problem(NamedTuple):
    """What never changes during a search.

    A site's `need` at check t is the quantity that lifts its stock to that check's kink, or 0 if
    the stock is above it. With x_t delivered by check t, the site costs what it would cost
    unvisited, plus the sum over t of (s + h) max(x_t - need_t, 0) - s x_t.
    """

    legs: tuple[Array, Array]  # by mode: seconds from node to node
    fleets: Records  # by mode; its vehicles are numbered from `first` on
    sites: Records  # by node
    checks: Records  # by node and check: the need, and the sum of needs so far
    cycle: int  # seconds
    horizon: int
    idle_cost: float  # of the plan without routes
    crumb: float  # a quantity too small to tell from rounding error
    elasticity: float  # units by which a typical delivery shrinks when its price rises by 1


def problem_of(instance: Instance) -> Problem:
    inventories = instance.inventories
    fleets = records(2, first=int, vehicles=int, capacity=float, fixed=float, per_second=float)
    legs = [frozen(np.zeros((1, 1), np.int32))] * 2
    for mode, name in enumerate(MODES):
        if (fleet := instance.modes.get(name)) and fleet.vehicles:
            size = min(fleet.vehicles, len(inventories))
            fleets[mode] = (0, size, fleet.capacity, fleet.fixed_cost, fleet.hourly_cost / HOUR)
            legs[mode] = instance.legs(name)
    fleets[AIR].first = fleets[LAND].vehicles

    sites = records(len(inventories) + 1, shortage=float, both=float, per_both=float)
    sites.shortage = [1.0, *(site.shortage_cost for site in inventories)]
    sites.both = sites.shortage + np.array([0.0, *(site.holding_cost for site in inventories)])
    sites.per_both = 1 / sites.both
    checks = records((len(sites), instance.horizon + 1), need=float, need_sum=float)
    checks.need = np.maximum.accumulate(np.maximum(kinks_above_stock(instance), 0), axis=1)
    checks.need[:, 0] = 0
    checks.need_sum = checks.need.cumsum(axis=1)
    largest = checks.need[:, -1]
    growth = (largest - checks.need[:, 1]) / np.maximum((checks.need > 0).sum(axis=1) - 1, 1)
    return Problem(
        legs=(legs[LAND], legs[AIR]),
        fleets=fleets,
        sites=sites,
        checks=checks,
        cycle=instance.cycle_seconds,
        horizon=instance.horizon,
        idle_cost=float(sum(site_cost(site).total for site in inventories)),
        crumb=1e-11 * max(float(largest.max()), 1e-3),
        elasticity=max(float((growth * sites.per_both).mean()), 1e-9),
    )


def kinks_above_stock(instance: Instance) -> Array:
    """k_t - I0, by node and check."""
    depot = np.zeros(instance.horizon + 1)
    return np.array([depot, *(site.kinks - site.stock for site in instance.inventories)])


@inlined
def lead_at(problem: Problem, seconds: int) -> int:
    """The lead of an arrival. A lead of H counts at no check, just like no visit."""
    return min(max(seconds, 0) // HOUR, problem.horizon)


@inlined
def route_cost(fleet: Record, stops: int, back: int) -> float:
    return float(fleet.fixed + fleet.per_second * back) if stops else 0.0


@inlined
def overtime(problem: Problem, back: int) -> int:
    """By how many seconds a return is late."""
    return max(0, back - problem.cycle)


@inlined
def checks_covered(problem: Problem, node: int, after: int, until: int, amount: float) -> int:
    """The last of the checks after+1..until whose need is below `amount`; `after` if none is."""
    while after < until:
        middle = (after + until + 1) >> 1
        if problem.checks[node, middle].need < amount:
            after = middle
        else:
            until = middle - 1
    return after


@inlined
def span_cost(
    problem: Problem, node: int, after: int, covered: int, until: int, amount: float
) -> float:
    """What `amount` changes in the cost of checks after+1..until, of which it meets the needs
    up to check `covered`."""
    site = problem.sites[node]
    needs = problem.checks[node, covered].need_sum - problem.checks[node, after].need_sum
    surplus = (covered - after) * amount - needs
    return float(site.both * surplus - site.shortage * (until - after) * amount)
