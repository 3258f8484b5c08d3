"""Re-cost any plan, name the rules that it breaks, and say how each site fares."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from formulations import rules
from formulations.cost import Costs, Delivery, deliveries_by_site, levels, plan_cost
from formulations.plan import OPTIMALITY_TOLERANCE, Plan, Route
from formulations.timing.schedule import timed
from formulations.tours import Tour, days_of, timetable, tour_of
from instances.arrays import Floats
from instances.model.instance import Instance
from instances.model.travel import HOUR

STOCK_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Trip:
    """A route that is driven: its vehicle's number within the fleet, and the hour when it is back.

    `number` says which trip of that vehicle's day it is, from 1.
    """

    vehicle: int
    route: Route
    tour: Tour
    return_hour: float
    number: int = 1

    @property
    def departure_hour(self) -> float:
        return self.tour.departure / HOUR

    @property
    def label(self) -> str:
        """The vehicle's name, such as "Truck 2"."""
        return rules.vehicle_name(self.route.mode, self.vehicle)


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
    violations = list(rules.fleet_violations(instance, plan.routes))
    if plan.horizon is not None and plan.horizon < instance.cycle_hours:
        violations.append(f"the horizon, {plan.horizon} h, is shorter than the cycle")
        plan = replace(plan, horizon=instance.cycle_hours)
    instance = plan.cycle_of(instance)
    driven: list[Route] = []
    for number, route in enumerate(plan.routes, 1):
        if not route.stops:
            continue
        broken = list(rules.obstacles(instance, route))
        if not broken:
            driven.append(route)
            broken += rules.misstated_times(instance, route)
            broken += rules.time_violations(instance, tour_of(instance, route))
        broken += rules.load_violations(instance, route)
        violations += [f"route {number} ({route.mode}): {rule}" for rule in broken]
    trips = _trips(instance, driven)
    tours = [trip.tour for trip in trips]
    quantities = [[stop.quantity for stop in trip.route.stops] for trip in trips]
    costs = plan_cost(instance, tours, quantities)
    if len(trips) == sum(bool(route.stops) for route in plan.routes):
        violations += _false_claims(plan, costs.total)
    deliveries = deliveries_by_site(instance, tours, quantities)
    violations += rules.day_violations(instance, tours)
    violations += rules.storage_violations(instance, deliveries)
    return Evaluation(costs, tuple(violations), trips, tuple(_outcomes(instance, deliveries)))


def _trips(instance: Instance, routes: Sequence[Route]) -> tuple[Trip, ...]:
    tours = [tour_of(instance, route) for route in routes]
    places = {
        index: (vehicle, number)
        for (_, vehicle), day in days_of(tours).items()
        for number, index in enumerate(day, 1)
    }
    return tuple(
        Trip(places[index][0], route, tour, timetable(instance, tour)[1] / HOUR, places[index][1])
        for index, (route, tour) in enumerate(zip(routes, tours, strict=True))
    )


def route_violations(instance: Instance, plan: Plan) -> list[str]:
    """The rules that a plan's routes break, whatever its quantities and cost. Stated times count
    only where vehicles may wait, and then as the earliest that are wanted."""
    violations, tours = list(rules.fleet_violations(instance, plan.routes)), {}
    for number, route in enumerate(plan.routes, 1):
        broken = list(rules.obstacles(instance, route)) if route.stops else []
        violations += [f"route {number} ({route.mode}): {rule}" for rule in broken]
        if route.stops and not broken:
            tours[number] = tour_of(instance, route)
    retimed = timed(instance, list(tours.values()))
    for number, tour in zip(tours, retimed, strict=True):
        late = rules.time_violations(instance, tour)
        violations += [f"route {number} ({tour.mode}): {rule}" for rule in late]
    return [*violations, *rules.day_violations(instance, retimed)]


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
