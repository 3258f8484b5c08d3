"""Plan a cycle, let demand happen, carry the stock over, repeat (section 2.1 of the paper)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from formulations.cost import deliveries_by_item, plan_cost, realised_cost
from formulations.evaluation import STOCK_TOLERANCE, evaluate
from formulations.floors import missed_floors
from formulations.plan import Plan
from formulations.replay import replay
from formulations.tours import quantities_of, tours_of
from heuristics.rolling.counted import as_depot_stock, depot_after
from heuristics.rolling.policy import Policy, Solver
from heuristics.rolling.run import Cycle
from heuristics.rolling.service import ItemService, Service
from instances.arrays import Floats
from instances.errors import InputError, refuse, shown, within
from instances.model.instance import Instance
from instances.model.travel import HOUR


def roll(instance: Instance, solver: Solver, demand: Floats, policy: Policy) -> Iterator[Cycle]:
    """The cycles that `demand` spans, which has a row for each item and a column for each hour.

    The first and the last cycle are planned without crossing, and no look-ahead passes the end of
    the run. The solver is never shown `demand`.
    """
    hours, span = instance.cycle_hours, demand.shape[1]
    today = replace(instance.for_cycle(cycles=1, horizon=hours), budget=policy.budget)
    for end in range(hours, span + 1, hours):
        today = today.for_cycle(look_ahead=min(policy.look_ahead, (span - end) // hours))
        cycle = realise(today, solver(today), demand[:, end - hours : end])
        yield cycle
        crossing = policy.crossing and end + hours < span
        today = today.for_cycle(
            horizon=hours + crossing * mean_first_lead(cycle.plan),
            start_hour=today.start_hour + hours,
            stocks=cycle.closing_stocks,
            batches=cycle.closing_batches,
            depot_stock=as_depot_stock({name or None: v for name, v in cycle.depot.items()}),
        )


def checked(solver: Solver) -> Solver:
    """A user's own solver, whose plans are refused unless they keep the rules of their cycle.

    A plan that was made for another horizon or budget is costed again, for the cycle's. One that
    only misses floors is driven all the same.
    """

    def plan_for(cycle: Instance) -> Plan:
        plan = solver(cycle)
        with within(f"the plan for cycle {cycle.start_hour // cycle.cycle_hours + 1}"):
            if not isinstance(plan, Plan):
                raise InputError(
                    f"must be a dsirp.Plan, such as a result's .plan, not {shown(plan)}"
                )
            its_own = (plan.horizon or cycle.horizon, plan.budget) != (cycle.horizon, cycle.budget)
            outlook = ("cycles", "date", "horizon", "budget", "start_hour")
            plan = replace(plan, **{name: getattr(cycle, name) for name in outlook})
            if its_own:
                cost = evaluate(cycle, with_stocks(plan, cycle)).cost
                plan = replace(plan, cost=cost, status="feasible", lower_bound=None)
            refuse(evaluate(cycle, with_stocks(plan, cycle)).broken)
        return plan

    return plan_for


def mean_first_lead(plan: Plan) -> int:
    """The mean lead of the first delivery to each visited site, rounded half up; 0 with none.

    It goes by the arrivals that the plan states, since the roads may have changed since.
    """
    first: dict[str, int] = {}
    for route in plan.routes:
        for stop in route.stops if route.cycle == 1 else ():
            lead = round(stop.arrival * HOUR) // HOUR
            first[stop.site] = min(lead, first.get(stop.site, lead))
    return (2 * sum(first.values()) + len(first)) // (2 * len(first)) if first else 0


def with_stocks(plan: Plan, instance: Instance) -> Plan:
    """`plan` with the opening stocks of `instance`, so that it can be checked on any other day."""
    limited = {name: each.stock for name, each in instance.supplies.items() if each.is_limited}
    return replace(
        plan,
        format=instance.format if instance.format > 2 else plan.format,
        stocks=instance.by_item(item.stock for item in instance.items),
        batches=instance.by_item(item.batches for item in instance.items) or None,
        depot_stock=as_depot_stock(limited),
    )


def realise(instance: Instance, plan: Plan, demand: Floats) -> Cycle:
    """What comes of `plan` under `demand`, for each item and hour of the cycle."""
    tours = tours_of(instance, plan)
    quantities = [quantities_of(instance, route) for route in plan.routes if route.stops]
    planned = plan_cost(instance, tours, quantities)
    realised = replace(planned, holding=0.0, shortage=0.0, waste=0.0, lost=0.0)
    deliveries = deliveries_by_item(instance, tours, quantities)
    courses = list(map(replay, instance.inventories, deliveries, demand))
    pooled, items = Service(), []
    for item, inventory, received, course, wanted in zip(
        instance.items, instance.inventories, deliveries, courses, demand, strict=True
    ):
        costs = realised_cost(inventory, course)
        service = Service(
            demand=float(wanted.sum()),
            met=float(course.met.sum()),
            hours_out=int(np.count_nonzero(course.backlog + course.lost > STOCK_TOLERANCE)),
            delivered=sum(delivery.quantity for delivery in received),
            lost=float(course.lost.sum()),
            spoiled=float(course.spoiled.sum()),
            lost_cost=costs.lost,
            waste_cost=costs.waste,
        )
        realised, pooled = realised + costs, pooled + service.as_load(item.size)
        items.append(ItemService(item.site, item.product, service, item.size))

    return Cycle(
        plan=with_stocks(plan, instance),
        planned=planned,
        realised=realised,
        service=pooled,
        items=tuple(items),
        missed=tuple(missed_floors(instance, tours, quantities)),
        depot={name or "": left for name, left in depot_after(instance, plan).items()},
        closing_stocks=instance.by_item(course.closing for course in courses),
        closing_batches=instance.by_item(
            None if inventory.batches is None else course.batches
            for inventory, course in zip(instance.inventories, courses, strict=True)
        ),
        stock=instance.by_item(tuple(course.stock.tolist()) for course in courses),
        demand=instance.by_item(
            tuple(wanted.tolist()) if inventory.is_fresh else None
            for inventory, wanted in zip(instance.inventories, demand, strict=True)
        ),
    )
