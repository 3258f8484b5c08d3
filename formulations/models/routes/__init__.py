"""The route MILP, for every rule: a binary for each tour, and each item's need in layers."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import pyomo.environ as pyo

from formulations.evaluation import evaluate
from formulations.modelled import check_route_rules
from formulations.models.proof import NoSolution, better, prove, with_verdict
from formulations.models.routes.route_model import RouteModel
from formulations.models.routes.slots import (
    MAX_SITES_IN_FULL,
    all_tours,
    fleets_by_cycle,
    slots_of,
    tours_by,
    undominated,
)
from formulations.models.solvers import run
from formulations.plan import OPTIMALITY_TOLERANCE, Plan
from formulations.runtime.deadline import Deadline, Stopped
from formulations.tours import tours_of
from instances.errors import InputError
from instances.model.instance import Instance

__all__ = ["RouteModel", "fits", "full_model", "solve_routes", "too_large"]
MAX_SIZE = 150_000  # in variables that fill a layer: beyond, building it takes a minute
_FILLS_PER_CHOICE = 3  # a variable for a tour or a wait is in many more rows
_SECONDS_FOR_A_TIE = 5  # among plans that miss the floors alike; nothing is claimed of their cost


def fits(instance: Instance) -> bool:
    """Whether the model with every tour is small enough to be worth building."""
    sites, size = len(instance.sites), 0
    if sites > MAX_SITES_IN_FULL:
        return False
    layers = instance.horizon * len(instance.items) / max(sites, 1)
    for fleet in fleets_by_cycle(instance):
        tours = list(islice(tours_by(instance, *fleet), MAX_SIZE // _FILLS_PER_CHOICE + 1))
        stops, leads = sum(len(tour.nodes) for tour in tours), sites * instance.cycle_hours
        choices, leads = (stops, leads) if instance.may_wait else (len(tours), min(leads, stops))
        per_slot = _FILLS_PER_CHOICE * choices + int(leads * layers)
        if (size := size + len(slots_of(instance, *fleet, tours)) * per_slot) > MAX_SIZE:
            return False
    return True


def too_large(instance: Instance) -> str:
    cycles = f" over {instance.cycles} cycles" * (instance.cycles > 1)
    return (
        f"the route model is too large for {len(instance.sites):,} sites{cycles} with these fleets "
        "and hours; it takes about 6 sites, and fewer with many cycles, products or trips"
    )


def full_model(instance: Instance, *, pruned: bool) -> RouteModel:
    """The model on every tour, or if `pruned` on those that no other dominates."""
    check_route_rules(instance)
    if instance.operations and not fits(instance):
        raise InputError(too_large(instance))
    tours = all_tours(instance)
    tours = undominated(instance, tours) if pruned else tours
    return RouteModel(instance, tours, Deadline(), pruned=pruned)


def solve_routes(
    instance: Instance, start: Plan, deadline: Deadline, solver: str = "highs"
) -> Plan:
    """The optimum, or at the deadline the best plan and bound so far. Never worse than `start`."""
    check_route_rules(instance)
    if not fits(instance):
        return with_verdict(instance, start, start.lower_bound or 0, too_large(instance), None)
    tours = [*tours_of(instance, start), *undominated(instance, all_tours(instance))]

    def build(firm: bool = True) -> RouteModel:
        return RouteModel(instance, tours, deadline, pruned=True, firm=firm)

    try:
        return prove(instance, build, start, deadline, solver)
    except NoSolution:
        best, is_least = start, False
    with suppress(Stopped, ArithmeticError):
        best, is_least = _nearest_to_the_floors(build(firm=False), start, deadline, solver)
    least = "; none misses them by less load than this one" * is_least
    return replace(best, note=f"It is proven that no plan keeps every floor{least}.")


def _nearest_to_the_floors(
    model: RouteModel, start: Plan, deadline: Deadline, solver: str
) -> tuple[Plan, bool]:
    """A plan that misses the floors by the least load, and whether that is proven. A second solve
    makes it cheap."""
    m = model.pyomo
    m.objective.expr = m.missed_load
    model.suggest(start)
    solved, bound, _ = run(m, solver, deadline)
    if not solved:
        return start, False
    best, least = better(start, model), pyo.value(m.missed_load)
    m.objective.expr = m.cost
    m.no_further = pyo.Constraint(expr=m.missed_load <= least * (1 + 1e-9))
    best = better(best, model) if run(m, solver, deadline.part(_SECONDS_FOR_A_TIE)).solved else best
    missed = evaluate(model.instance, best).missed_load
    return best, math.isclose(missed, bound, rel_tol=1e-5, abs_tol=OPTIMALITY_TOLERANCE)
