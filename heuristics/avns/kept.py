"""Vehicles whose days are given. The search plans the rest round their deliveries."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from formulations.plan import Plan
from formulations.tours import Tour, days_of, leads, tours_of
from heuristics.avns.evaluation.solution import Solution
from heuristics.avns.evaluation.stops import visit_in_slot
from heuristics.core.problem import Problem, fleet_names
from instances.model.instance import Instance


class KeptStop(NamedTuple):
    fleet: int
    node: int
    lead: int
    quantity: float


class Kept:
    """The tours and quantities of a plan that keeps every rule, or of none."""

    def __init__(self, instance: Instance, plan: Plan | None = None) -> None:
        self._instance, self._names = instance, fleet_names(instance)
        routes = [route for route in plan.routes if route.stops] if plan else []
        self.tours = tours_of(instance, plan) if plan else []
        for (_, vehicle), day in days_of(self.tours).items():
            for index in day:
                self.tours[index] = self.tours[index]._replace(vehicle=vehicle)
        self.quantities = [[stop.quantity for stop in route.stops] for route in routes]
        self.stops = [
            KeptStop(self._names.index(tour.mode), *stop)
            for tour, amounts in zip(self.tours, self.quantities, strict=True)
            for stop in zip(tour.nodes, leads(instance, tour), amounts, strict=True)
        ]

    def restrict(self, problem: Problem) -> None:
        """Take the kept vehicles out of their fleets.

        A kept stop's price may fall below 0, so its site needs a limit to what it would take.
        """
        for mode, vehicles in Counter(mode for mode, _ in days_of(self.tours)).items():
            fleet = problem.fleets[self._names.index(mode)]
            fleet.vehicles = min(fleet.vehicles, self._instance.modes[mode].vehicles - vehicles)
        needs, given = problem.needs, np.zeros(problem.nodes)
        for stop in self.stops:
            given[stop.node] += stop.quantity
        for node in {stop.node for stop in self.stops}:
            most = given[node] + max([needs.checks.need[node, -1], *needs.salvage.at[node]])
            most = needs.lot * np.ceil(most / needs.lot) if needs.lot else most
            needs.checks.room[node] = np.minimum(needs.checks.room[node], most)

    def place(self, solution: Solution) -> None:
        """Give each kept stop one of the last routes of a cleared solution, just large enough."""
        routes = solution.routes
        for route, stop in enumerate(self.stops, len(routes.stops) - len(self.stops)):
            trip, site = routes.trips[route], solution.sites[stop.node]
            trip.is_kept, trip.length = True, 1
            trip.lowest = -np.inf
            trip.fleet, trip.capacity = stop.fleet, stop.quantity
            visit = routes.visits[site.slots, stop.node]
            visit.route, visit.lead = route, stop.lead
            routes.stops[route, 0] = visit_in_slot(stop.node, site.slots)
            site.slots += 1

    def rest_of(self, tours: list[Tour]) -> list[Tour]:
        """`tours` without the kept vehicles' days, and without visits that kept ones use up."""
        if not self.tours:
            return tours
        visits = Counter((tour.mode, node) for tour in self.tours for node in tour.nodes)
        kept, rest = days_of(self.tours), []
        for (mode, vehicle), day in days_of(tours).items():
            for tour in (tours[index] for index in day if (mode, vehicle) not in kept):
                visits.update((mode, node) for node in tour.nodes)
                nodes = (
                    n for n in tour.nodes if visits[mode, n] <= self._instance.modes[mode].visits
                )
                rest.append(Tour(mode, tuple(nodes), vehicle, tour.departure))
        return rest
