"""Plan a cycle, let demand happen, carry the stock over, repeat (section 2.1 of the paper)."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from formulations.cost import Costs, deliveries_by_site, plan_cost
from formulations.evaluation import STOCK_TOLERANCE, evaluate
from formulations.plan import Plan
from formulations.tours import tours_of
from heuristics.rolling.policy import Policy, Solver
from heuristics.rolling.run import Cycle, Service
from instances.arrays import Floats
from instances.errors import InputError, refuse, shown, within
from instances.model.demand import cumulative
from instances.model.instance import Instance
from instances.model.travel import HOUR


def roll(instance: Instance, solver: Solver, demand: Floats, policy: Policy) -> Iterator[Cycle]:
    """The cycles that `demand` spans, which has a row for each site and a column for each hour.

    The first and the last cycle are planned without crossing, and no look-ahead passes the end of
    the run. The solver is never shown `demand`.
    """
    hours, span = instance.cycle_hours, demand.shape[1]
    today = replace(instance.for_cycle(horizon=hours), budget=policy.budget)
    for end in range(hours, span + 1, hours):
        today = today.for_cycle(look_ahead=min(policy.look_ahead, (span - end) // hours))
        cycle = realise(today, solver(today), demand[:, end - hours : end])
        yield cycle
        crossing = policy.crossing and end + hours < span
        today = following(today, cycle.plan, cycle.closing_stocks, crossing=crossing)


def checked(solver: Solver) -> Solver:
    """A user's own solver, whose plans are refused unless they keep the rules of their cycle.

    A plan that was made for another horizon or budget is costed again, for the cycle's.
    """

    def plan_for(cycle: Instance) -> Plan:
        plan = solver(cycle)
        with within(f"the plan for cycle {cycle.start_hour // cycle.cycle_hours + 1}"):
            if not isinstance(plan, Plan):
                raise InputError(
                    f"must be a dsirp.Plan, such as a result's .plan, not {shown(plan)}"
                )
            its_own = (plan.horizon or cycle.horizon, plan.budget) != (cycle.horizon, cycle.budget)
            plan = replace(
                plan, horizon=cycle.horizon, budget=cycle.budget, start_hour=cycle.start_hour
            )
            if its_own:
                cost = evaluate(cycle, with_stocks(plan, cycle)).cost
                plan = replace(plan, cost=cost, status="feasible", lower_bound=None)
            refuse(evaluate(cycle, with_stocks(plan, cycle)).violations)
        return plan

    return plan_for


def following(
    instance: Instance, previous: Plan, stocks: Mapping[str, float], *, crossing: bool
) -> Instance:
    """The cycle after the one that `previous` planned, opening with `stocks`."""
    return instance.for_cycle(
        horizon=instance.cycle_hours + (mean_first_lead(previous) if crossing else 0),
        start_hour=previous.start_hour + instance.cycle_hours,
        stocks=stocks,
    )


def mean_first_lead(plan: Plan) -> int:
    """The mean lead of the first delivery to each visited site, rounded half up; 0 with none.

    It goes by the arrivals that the plan states, since the roads may have changed since.
    """
    first: dict[str, int] = {}
    for route in plan.routes:
        for stop in route.stops:
            lead = round(stop.arrival * HOUR) // HOUR
            first[stop.site] = min(lead, first.get(stop.site, lead))
    return (2 * sum(first.values()) + len(first)) // (2 * len(first)) if first else 0


def with_stocks(plan: Plan, instance: Instance) -> Plan:
    """`plan` with the opening stocks of `instance`, so that it can be checked on any other day."""
    return replace(plan, stocks={site.name: site.stock for site in instance.sites})


def realise(instance: Instance, plan: Plan, demand: Floats) -> Cycle:
    """What comes of `plan` under `demand`, for each site and hour of the cycle."""
    tours = tours_of(instance, plan)
    quantities = [[stop.quantity for stop in route.stops] for route in plan.routes if route.stops]
    planned = plan_cost(instance, tours, quantities)

    # Column t is what first counts at check t: the opening stock at 0, and a lead of T at T + 1.
    inflow = np.zeros((len(instance.sites), instance.cycle_hours + 2))
    inflow[:, 0] = [site.stock for site in instance.sites]
    for row, deliveries in enumerate(deliveries_by_site(instance, tours, quantities)):
        for delivery in deliveries:
            inflow[row, delivery.lead + 1] += delivery.quantity
    stock = inflow[:, :-1].cumsum(axis=1) - cumulative(demand)
    checked, closing = stock[:, 1:], stock[:, -1] + inflow[:, -1]

    holding = np.maximum(checked, 0).sum(axis=1) @ [site.holding_cost for site in instance.sites]
    shortage = np.maximum(-checked, 0).sum(axis=1) @ [site.shortage_cost for site in instance.sites]
    return Cycle(
        plan=with_stocks(plan, instance),
        planned=planned,
        realised=Costs(planned.fixed, planned.travel, float(holding), float(shortage)),
        service=Service(
            demand=float(demand.sum()),
            met=float(np.clip(checked + demand, 0, demand).sum()),
            hours_out=int((checked < -STOCK_TOLERANCE).sum()),
        ),
        closing_stocks=dict(zip(instance.node_of, closing.tolist(), strict=True)),
        stock=dict(zip(instance.node_of, map(tuple, stock.tolist()), strict=True)),
    )
