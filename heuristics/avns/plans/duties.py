"""Vehicles' duties as the search passes them between episodes, and as tours."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from formulations.arrays import Problem, Roster
from formulations.timing.schedule import Itinerary, timed
from formulations.tours import Tour, VehicleDay, timetable
from heuristics.avns.evaluation.solution import PricedRoute, PricedRoutes, Share, Solution, Visit
from heuristics.avns.evaluation.stops import held, node_of, slot_of, visit_in_slot
from heuristics.avns.plans.resuming import Remainder
from instances.arrays import Flags, Ints
from instances.model.instance import Instance
from instances.model.travel import HOUR


class Duty(NamedTuple):
    """A used vehicle in one cycle: its roster, and the stops of each trip, empty ones too."""

    roster: int
    trips: tuple[Ints, ...]

    @property
    def stops(self) -> int:
        return sum(map(len, self.trips))


class Sketch(NamedTuple):
    """The makings of a plan."""

    tours: list[Tour]
    quantities: list[list[float]]

    def pick(self, indices: Sequence[int]) -> "Sketch":
        return Sketch([self.tours[k] for k in indices], [self.quantities[k] for k in indices])

    def up_to(self, cycle: int) -> "Sketch":
        return self.pick([k for k, tour in enumerate(self.tours) if tour.cycle <= cycle])


def duties_in(problem: Problem, routes: PricedRoutes, chosen: Flags | bool = True) -> list[Duty]:
    """The duties of the used vehicles, of those whose routes a mask has `chosen`."""
    trips, counts = routes.trips, problem.rosters[Roster.trips].tolist()
    lengths, rosters = trips[PricedRoute.length].tolist(), trips[PricedRoute.roster].tolist()
    firsts = np.unique(trips[PricedRoute.duty][(trips[PricedRoute.length] > 0) & chosen]).tolist()
    return [
        Duty(
            rosters[first],
            tuple(
                routes.stops[route, : lengths[route]].copy()
                for route in range(first, first + counts[rosters[first]])
            ),
        )
        for first in firsts
    ]


def duties_from(remainder: Remainder, tours: Sequence[Tour]) -> list[Duty]:
    """Duties that cost no more than `tours`: each stop is held until its hour and opening hours."""
    instance = remainder.instance
    tours = [
        tour._replace(arrivals=tuple(timetable(instance, tour)[0]))
        for tour in timed(instance, tours)
    ]

    def stops(tour: Tour) -> Ints:
        day, made = instance.day(tour.cycle), []
        for node, arrival in zip(tour.nodes, tour.arrivals or (), strict=True):
            opened = (opens for opens, _ in day.windows_for(tour.mode)[node] if opens <= arrival)
            hold = (
                arrival
                if day.modes[tour.mode].periods
                else max([arrival - arrival % HOUR, *opened])
            )
            made.append(held(visit_in_slot(node, 0), hold if instance.may_wait else 0))
        return np.array(made, np.int64)

    return [
        Duty(roster, tuple(map(stops, trips[: remainder.problem.rosters[roster].trips])))
        for roster, trips in remainder.open_part(tours)
    ]


def sketch_of(remainder: Remainder, solution: Solution) -> Sketch:
    """The tours that stand, some with more stops, and after them those of a solution."""
    instance, routes, fleets = remainder.instance, solution.routes, list(remainder.instance.modes)
    tours, quantities = list(remainder.tours), list(remainder.quantities)
    last = {VehicleDay(t.mode, t.vehicle or 0, t.cycle): k for k, t in enumerate(tours)}
    sizes = np.array([item.size for item in instance.items])
    numbers, vehicles = defaultdict[int, Iterator[int]](lambda: count(1)), dict[int, VehicleDay]()
    for route in np.flatnonzero(routes.trips[PricedRoute.length]).tolist():
        trip = routes.trips[int(route)]
        roster = remainder.problem.rosters[trip.roster]
        if trip.duty not in vehicles:
            mode, cycle = fleets[roster.fleet], int(roster.cycle) + 1
            every = (VehicleDay(mode, number, cycle) for number in numbers[trip.quota])
            free = (each for each in every if each not in remainder.past.vehicles)
            vehicles[trip.duty] = remainder.begun.get(trip.roster) or next(free)
        vehicle, stops = vehicles[trip.duty], routes.stops[route, : trip.length].tolist()
        slots, nodes = list(map(slot_of, stops)), tuple(map(node_of, stops))
        arrivals = tuple(routes.visits[Visit.arrival][slots, nodes].tolist())
        drops = [
            (s, item) for s, n in zip(slots, nodes, strict=True) for item in instance.items_at[n]
        ]
        rows, items = np.array(drops, np.int64).reshape(-1, 2).T
        amounts = (solution.shares[Share.quantity][rows, items] / sizes[items]).tolist()
        if roster.origin and route == trip.duty:
            begun = tours[index := last[vehicle]]
            arrivals = (*timetable(instance, begun)[0], *arrivals)
            tours[index] = begun._replace(nodes=begun.nodes + nodes, arrivals=arrivals, back=None)
            quantities[index] = quantities[index] + amounts
        else:
            tour = Tour(vehicle.mode, nodes, vehicle.vehicle, cycle=vehicle.cycle)
            tours.append(_leaving_for(instance, tour, arrivals) if instance.may_wait else tour)
            quantities.append(amounts)
    return Sketch(tours, quantities)


def _leaving_for(instance: Instance, tour: Tour, arrivals: tuple[int, ...]) -> Tour:
    """`tour` with these arrivals, and the last departure that makes the first."""
    itinerary = Itinerary(instance, [tour._replace(nodes=tour.nodes[:1])])
    return tour._replace(
        departure=itinerary.before(itinerary.steps[0], arrivals[0]), arrivals=arrivals
    )
