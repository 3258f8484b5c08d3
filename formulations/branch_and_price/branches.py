"""Branches, which are sets of plans, and where to split one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from formulations.branch_and_price.problem import NODE, TIME, LayeredProblem, RouteRows
from instances.arrays import Flags, Floats, Ints
from instances.model.travel import HOUR

WHOLE = 1e-5  # a weight this near to a whole number is one
UNEVEN = 0.15  # the least weight on each side of a split by length: more splits, but weaker ones


@dataclass(frozen=True)
class Branch:
    """The plans that keep these limits. Each array is first by fleet."""

    fewest: Ints  # vehicles used
    most: Ints
    leads: Flags  # by node and lead: the visits allowed
    fewest_visits: Ints  # by node
    most_visits: Ints
    legs: Flags  # the legs allowed
    last_lead: Ints  # the least that a route's last stop may have

    @classmethod
    def of_all_plans(cls, problem: LayeredProblem) -> Self:
        most = problem.vehicles * problem.reachable.any(axis=(1, 2))
        visits = np.tile(problem.visits[:, None], problem.nodes)
        legs = np.broadcast_to(True, (*visits.shape, problem.nodes))
        return cls(0 * most, most, problem.reachable, 0 * visits, visits, legs, 0 * most)

    @property
    def fleets(self) -> list[int]:
        """The fleets that may be used."""
        return [fleet for fleet, most in enumerate(self.most) if most]

    def required_of(self, fleet: int) -> Flags:
        """By node, the visits required of a fleet; none of the one after the last."""
        return np.asarray(self.fewest_visits[fleet : fleet + 1].any(axis=0))

    def splits_by_length(self, problem: LayeredProblem) -> Flags:
        """By fleet, whether it has just one route, whose last stop cannot be put off by waiting."""
        return np.asarray((self.most == 1) & (not problem.instance.may_wait))

    def allows(self, fleets: Ints, routes: RouteRows) -> Flags:
        nodes, fleet = routes[..., NODE], fleets[:, None]
        visits = self.leads[fleet, nodes, routes[..., TIME] // HOUR] | (nodes == 0)
        legs = self.legs[fleet, nodes[:, :-1], nodes[:, 1:]]
        is_driven = (self.most[fleets] > 0) & (_last_leads(routes) >= self.last_lead[fleets])
        return np.asarray(visits.all(axis=1) & legs.all(axis=1) & is_driven)

    def split_fleet(self, fleet: int, *counts: int) -> list[Self]:
        """Plans with up to the first count of vehicles, up to the next, ..., and with more."""
        parts, low = [], self.fewest[fleet]
        for count in (*counts, self.most[fleet]):
            if low <= (high := min(count, self.most[fleet])):
                parts.append(replace(self, fewest=self.fewest.copy(), most=self.most.copy()))
                parts[-1].fewest[fleet], parts[-1].most[fleet], low = low, high, high + 1
        return parts

    def split_visits(self, fleet: int, node: int, count: int) -> list[Self]:
        """Plans in which a fleet visits a site at most so often, and the others."""
        most, fewest = self.most_visits.copy(), self.fewest_visits.copy()
        most[fleet, node], fewest[fleet, node] = count, count + 1
        return [replace(self, most_visits=most), replace(self, fewest_visits=fewest)]

    def split_lead(self, fleet: int, node: int, lead: int) -> list[Self]:
        """Plans in which a fleet visits a site with at most this lead, and the others."""
        early, late, required = self.leads.copy(), self.leads.copy(), self.fewest_visits.copy()
        early[fleet, node, lead + 1 :] = late[fleet, node, : lead + 1] = False
        required[fleet, node] = 1
        return [replace(self, leads=early, fewest_visits=required), replace(self, leads=late)]

    def split_last_lead(self, fleet: int, lead: int) -> list[Self]:
        """Plans in which a fleet's only route ends with at most this lead, and the others."""
        early, late = self.leads.copy(), self.last_lead.copy()
        early[fleet, :, lead + 1 :], late[fleet] = False, lead + 1
        return [replace(self, leads=early), replace(self, last_lead=late)]

    def split_leg(self, fleet: int, origin: int, target: int) -> list[Self]:
        """Plans in which a fleet takes a leg between two sites, and the others."""
        taken, avoided, required = self.legs.copy(), self.legs.copy(), self.fewest_visits.copy()
        taken[fleet, origin] = taken[fleet, :, target] = avoided[fleet, origin, target] = False
        taken[fleet, origin, target], required[fleet, [origin, target]] = True, 1
        return [replace(self, legs=taken, fewest_visits=required), replace(self, legs=avoided)]


