"""Routes that a user supplies: to be costed, to start a search from, or to be kept."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from formulations.evaluation import evaluate, route_violations
from formulations.inventory.quantities import build_plan
from formulations.plan import Plan, Route, Stop
from formulations.timing.schedule import timed
from formulations.tours import Tour, timetable, tours_of
from instances.checks import text
from instances.errors import InputError, shown
from instances.model.instance import Instance


def plan_from_routes(
    instance: Instance, routes: Mapping[str, Iterable[Any]] | Iterable[Route] | Plan
) -> Plan:
    """The plan that drives `routes`, with its times, its best quantities and its cost.

    `routes` maps each fleet's name to a list with an entry for each vehicle: the names of the sites
    that it visits, in order, or a list of such trips. It may also be a `Plan` or its `Route`s,
    whose quantities are replaced. Routes that break a rule raise an `InputError` that names it.

    Where vehicles may wait, each day ends as early as it can, and then starts as late as it can
    without making a site wait. A `Route`'s own times then count as the earliest that are wanted.

    >>> import dsirp
    >>> plan = plan_from_routes(dsirp.example("paper-3"), {"land": [["3", "2", "4"]]})
    >>> round(plan.cost, 2), [round(stop.quantity) for stop in plan.routes[0].stops]
    (2841.01, [668, 328, 108])
    """
    if isinstance(routes, Mapping):
        routes = _routes_by_name(routes)
    given = tuple(routes.routes if isinstance(routes, Plan) else routes)
    if not all(isinstance(route, Route) for route in given):
        raise InputError(f'give routes by fleet, as {{"land": [["A", "B"]]}}, not {shown(given)}')
    problem = f"the routes do not fit {instance.name}"
    _refuse(problem, route_violations(instance, Plan(cost=0, routes=given)))
    tours = tours_of(instance, Plan(cost=0, routes=given))
    if instance.may_wait:  # a stated departure delays the arrivals
        tours = [tour._replace(arrivals=tuple(timetable(instance, tour)[0])) for tour in tours]
    plan = build_plan(instance, timed(instance, tours))
    _refuse(problem, evaluate(instance, plan).violations)
    return plan


def drivable_tours(instance: Instance, start: Plan) -> list[Tour]:
    """A starting plan's routes. Its quantities, times and cost may be of another day."""
    _refuse(f"the starting plan does not fit {instance.name}", route_violations(instance, start))
    return tours_of(instance, start)


def kept_days(instance: Instance, keep: Plan) -> Plan:
    """The routes of `keep` as a plan for this cycle, if they keep every rule as they stand."""
    plan = replace(build_plan(instance), routes=tuple(each for each in keep.routes if each.stops))
    plan = replace(plan, cost=evaluate(instance, plan).cost)
    _refuse(f"the vehicles to keep do not fit {instance.name}", evaluate(instance, plan).violations)
    return plan


def _routes_by_name(routes: Mapping[str, Iterable[Any]]) -> Iterator[Route]:
    for fleet, vehicles in routes.items():
        for number, vehicle in enumerate(_listed(vehicles, f"the vehicles of {fleet}"), 1):
            day = _listed(vehicle, f"the sites of {fleet} vehicle {number}")
            for trip in day if all(map(_is_list, day)) else [day]:
                names = (text(f"a site of {fleet} vehicle {number}", name) for name in trip)
                yield Route(fleet, tuple(Stop(name, 0.0, 0.0) for name in names), number)


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _listed(value: Any, label: str) -> list[Any]:
    if not _is_list(value):
        raise InputError(f"{label} must be a list, not {shown(value)}")
    return list(value.tolist() if hasattr(value, "tolist") else value)


def _refuse(problem: str, violations: Iterable[str]) -> None:
    if broken := "; ".join(violations):
        raise InputError(f"{problem}: {broken}")
