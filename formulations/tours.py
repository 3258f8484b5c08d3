"""Routes as solvers see them, and when they reach each stop."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from formulations.plan import Plan, Route
from instances.model.instance import Instance
from instances.model.travel import HOUR


class Tour(NamedTuple):
    """A route without quantities: a mode, and the nodes that it visits between depot and depot."""

    mode: str
    nodes: tuple[int, ...]


Quantities = Sequence[Sequence[float]]  # for each tour, for each of its stops


def timetable(instance: Instance, tour: Tour) -> tuple[list[int], int]:
    """The second of each arrival, and of the return. A missing link takes NO_WAY seconds."""
    legs = instance.legs(tour.mode)
    *arrivals, back = accumulate(int(legs[leg]) for leg in pairwise((0, *tour.nodes, 0)))
    return arrivals, back


def leads(instance: Instance, tour: Tour) -> list[int]:
    """Each stop's lead: its delivery counts at the checks after that hour."""
    return [arrival // HOUR for arrival in timetable(instance, tour)[0]]


def cut_to_cycle(instance: Instance, tour: Tour) -> Tour:
    """`tour` without as many of its last stops as it takes to be back in time."""
    while tour.nodes and timetable(instance, tour)[1] > instance.cycle_seconds:
        tour = Tour(tour.mode, tour.nodes[:-1])
    return tour


def tour_of(instance: Instance, route: Route) -> Tour:
    return Tour(route.mode, tuple(instance.node_of[stop.site] for stop in route.stops))


def tours_of(instance: Instance, plan: Plan) -> list[Tour]:
    """The tours of a plan whose sites and modes the instance has."""
    return [tour_of(instance, route) for route in plan.routes if route.stops]