def fleet_split(branch: Branch, vehicles: Floats, tolerance: float) -> list[Branch]:
    """The two sides of the most fractional number of vehicles; none if all are whole."""
    distances = np.abs(vehicles - vehicles.round())
    fleet = int(distances.argmax())
    return (
        branch.split_fleet(fleet, math.floor(vehicles[fleet]))
        if distances[fleet] > tolerance
        else []
    )


def length_splits(
    problem: LayeredProblem, branch: Branch, fleets: Ints, routes: RouteRows, weights: Floats
) -> Iterator[list[Branch]]:
    """Splits between a fleet's short and long routes. A mix of the two trades capacity, and lets
    the long one come back to its sites."""
    for fleet in np.flatnonzero(branch.splits_by_length(problem)).tolist():
        leads, own = _last_leads(routes[fleets == fleet]), weights[fleets == fleet]
        mean = int(own @ leads / max(own.sum(), WHOLE))
        if min(own @ (leads <= mean), own @ (leads > mean)) > UNEVEN:
            yield branch.split_last_lead(fleet, mean)


def _last_leads(routes: RouteRows) -> Ints:
    return np.asarray((routes[..., TIME] * (routes[..., NODE] > 0)).max(axis=1, initial=0) // HOUR)


def route_splits(
    branch: Branch, fleets: Ints, routes: RouteRows, weights: Floats, limit: int
) -> Iterator[list[Branch]]:
    """Splits that part the weight of these routes, the most even first: `limit` on leads, and half
    as many on legs and on numbers of visits. Leads and legs part only sites that get one visit at
    most, so a site that has just one of several is first held to that."""
    nodes, fleet, is_single = routes[..., NODE], fleets[:, None], branch.most_visits == 1
    by_lead, by_leg = np.zeros(branch.leads.shape), np.zeros(branch.legs.shape)
    np.add.at(by_lead, (fleet, nodes, routes[..., TIME] // HOUR), weights[:, None])
    np.add.at(by_leg, (fleet, nodes[:, :-1], nodes[:, 1:]), weights[:, None])
    by_lead[:, 0] = by_leg[:, 0] = by_leg[:, :, 0] = 0
    counts, by_then = by_lead.sum(axis=2), by_lead.cumsum(axis=2) * (by_lead > 0)
    is_alone = np.abs(counts - 1) <= WHOLE
    parts = np.minimum(by_leg, 1 - by_leg).max(axis=2), np.minimum(by_then, 1 - by_then).max(axis=2)
    # Holding a site to one visit parts nothing by itself, so it counts for little.
    shares = np.where(is_alone, np.maximum(*parts) / 10, counts % 1) * (branch.most_visits > 1)
    for visit in _most_even(by_then * is_single[..., None], limit):
        yield branch.split_lead(*visit)
    for leg in _most_even(by_leg * is_single[..., None] * is_single[:, None], (limit + 1) // 2):
        yield branch.split_leg(*leg)
    for owner, node in _most_even(shares, (limit + 1) // 2):
        yield branch.split_visits(owner, node, int(counts[owner, node] + WHOLE))


def _most_even(shares: Floats, limit: int) -> list[list[int]]:
    balance = np.minimum(shares, 1 - shares)
    places = np.argwhere(balance > WHOLE)
    return list(places[np.argsort(-balance[tuple(places.T)], kind="stable")[:limit]].tolist())
