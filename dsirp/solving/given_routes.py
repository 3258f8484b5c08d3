"""Routes that a user supplies: to be costed, to start a search from, or to be kept."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from formulations.evaluation import evaluate, route_violations
from formulations.inventory.quantities import best_quantities, build_plan
from formulations.plan import Plan, Route, Stop
from formulations.rules import load_of
from formulations.timing.schedule import timed
from formulations.tours import Tour, quantities_of, timetable, tours_of
from instances.checks import number, text
from instances.errors import InputError, shown
from instances.model.instance import Instance

ByFleet = Mapping[str, Iterable[Any]]


def plan_from_routes(
    instance: Instance,
    routes: ByFleet | Iterable[ByFleet] | Iterable[Route] | Plan,
    quantities: ByFleet | Iterable[ByFleet] | bool = False,
) -> Plan:
    """The plan that drives `routes`, with its times, its quantities and its cost.

    `routes` maps each fleet's name to a list with an entry for each vehicle: the names of the sites
    that it visits, in order, or a list of such trips. For several cycles, give a list of such
    mappings. It may also be a `Plan` or its `Route`s.

    The quantities are the best ones, unless `quantities` gives them. It has the shape of `routes`,
    with an amount, amounts by product, or None for the best in place of each site. True keeps those
    of a `Plan` or of `Route`s.

    Where vehicles may wait, each day ends as early as it can, and then starts as late as it can
    without making a site wait. A `Route`'s own times then count as the earliest that are wanted.
    A broken rule raises an `InputError` that names it, but a plan that misses a floor is returned.

    >>> import dsirp
    >>> instance, routes = dsirp.example("paper-3"), {"land": [["3", "2", "4"]]}
    >>> plan = plan_from_routes(instance, routes)
    >>> round(plan.cost, 2), [round(stop.quantity) for stop in plan.routes[0].stops]
    (2841.01, [668, 328, 108])
    >>> plan = plan_from_routes(instance, routes, quantities={"land": [[600, None, 0]]})
    >>> [round(stop.quantity) for stop in plan.routes[0].stops]
    [600, 328, 0]
    """
    given, cycles = _routes_of(routes)
    instance = instance.for_cycle(cycles=cycles) if cycles > instance.cycles else instance
    problem = f"the routes do not fit {instance.name}"
    _refuse(problem, route_violations(instance, Plan(cost=0, routes=given)))
    tours = tours_of(instance, Plan(cost=0, routes=given))
    if instance.may_wait:  # a stated departure delays the arrivals
        tours = [tour._replace(arrivals=tuple(timetable(instance, tour)[0])) for tour in tours]
    tours, fixed = timed(instance, tours), {}
    if quantities is not False and quantities is not None:
        loaded = given if quantities is True else _loaded(instance, given, quantities)
        fixed = dict(enumerate(quantities_of(instance, route) for route in loaded if route.stops))
    plan = build_plan(instance, tours, best_quantities(instance, tours, fixed))
    _refuse(problem, evaluate(instance, plan).broken)
    return plan


def drivable_tours(instance: Instance, start: Plan) -> list[Tour]:
    """A starting plan's routes. Its quantities, times and cost may be of another day."""
    _refuse(f"the starting plan does not fit {instance.name}", route_violations(instance, start))
    return tours_of(instance, start)


def kept_days(instance: Instance, keep: Plan) -> Plan:
    """The routes of `keep` as a plan for this cycle, if they keep every rule as they stand."""
    plan = replace(build_plan(instance), routes=tuple(each for each in keep.routes if each.stops))
    plan = replace(plan, cost=evaluate(instance, plan).cost)
    _refuse(f"the vehicles to keep do not fit {instance.name}", evaluate(instance, plan).broken)
    return plan


def _routes_of(routes: Any) -> tuple[tuple[Route, ...], int]:
    """The routes, however they were given, and the number of their cycles."""
    if isinstance(routes, Plan):
        return routes.routes, routes.cycles
    given: list[Any] = [routes] if isinstance(routes, Mapping) else _listed(routes, "the routes")
    if all(isinstance(route, Route) for route in given):
        return tuple(given), max((route.cycle for route in given), default=1)
    found = []
    for fleet, vehicle, cycle, trip in _trips(given, "sites"):
        names = (text(f"a site of {fleet} vehicle {vehicle}", name) for name in trip)
        found.append(Route(fleet, tuple(Stop(n, 0.0, 0.0) for n in names), vehicle, cycle=cycle))
    return tuple(found), len(given)


def _trips(cycles: list[Any], what: str) -> Iterator[tuple[str, int, int, list[Any]]]:
    """Each trip's fleet, vehicle and cycle, and its entries."""
    for cycle, by_fleet in enumerate(cycles, 1):
        if not isinstance(by_fleet, Mapping):
            raise InputError(
                f'give routes by fleet, as {{"land": [["A", "B"]]}}, not {shown(cycles)}'
            )
        for fleet, vehicles in by_fleet.items():
            for vehicle, entries in enumerate(_listed(vehicles, f"the vehicles of {fleet}"), 1):
                label = f"the {what} of {fleet} vehicle {vehicle}"
                day = _listed(entries, label)
                for trip in day if all(map(_is_list, day)) else [day]:
                    yield fleet, vehicle, cycle, _listed(trip, label)


def _loaded(instance: Instance, routes: Iterable[Route], quantities: Any) -> Iterator[Route]:
    """`routes` with the given `quantities`, and with NaN for those that are left open."""
    cycles = [quantities] if isinstance(quantities, Mapping) else _listed(quantities, "quantities")
    trips: dict[tuple[str, int | None, int], list[list[Any]]] = {}
    for fleet, vehicle, cycle, trip in _trips(cycles, "quantities"):
        trips.setdefault((fleet, vehicle, cycle), []).append(trip)
    for route in routes:
        left = trips.get((route.mode, route.vehicle, route.cycle))
        amounts = left.pop(0) if left else []
        if len(amounts) != len(route.stops):
            raise InputError(
                f"quantities must have the shape of the routes, but {route.mode} vehicle "
                f"{route.vehicle} has {len(amounts)} for a trip of {len(route.stops)} stops"
            )
        stops = (_with(instance, *pair) for pair in zip(route.stops, amounts, strict=True))
        yield replace(route, stops=tuple(stops))
    if spare := [key for key, left in trips.items() if any(left)]:
        raise InputError("quantities has a trip of {} vehicle {} with no route".format(*spare[0]))


def _with(instance: Instance, stop: Stop, given: object) -> Stop:
    def amount(value: object) -> float:
        label = f"the quantity for site {stop.site!r}"
        return math.nan if value is None else number(label, value, at_least=0)

    if not instance.products:
        return replace(stop, quantity=amount(given))
    own = [instance.items[item].product for item in instance.items_at[instance.node_of[stop.site]]]
    given = dict.fromkeys(own) if given is None else given
    if not isinstance(given, Mapping):
        raise InputError(f"give the quantity for site {stop.site!r} by product, not {shown(given)}")
    for product in given.keys() - own:
        raise InputError(f"site {stop.site!r} has no product {shown(product)}")
    goods = {product: amount(value) for product, value in given.items()}
    return replace(stop, quantity=load_of(instance, goods), quantities=goods)


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping)


def _listed(value: Any, label: str) -> list[Any]:
    if not _is_list(value):
        raise InputError(f"{label} must be a list, not {shown(value)}")
    return list(value.tolist() if hasattr(value, "tolist") else value)


def _refuse(problem: str, violations: Iterable[str]) -> None:
    if broken := "; ".join(violations):
        raise InputError(f"{problem}: {broken}")
