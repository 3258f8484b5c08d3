"""The optimum over several cycles together, for demand that is known in advance.

No policy can have a lower realised cost, so this gives a policy its true gap. The cycles share each
site's layers, and each has the routing of the route model.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyomo.environ as pyo

from formulations.cost import Delivery, deliveries_by_site, routing_cost, site_cost
from formulations.inventory.quantities import build_plan, settled
from formulations.models.model import checked, not_proven
from formulations.models.routes import fits, too_large
from formulations.models.routes.filling import Filling
from formulations.models.routes.routing import Routing
from formulations.models.routes.slots import all_tours, undominated
from formulations.models.solvers import run
from formulations.plan import OPTIMALITY_TOLERANCE, Plan
from formulations.runtime.deadline import Deadline, Stopped
from formulations.tours import Quantities, Tour
from instances.arrays import Floats
from instances.errors import InputError
from instances.model.demand import Inventory, cumulative
from instances.model.instance import Instance

__all__ = ["OptimumOverCycles", "fits", "optimum_over_cycles"]
_Day = tuple[list[Tour], Quantities]


@dataclass(frozen=True, kw_only=True)
class OptimumOverCycles:
    """A plan for each cycle, their realised cost, and a bound on that of any plans."""

    plans: tuple[Plan, ...]
    cost: float
    lower_bound: float
    note: str | None = None

    @property
    def proven(self) -> bool:
        return self.cost - self.lower_bound <= OPTIMALITY_TOLERANCE


def optimum_over_cycles(
    instance: Instance, demand: Floats, deadline: Deadline, solver: str = "highs"
) -> OptimumOverCycles:
    """The best plans for the whole cycles of `demand`, which has a row for each site and a column
    for each hour. At the deadline, the best plans and bound so far."""
    instance = instance.for_cycle(horizon=instance.cycle_hours)
    count = demand.shape[1] // instance.cycle_hours
    if not count:
        raise InputError(f"the demand must cover a cycle, which has {instance.cycle_hours} hours")
    if not fits(instance, count):
        raise InputError(f"over {count} cycles, {too_large(instance)}")
    sites = _as_one_horizon(instance, demand[:, : count * instance.cycle_hours])
    days: list[_Day] = [([], [])] * count
    try:
        model = _CyclesModel(instance, sites, count, deadline)
        solved, bound, note = run(model.pyomo, solver, deadline)
        days = model.days() if solved else days
    except Stopped:
        bound, note = 0.0, None
    plans, cost = _carried_out(instance, sites, days)
    if bound > cost + OPTIMALITY_TOLERANCE:
        bound, note = 0.0, f"{solver} ruled out plans that are known to keep the rules"
    note = not_proven(note, deadline) if cost - bound > OPTIMALITY_TOLERANCE else None
    bound = min(max(bound, 0.0), cost)
    return OptimumOverCycles(plans=tuple(plans), cost=cost, lower_bound=bound, note=note)


class _CyclesModel:
    """A delivery with lead a in cycle c has the lead c T + a in the long horizon of `sites`."""

    def __init__(
        self, instance: Instance, sites: Sequence[Inventory], count: int, deadline: Deadline
    ) -> None:
        self.pyomo = m = pyo.ConcreteModel("dsirp_cycles")
        m.cycle = pyo.Block(range(count))
        tours = undominated(instance, all_tours(instance))
        self._routings = [Routing(m.cycle[c], instance, tours, deadline) for c in m.cycle]
        stops = {
            (f"{c}: {slot}", i, c * instance.cycle_hours + a): stop
            for c, routing in enumerate(self._routings)
            for (slot, i, a), stop in routing.stops.items()
        }
        filling = Filling(m, sites, stops, deadline)
        self._quantities = [
            {(s, i): filling.quantities.get((f"{c}: {s}", i), 0) for s, i, _ in routing.stops}
            for c, routing in enumerate(self._routings)
        ]
        for routing, quantities in zip(self._routings, self._quantities, strict=True):
            routing.define_visits()
            routing.define_capacity(quantities, filling.most, filling.sizes)
            routing.suggest([])
        m.objective = pyo.Objective(expr=filling.cost + sum(each.cost for each in self._routings))

    def days(self) -> list[_Day]:
        return [
            ([tour for _, tour in routing.driven()], routing.delivered(quantities))
            for routing, quantities in zip(self._routings, self._quantities, strict=True)
        ]


def _as_one_horizon(instance: Instance, demand: Floats) -> list[Inventory]:
    """The sites with no uncertainty, whose cost is then the realised cost."""
    used = cumulative(demand)
    rooms = zip(*_rooms(instance, used), strict=True)
    return [
        site._replace(low=row, high=row, room=None if site.room is None else np.max(room, axis=0))
        for site, row, room in zip(instance.inventories, used, rooms, strict=True)
    ]


def _rooms(instance: Instance, used: Floats) -> Iterator[Floats]:
    """For each cycle, the most that each site can have received in all, at that cycle's leads.

    As for any plan, room goes by the demand up to the cycle's start, and by the box from there on.
    """
    hours = instance.cycle_hours
    free = np.array(
        [math.inf if s.storage is None else s.storage - s.stock for s in instance.sites]
    )
    for start in range(0, used.shape[1] - 1, hours):
        mean, deviation = _cycle(instance, start).hourly_demand(hours)
        room = np.zeros(used.shape)
        room[:, start : start + hours + 1] = cumulative(mean - deviation)
        room[:, start : start + hours + 1] += (free + used[:, start])[:, None]
        yield np.maximum(room, 0)


def _carried_out(
    instance: Instance, sites: Sequence[Inventory], days: Sequence[_Day]
) -> tuple[list[Plan], float]:
    """Each day as a plan for the stocks that it opens with, and the realised cost of them all."""
    plans, routing = [], 0.0
    received: list[list[Delivery]] = [[] for _ in sites]
    for c, (tours, quantities) in enumerate(days):
        start = c * instance.cycle_hours
        stocks = {
            name: site.stock + sum(each.quantity for each in earlier) - float(site.low[start])
            for name, site, earlier in zip(instance.node_of, sites, received, strict=True)
        }
        today = _cycle(instance, start).for_cycle(stocks=stocks)
        quantities = settled(today, tours, quantities)
        plans.append(replace(checked(today, build_plan(today, tours, quantities)), stocks=stocks))
        routing += routing_cost(today, tours).total
        for earlier, new in zip(
            received, deliveries_by_site(today, tours, quantities), strict=True
        ):
            earlier += [Delivery(start + each.lead, each.quantity) for each in new]
    return plans, routing + sum(cost.total for cost in map(site_cost, sites, received))


def _cycle(instance: Instance, start: int) -> Instance:
    return instance.for_cycle(start_hour=instance.start_hour + start)
