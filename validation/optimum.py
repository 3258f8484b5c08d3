"""The optimum of a run whose demand is known in advance: one plan for all its cycles.

No policy can have a lower realised cost, so this gives a policy its true gap.
"""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial

import numpy as np

from formulations.inventory.quantities import build_plan, settled
from formulations.modelled import ROUTE_MODEL
from formulations.models.model import checked
from formulations.models.routes import fits, solve_routes, too_large
from formulations.plan import OPTIMALITY_TOLERANCE, Plan
from formulations.runtime.deadline import Deadline
from formulations.tours import quantities_of, tour_of
from heuristics.rolling.horizon import roll
from heuristics.rolling.policy import Policy
from instances.arrays import Floats
from instances.errors import InputError
from instances.model.demand import Inventory, cumulative
from instances.model.instance import Instance


@dataclass(frozen=True, kw_only=True)
class OptimumOverCycles:
    """A plan for each cycle, their realised cost, and a bound on that of any plans."""

    plans: tuple[Plan, ...] = field(repr=False)
    cost: float
    lower_bound: float
    note: str | None = None

    @property
    def proven(self) -> bool:
        return self.cost - self.lower_bound <= OPTIMALITY_TOLERANCE


def optimum_over_cycles(
    instance: Instance, demand: Floats, deadline: Deadline, solver: str = "highs"
) -> OptimumOverCycles:
    """The best plans for the whole cycles of `demand`, which has a row for each item and a column
    for each hour. At the deadline, the best plans and bound so far."""
    hours, who = instance.cycle_hours, "the optimum of a run"
    if not (count := demand.shape[1] // hours):
        raise InputError(f"the demand must cover a cycle, which has {hours} hours")
    # A run's floors, and its room for goods that spoil, depend on what earlier cycles brought.
    instance.refuse_operations(who, set(ROUTE_MODEL) - {"never", "fair_share"})
    if any(each.is_fresh and each.storage is not None for each in instance.inventories):
        raise InputError(f"{who} does not model storage together with shelf_life or lost_cost")
    instance = instance.for_cycle(cycles=count, horizon=count * hours)
    given = {each.name: getattr(instance, each.name) for each in fields(instance)}
    known = _Foreseen(**given, demand=demand[:, : count * hours])
    if not fits(known):
        raise InputError(too_large(known))
    plan = solve_routes(known, build_plan(known), deadline, solver)
    run = roll(instance, partial(_on_its_own, known, plan), demand, Policy(instance.budget, False))
    plans = tuple(cycle.plan for cycle in run)
    return OptimumOverCycles(
        plans=plans, cost=plan.cost, lower_bound=plan.lower_bound or 0.0, note=plan.note
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class _Foreseen(Instance):
    """An instance with the `demand` that will happen, so that a plan costs what it realises."""

    demand: Floats = field(compare=False)

    @cached_property
    def inventories(self) -> tuple[Inventory, ...]:
        """As in a run, room goes by the demand up to a cycle's start, and by the box from there."""
        used, hours = cumulative(self.demand), self.cycle_hours
        least = cumulative(np.subtract(*self.hourly_demand(self.horizon)))
        gone = np.zeros(used.shape)
        for start in range(0, self.horizon, hours):
            span = slice(start, start + hours + 1)
            gone[:, span] = np.maximum(gone[:, span], least[:, span] + (used - least)[:, [start]])
        return tuple(map(Inventory.of, self.items, used, used, gone))


def _on_its_own(known: _Foreseen, plan: Plan, today: Instance) -> Plan:
    """The part of `plan` that falls in the cycle `today`."""
    cycle = 1 + (today.start_hour - known.start_hour) // known.cycle_hours
    routes = [replace(route, cycle=1) for route in plan.routes if route.cycle == cycle]
    tours = [tour_of(today, route) for route in routes]
    quantities = settled(today, tours, [quantities_of(today, route) for route in routes])
    return checked(today, build_plan(today, tours, quantities))
