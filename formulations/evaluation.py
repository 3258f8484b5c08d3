"""Re-cost any plan, name the rules that it breaks, and say how each site fares."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from formulations.cost import Costs, Delivery, deliveries_by_site, levels, plan_cost
from formulations.plan import OPTIMALITY_TOLERANCE, Plan, Route
from formulations.tours import Tour, timetable, tour_of
from instances.arrays import Floats
from instances.model.instance import Instance
from instances.model.travel import HOUR, NO_WAY

LOAD_TOLERANCE = 1e-4
STOCK_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Trip:
    """A used vehicle: its number within its mode, its route, and the hour when it is back."""

    vehicle: int
    route: Route
    tour: Tour
    return_hour: float

    @property
    def label(self) -> str:
        return f"{'Truck' if self.route.mode == 'land' else 'Helicopter'} {self.vehicle}"


@dataclass(frozen=True)
class SiteOutcome:
    """How a site fares. Hours are checks, and None means never within the horizon.

    It runs out when its level falls below cumulative mean demand. Its worst-case shortfall is the
    most by which cumulative high demand passes its level.
    """

    name: str
    deliveries: tuple[Delivery, ...]
    runs_out_at: int | None
    hours_out: int
    worst_shortfall: float
    shortfall_from: int | None


@dataclass(frozen=True)
class Evaluation:
    """A plan's recomputed cost. Routes that cannot be driven at all are left out of it."""

    costs: Costs
    violations: tuple[str, ...]
    trips: tuple[Trip, ...]
    sites: tuple[SiteOutcome, ...]

    @property
    def cost(self) -> float:
        return self.costs.total

    @property
    def feasible(self) -> bool:
        """Whether the plan keeps every rule, and states its times and cost truly."""
        return not self.violations


def evaluate(instance: Instance, plan: Plan) -> Evaluation:
    """Check `plan` against `instance`, under the horizon, budget and stocks that it records."""
    violations = list(_fleet_violations(instance, plan))
    if plan.horizon is not None and plan.horizon < instance.cycle_hours:
        violations.append(f"the horizon, {plan.horizon} h, is shorter than the cycle")
        plan = replace(plan, horizon=instance.cycle_hours)
    instance = plan.cycle_of(instance)
    trips: list[Trip] = []
    used: Counter[str] = Counter()
    for number, route in enumerate(plan.routes, 1):
        if not route.stops:
            continue
        broken = list(_obstacles(instance, route))
        if not broken:
            tour = tour_of(instance, route)
            used[route.mode] += 1
            trips.append(Trip(used[route.mode], route, tour, timetable(instance, tour)[1] / HOUR))
            broken = list(_time_violations(instance, trips[-1]))
        broken += _load_violations(instance, route)
        violations += [f"route {number} ({route.mode}): {rule}" for rule in broken]
    tours = [trip.tour for trip in trips]
    quantities = [[stop.quantity for stop in trip.route.stops] for trip in trips]
    costs = plan_cost(instance, tours, quantities)
    if len(trips) == sum(bool(route.stops) for route in plan.routes):
        violations += _false_claims(plan, costs.total)
    outcomes = _outcomes(instance, deliveries_by_site(instance, tours, quantities))
    return Evaluation(costs, tuple(violations), tuple(trips), tuple(outcomes))


def route_violations(instance: Instance, plan: Plan) -> list[str]:
    """The rules that a plan's routes break, whatever its quantities, stated times and cost."""
    violations = list(_fleet_violations(instance, plan))
    for number, route in enumerate(plan.routes, 1):
        broken = list(_obstacles(instance, route)) if route.stops else []
        if route.stops and not broken:
            broken += _late_return(instance, tour_of(instance, route))
        violations += [f"route {number} ({route.mode}): {rule}" for rule in broken]
    return violations


