"""From a plan in hand and a model that holds an optimum, to a proof."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from formulations.evaluation import evaluate
from formulations.inventory.floor import floor_bound
from formulations.inventory.quantities import best_quantities, build_plan
from formulations.models.model import Model, not_proven
from formulations.models.solvers import run
from formulations.plan import OPTIMALITY_TOLERANCE, Plan
from formulations.runtime.deadline import Deadline, Stopped
from instances.model.instance import Instance


class NoSolution(Exception):
    """The model is proven to have no solution, and no plan in hand says otherwise."""


def prove(
    instance: Instance, build: Callable[[], Model], start: Plan, deadline: Deadline, solver: str
) -> Plan:
    """The better of `start` and the model's best plan, with a bound.

    If the solver contradicts a plan in hand, its bound is dropped and the plan's note says so.
    """
    best, bound, note = start, 0.0, None
    try:
        for model in _tightening(build()):
            model.suggest(best)
            solved, found, note = run(model.pyomo, solver, deadline)
            best, bound = better(best, model) if solved else best, max(bound, found)
            cost = best.cost if evaluate(instance, best).feasible else math.inf
            if bound > cost + OPTIMALITY_TOLERANCE:
                raise ArithmeticError(f"{solver} ruled out a plan that is known to keep the rules")
            if bound == math.inf:
                raise NoSolution
            if cost - bound <= OPTIMALITY_TOLERANCE or deadline.expired:
                break
    except Stopped:
        pass
    except ArithmeticError as error:
        bound, note = 0.0, str(error)
    return with_verdict(instance, best, max(bound, start.lower_bound or 0.0), note, deadline)


def with_verdict(
    instance: Instance, plan: Plan, bound: float, reason: str | None, deadline: Deadline | None
) -> Plan:
    """`plan` with the bound, and the `reason` if that is no proof. One that misses a floor may cost
    less than any that keeps them, and gets no bound."""
    if evaluate(instance, plan).feasible:
        plan = plan.with_bound(max(bound, floor_bound(instance)))
    return replace(plan, note=None if plan.status == "optimal" else not_proven(reason, deadline))


def better(plan: Plan, model: Model) -> Plan:
    """`plan`, unless the model's solution misses floors by less, or as little and is cheaper."""
    instance, tours = model.instance, model.driven()
    quantities = best_quantities(instance, tours, start=model.delivered())
    found = build_plan(instance, tours, quantities)
    old, new = evaluate(instance, plan).missed_load, evaluate(instance, found)
    tie = min(1e-12 * plan.cost, 1e-6)  # the start has no needless waits or stops
    if new.broken:
        raise ArithmeticError(f"the model's solution breaks a rule: {new.broken[0]}")
    if math.isclose(new.missed_load, old, rel_tol=1e-6):
        return found if found.cost < plan.cost - tie else plan
    return found if new.missed_load < old else plan


def _tightening(model: Model) -> Iterator[Model]:
    """The model without its hard rows, which is a relaxation, and then whole."""
    for rows in model.hard_rows:
        rows.deactivate()
    yield model
    if any(map(len, model.hard_rows)):
        for rows in model.hard_rows:
            rows.activate()
        yield model
