"""Re-cost any plan, name the rules that it breaks, and say how each item fares."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from formulations import rules
from formulations.cost import Costs, Delivery, deliveries_by_item, levels, plan_cost, shipments
from formulations.floors import MissedFloor, missed_floors
from formulations.plan import OPTIMALITY_TOLERANCE, Plan, Route
from formulations.replay import path_of, replay
from formulations.timing.schedule import timed
from formulations.tours import Quantities, Tour, quantities_of, timetable, tour_of, vehicle_days
from instances.arrays import Floats
from instances.model.demand import Inventory
from instances.model.goods.items import Item
from instances.model.instance import Instance
from instances.model.travel import HOUR

STOCK_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Trip:
    """A route that is driven: its vehicle's number within the fleet, and the hour when it is back.

    `number` says which trip of that vehicle's day it is, from 1. Hours count from the start of the
    trip's `cycle`.
    """

    vehicle: int
    route: Route
    tour: Tour
    return_hour: float
    number: int = 1

    @property
    def cycle(self) -> int:
        return self.tour.cycle

    @property
    def departure_hour(self) -> float:
        return self.tour.departure / HOUR

    @property
    def label(self) -> str:
        """The vehicle's name, such as "Truck 2"."""
        return rules.vehicle_name(self.route.mode, self.vehicle)


@dataclass(frozen=True)
class SiteOutcome:
    """How a site fares, or one `product` at it. Hours are checks from the plan's start, and None
    means never within the horizon.

    It runs out when its level falls below cumulative mean demand. Its worst-case shortfall is the
    most by which cumulative high demand passes its level, or all the sales that it would lose.
    So many units are `spoiled` and `lost` under mean demand, and `worst_spoiled` under the lowest.
    """

    name: str
    deliveries: tuple[Delivery, ...]
    runs_out_at: int | None
    hours_out: int
    worst_shortfall: float
    shortfall_from: int | None
    product: str | None = None
    spoiled: float = 0.0
    lost: float = 0.0
    worst_spoiled: float = 0.0


@dataclass(frozen=True)
class DepotBalance:
    """A product's stock at the depot over one cycle."""

    product: str | None
    cycle: int
    opening: float
    shipped: float
    received: float

    @property
    def closing(self) -> float:
        return self.opening - self.shipped + self.received


@dataclass(frozen=True)
class Evaluation:
    """A plan's recomputed cost. Routes that cannot be driven at all are left out of it.

    `sites` has an outcome for each item. The `violations` end with the floors that are `missed`.
    `depot` has the balances of the products whose supply is limited.
    """

    costs: Costs
    violations: tuple[str, ...]
    trips: tuple[Trip, ...]
    sites: tuple[SiteOutcome, ...]
    missed: tuple[MissedFloor, ...] = ()
    depot: tuple[DepotBalance, ...] = ()

    def __repr__(self) -> str:
        verdict = "feasible" if self.feasible else f"{len(self.violations)} violations"
        return f"<Evaluation: cost {self.cost:,.2f}, {len(self.trips)} trips, {verdict}>"

    @property
    def broken(self) -> tuple[str, ...]:
        """The violations other than missed floors. A plan without any can be driven as it is."""
        return self.violations[: len(self.violations) - len(self.missed)]

    @property
    def missed_load(self) -> float:
        """The load by which floors are missed, in all."""
        return sum(each.load for each in self.missed)

    @property
    def cost(self) -> float:
        return self.costs.total

    @property
    def feasible(self) -> bool:
        """Whether the plan keeps every rule, and states its times and cost truly."""
        return not self.violations