def _fleet_violations(instance: Instance, plan: Plan) -> Iterator[str]:
    for name, mode in instance.modes.items():
        routes = [route for route in plan.routes if route.mode == name and route.stops]
        if len(routes) > mode.vehicles:
            yield f"too many {name} routes: {len(routes)}, for {mode.vehicles} vehicles"
        for site, visits in Counter(stop.site for route in routes for stop in route.stops).items():
            if visits > 1:
                yield f"site {site!r} is visited {visits} times by {name}; once is the most"


def _obstacles(instance: Instance, route: Route) -> Iterator[str]:
    """What keeps a route from being driven at all."""
    nodes = [instance.node_of.get(stop.site) for stop in route.stops]
    for stop, node in zip(route.stops, nodes, strict=True):
        if node is None:
            yield f"there is no site {stop.site!r}"
    if route.mode not in instance.modes:
        yield f"the instance has no mode {route.mode!r}"
        return
    for start, end in pairwise([0, *nodes, 0]):
        if (
            start is not None
            and end is not None
            and instance.legs(route.mode)[start, end] == NO_WAY
        ):
            origin, destination = instance.places[start].name, instance.places[end].name
            yield f"there is no way from {origin!r} to {destination!r}"


def _time_violations(instance: Instance, trip: Trip) -> Iterator[str]:
    arrivals, _ = timetable(instance, trip.tour)
    for stop, arrival in zip(trip.route.stops, arrivals, strict=True):
        if not abs(stop.arrival * HOUR - arrival) <= 1:
            yield (
                f"the arrival at site {stop.site!r} is at {arrival / HOUR:.4f} h, "
                f"not {stop.arrival:.4f} h as stated"
            )
    yield from _late_return(instance, trip.tour)


def _late_return(instance: Instance, tour: Tour) -> Iterator[str]:
    _, back = timetable(instance, tour)
    if back > instance.cycle_seconds:
        yield f"it is back late, at {back / HOUR:.4f} h; the cycle ends at {instance.cycle_hours} h"


def _load_violations(instance: Instance, route: Route) -> Iterator[str]:
    for stop in route.stops:
        if stop.quantity < -STOCK_TOLERANCE:
            yield f"site {stop.site!r} gets a negative quantity, {stop.quantity:g}"
    mode = instance.modes.get(route.mode)
    if mode and not route.load <= mode.capacity + LOAD_TOLERANCE:
        yield f"it is overloaded: {route.load:.10g} is over the capacity of {mode.capacity:.10g}"


def _false_claims(plan: Plan, cost: float) -> Iterator[str]:
    if not math.isclose(cost, plan.cost, rel_tol=1e-6, abs_tol=1e-3):
        yield f"the plan states a cost of {plan.cost:.4f}, but costs {cost:.4f}"
    if plan.lower_bound is not None:
        slack = OPTIMALITY_TOLERANCE + 1e-6 * abs(cost)
        if plan.lower_bound > cost + slack:
            yield f"the lower bound, {plan.lower_bound:.4f}, is above the plan's cost"
        elif plan.status == "optimal" and plan.lower_bound < cost - slack:
            yield f"the status is optimal, but the lower bound is only {plan.lower_bound:.4f}"


def _outcomes(instance: Instance, deliveries: list[list[Delivery]]) -> Iterator[SiteOutcome]:
    for site, inventory, received in zip(
        instance.sites, instance.inventories, deliveries, strict=True
    ):
        level = levels(inventory, received)
        expected, worst = (inventory.mean - level)[1:], (inventory.high - level)[1:]
        yield SiteOutcome(
            name=site.name,
            deliveries=tuple(sorted(received)),
            runs_out_at=_first_short_check(expected),
            hours_out=int((expected > STOCK_TOLERANCE).sum()),
            worst_shortfall=max(0.0, float(worst.max())),
            shortfall_from=_first_short_check(worst),
        )


def _first_short_check(shortfall: Floats) -> int | None:
    short = np.flatnonzero(shortfall > STOCK_TOLERANCE)
    return int(short[0]) + 1 if len(short) else None
