"""Vehicles' days as the search passes them between episodes, and as tours."""

from collections import Counter
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from formulations.runtime.untyped import Array
from formulations.timing.schedule import timed
from formulations.tours import Tour, days_of, timetable
from heuristics.avns.evaluation.solution import Solution
from heuristics.avns.evaluation.stops import held, node_of, slot_of, visit_in_slot
from heuristics.core.problem import Problem, fleet_names
from heuristics.core.routes import Routes
from instances.model.instance import Instance
from instances.model.travel import HOUR


class Day(NamedTuple):
    """A used vehicle: its fleet's number, and the stops of each of its trips, empty ones too."""

    fleet: int
    trips: tuple[Array, ...]

    @property
    def stops(self) -> int:
        return sum(map(len, self.trips))


def days_in(problem: Problem, routes: Routes, chosen: Array) -> list[Day]:
    """The days of the used vehicles among those whose routes a mask has `chosen`."""
    trips, per_vehicle = np.asarray(routes.trips), np.asarray(problem.fleets)["trips"].tolist()
    lengths, fleets = trips["length"].tolist(), trips["fleet"].tolist()
    return [
        Day(
            fleets[first],
            tuple(
                routes.stops[route, : lengths[route]].copy()
                for route in range(first, first + per_vehicle[fleets[first]])
            ),
        )
        for first in np.unique(trips["day"][(trips["length"] > 0) & chosen]).tolist()
    ]


def days_from(instance: Instance, tours: Sequence[Tour]) -> list[Day]:
    """Days that cost no more than `tours`: each stop is held until its hour and opening hours."""
    tours, names = timed(instance, tours), fleet_names(instance)

    def stops(tour: Tour) -> Array:
        holds = [0] * len(tour.nodes)
        for index, arrival in enumerate(timetable(instance, tour)[0] if instance.may_wait else ()):
            opened = (opens for opens, _ in instance.windows[tour.nodes[index]] if opens <= arrival)
            holds[index] = max([arrival - arrival % HOUR, *opened])
        return np.array(
            [held(visit_in_slot(n, 0), hold) for n, hold in zip(tour.nodes, holds, strict=True)]
        )

    return [
        Day(names.index(mode), tuple(stops(tours[index]) for index in indices))
        for (mode, _), indices in days_of(tours).items()
    ]


def tours_in(
    instance: Instance, solution: Solution, kept: Sequence[Tour] = ()
) -> tuple[list[Tour], list[list[float]]]:
    """A solution's tours and quantities. Its vehicles get numbers that no `kept` one has."""
    routes, names, taken = solution.routes, fleet_names(instance), days_of(kept).keys()
    trips, visits = np.asarray(routes.trips), np.asarray(routes.visits)
    vehicles: dict[int, int] = {}
    last: Counter[str] = Counter()
    tours, quantities = [], []
    for route in np.flatnonzero((trips["length"] > 0) & ~trips["is_kept"]):
        length, mode, day = (
            trips["length"][route],
            names[trips["fleet"][route]],
            trips["day"][route],
        )
        if day not in vehicles:
            free = (number for number in count(last[mode] + 1) if (mode, number) not in taken)
            vehicles[day] = last[mode] = next(free)
        stops: Array = routes.stops[route, :length]
        made, nodes = visits[slot_of(stops), node_of(stops)], tuple(map(node_of, stops.tolist()))
        tour = Tour(mode, nodes, vehicles[day])
        if instance.may_wait:
            arrivals = tuple(made["arrival"].tolist())
            departure = arrivals[0] - int(instance.legs(mode)[0, nodes[0]])
            tour = tour._replace(departure=departure, arrivals=arrivals)
        tours.append(tour)
        quantities.append(made["quantity"].tolist())
    return tours, quantities