def evaluate(instance: Instance, plan: Plan) -> Evaluation:
    """Check `plan` against `instance`, with the cycles, horizon, budget and stocks it records."""
    violations = []
    if plan.horizon is not None and plan.horizon < (least := plan.cycles * instance.cycle_hours):
        cycles = f"{plan.cycles} cycles" if plan.cycles > 1 else "cycle"
        violations.append(f"the horizon, {plan.horizon} h, is shorter than the {cycles}")
        plan = replace(plan, horizon=least)
    instance = plan.cycle_of(instance)
    violations[:0] = rules.fleet_violations(instance, plan.routes)
    driven: list[Route] = []
    for number, route in enumerate(plan.routes, 1):
        if not route.stops:
            continue
        broken = list(rules.obstacles(instance, route))
        if not broken:
            driven.append(route)
            broken += rules.past_violations(instance, plan, route)
            broken += rules.misstated_times(instance, route)
            broken += rules.time_violations(instance, tour_of(instance, route))
        broken += rules.load_violations(instance, route)
        violations += _of_route(instance, number, route, broken)
    trips = _trips(instance, driven)
    tours = [trip.tour for trip in trips]
    quantities = [quantities_of(instance, route) for route in driven]
    costs = plan_cost(instance, tours, quantities)
    if len(trips) == sum(bool(route.stops) for route in plan.routes):
        violations += _false_claims(plan, costs.total)
    deliveries = deliveries_by_item(instance, tours, quantities)
    violations += rules.day_violations(instance, tours)
    violations += rules.storage_violations(instance, deliveries)
    violations += rules.supply_violations(instance, tours, quantities)
    missed = missed_floors(instance, tours, quantities)
    return Evaluation(
        costs,
        (*violations, *map(str, missed)),
        trips,
        tuple(map(_outcome, instance.items, instance.inventories, deliveries)),
        tuple(missed),
        tuple(_balances(instance, tours, quantities)),
    )


def _of_route(instance: Instance, number: int, route: Route, broken: Iterable[str]) -> list[str]:
    cycle = f", cycle {route.cycle}" if instance.cycles > 1 else ""
    return [f"route {number} ({route.mode}{cycle}): {rule}" for rule in broken]


def _trips(instance: Instance, routes: Sequence[Route]) -> tuple[Trip, ...]:
    tours, trips = [tour_of(instance, route) for route in routes], {}
    for (_, vehicle, _), day in vehicle_days(tours).items():
        for number, index in enumerate(day, 1):
            back = timetable(instance, tours[index])[1] / HOUR
            trips[index] = Trip(vehicle, routes[index], tours[index], back, number)
    return tuple(trips[index] for index in range(len(tours)))


def route_violations(instance: Instance, plan: Plan) -> list[str]:
    """The rules that a plan's routes break, whatever its quantities and cost. Stated times count
    only where vehicles may wait, and then as the earliest that are wanted."""
    violations, tours = list(rules.fleet_violations(instance, plan.routes)), {}
    for number, route in enumerate(plan.routes, 1):
        broken = list(rules.obstacles(instance, route)) if route.stops else []
        violations += _of_route(instance, number, route, broken)
        if route.stops and not broken:
            tours[number] = tour_of(instance, route)
    retimed = timed(instance, list(tours.values()))
    for number, tour in zip(tours, retimed, strict=True):
        late = rules.time_violations(instance, tour)
        violations += _of_route(instance, number, plan.routes[number - 1], late)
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


def _balances(
    instance: Instance, tours: Sequence[Tour], quantities: Quantities
) -> Iterator[DepotBalance]:
    for product, shipped in shipments(instance, tours, quantities).items():
        supply = instance.supplies[product]
        openings = [supply.stock, *supply.closing(shipped).tolist()]
        flows = zip(openings, shipped.tolist(), supply.receipts.tolist(), strict=False)
        yield from (DepotBalance(product, cycle, *each) for cycle, each in enumerate(flows, 1))


def _outcome(item: Item, inventory: Inventory, received: list[Delivery]) -> SiteOutcome:
    amounts = {}
    if inventory.is_fresh:
        low, mean, high = (
            replay(inventory, received, path_of(total))
            for total in (inventory.low, inventory.mean, inventory.high)
        )
        expected, worst = mean.lost - mean.stock[1:], high.lost.cumsum() + high.backlog
        amounts = {
            "spoiled": float(mean.spoiled.sum()),
            "lost": float(mean.lost.sum()),
            "worst_spoiled": float(low.spoiled.sum()),
        }
    else:
        level = levels(inventory, received)
        expected, worst = (inventory.mean - level)[1:], (inventory.high - level)[1:]
    return SiteOutcome(
        name=item.site,
        deliveries=tuple(sorted(received)),
        runs_out_at=_first_short_check(expected),
        hours_out=int((expected > STOCK_TOLERANCE).sum()),
        worst_shortfall=max(0.0, float(worst.max())),
        shortfall_from=_first_short_check(worst),
        product=item.product,
        **amounts,
    )


def _first_short_check(shortfall: Floats) -> int | None:
    short = np.flatnonzero(shortfall > STOCK_TOLERANCE)
    return int(short[0]) + 1 if len(short) else None
