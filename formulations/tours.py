"""Routes as solvers see them, and when they reach each stop."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count, pairwise
from typing import NamedTuple

from formulations.plan import Plan, Route
from instances.model.instance import Instance
from instances.model.travel import HOUR, seconds


class Tour(NamedTuple):
    """A route without quantities: a fleet, and the nodes that it visits between base and base.

    Tours of one fleet with the same `vehicle` make up that vehicle's day; None is a vehicle of its
    own. Times are in seconds. Without `arrivals`, the vehicle never waits once it has left.
    """

    mode: str
    nodes: tuple[int, ...]
    vehicle: int | None = None
    departure: int = 0
    arrivals: tuple[int, ...] | None = None


Quantities = Sequence[Sequence[float]]  # for each tour, for each of its stops


def timetable(instance: Instance, tour: Tour) -> tuple[list[int], int]:
    """The second of each arrival, and of the return. A missing link takes NO_WAY seconds."""
    legs = instance.legs(tour.mode)
    clock, here, arrivals = tour.departure, 0, []
    for node, chosen in zip(tour.nodes, tour.arrivals or [0] * len(tour.nodes), strict=True):
        clock, here = max(clock + int(legs[here, node]), chosen), node
        arrivals.append(clock)
    return arrivals, clock + int(legs[here, 0])


def moving_seconds(instance: Instance, tour: Tour) -> int:
    """The time on the move, without stops and waits."""
    moving = instance.moving_seconds(tour.mode)
    return sum(int(moving[leg]) for leg in pairwise((0, *tour.nodes, 0)))


def days_of(tours: Sequence[Tour]) -> dict[tuple[str, int], list[int]]:
    """By fleet and vehicle, the indices of its tours that have stops, in order of departure.

    A tour that names no vehicle gets the lowest number that is free in its fleet.
    """
    named = {(tour.mode, tour.vehicle) for tour in tours if tour.nodes}
    numbers: dict[str, count[int]] = defaultdict(lambda: count(1))
    days = defaultdict(list)
    for index, tour in enumerate(tours):
        if tour.nodes:
            free = (number for number in numbers[tour.mode] if (tour.mode, number) not in named)
            days[tour.mode, tour.vehicle or next(free)].append(index)
    return {key: sorted(day, key=lambda i: tours[i].departure) for key, day in days.items()}


def leads(instance: Instance, tour: Tour) -> list[int]:
    """Each stop's lead: its delivery counts at the checks after that hour."""
    return [arrival // HOUR for arrival in timetable(instance, tour)[0]]


def cut_to_cycle(instance: Instance, tour: Tour) -> Tour:
    """`tour` without as many of its last stops as it takes to be back in time."""
    while tour.nodes and timetable(instance, tour)[1] > instance.cycle_seconds:
        tour = Tour(tour.mode, tour.nodes[:-1])
    return tour


def tour_of(instance: Instance, route: Route) -> Tour:
    """A route's stated times count only where vehicles may choose them."""
    nodes = tuple(instance.node_of[stop.site] for stop in route.stops)
    if not instance.may_wait:
        return Tour(route.mode, nodes, route.vehicle)
    arrivals = tuple(seconds(stop.arrival) for stop in route.stops)
    return Tour(route.mode, nodes, route.vehicle, seconds(route.departure or 0.0), arrivals)


def tours_of(instance: Instance, plan: Plan) -> list[Tour]:
    """The tours of a plan whose sites and modes the instance has."""
    return [tour_of(instance, route) for route in plan.routes if route.stops]
