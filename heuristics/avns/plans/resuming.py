"""A plan of which a part stands: kept vehicles, or the morning of a day that is planned again.

The search sees what stands as deliveries that come in any case, and as fewer vehicles. A vehicle
that has begun its day and may go on is a roster of its own.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from formulations.arrays import Opening, Roster, numbered, problem_of
from formulations.cost import deliveries_by_item
from formulations.past import Onward, Past
from formulations.runtime.records import Records
from formulations.tours import Tour, VehicleDay, quantities_of, tour_of, vehicle_days
from heuristics.avns.evaluation.legs import leg, leg_cost
from instances.model.instance import Instance
from instances.model.travel import NO_WAY


class Remainder:
    """What is left to plan. `tours` and `quantities` are those that stand, and `begun` has the
    vehicles that may go on, by their rosters."""

    def __init__(self, instance: Instance, past: Past) -> None:
        self.instance, self.past = instance, past
        self.tours = [tour_of(instance, route) for route in past.routes]
        self.quantities = [quantities_of(instance, route) for route in past.routes]
        given = deliveries_by_item(instance, self.tours, self.quantities)
        brought = {k: own for k, own in enumerate(given) if any(each.quantity for each in own)}
        self.problem = problem = problem_of(instance, brought)
        going_on = [key for key, each in past.vehicles.items() if each.node or each.trips_left]
        self.begun = dict(enumerate(going_on, len(problem.rosters)))
        rosters = problem.rosters[
            np.r_[: len(problem.rosters), *map(self.quota_of, going_on)].astype(int)
        ]
        self._take_out_the_past(rosters[: len(problem.rosters)])
        for number, vehicle in self.begun.items():
            self._go_on(rosters[number], vehicle, past.vehicles[vehicle])
        self.problem = self.problem._replace(rosters=numbered(rosters))

    def quota_of(self, vehicle: VehicleDay | Tour) -> int:
        fleets = list(self.instance.modes)
        return (vehicle.cycle - 1) * len(fleets) + fleets.index(vehicle.mode)

    def _take_out_the_past(self, rosters: Records[Roster]) -> None:
        instance, problem, sizes = self.instance, self.problem, self._sizes()
        taken = Counter(map(self.quota_of, self.past.vehicles))
        for roster in rosters:
            fleet = list(instance.day(roster.cycle + 1).modes.values())[roster.fleet]
            roster.vehicles = max(min(roster.vehicles, fleet.vehicles - taken[roster.quota]), 0)
            if (now := self.past.now - roster.cycle * problem.cycle) > roster.start:
                roster.start = min(now, roster.end)
                roster.vehicles *= problem.may_wait and now < roster.end
        for tour in self.tours:
            problem.quotas[list(tour.nodes), self.quota_of(tour)] -= 1
        for tour, amounts in zip(self.tours, self.quantities, strict=True):
            items = (item for node in tour.nodes for item in instance.items_at[node])
            for item, amount in zip(items, amounts, strict=True):
                product = problem.needs.rates[item].product
                problem.supplies[tour.cycle - 1 :, product] -= amount * sizes[product]

    def _sizes(self) -> list[float]:
        return [supply.size for supply in self.instance.supplies.values()]

    def _go_on(self, roster: Roster, vehicle: VehicleDay, onward: Onward) -> None:
        problem, now = self.problem, self.past.now - roster.cycle * self.problem.cycle
        roster.vehicles, roster.trips = 1, onward.trips_left + bool(onward.node)
        roster.start = onward.second if onward.node else max(onward.second, now, roster.start)
        if onward.first_departure is None:  # it is only late in starting
            return
        roster.has_begun, roster.origin = True, onward.node
        clock = roster.start if problem.may_wait else 0  # from which the search counts its time
        roster.longest += onward.first_departure - clock
        # What going on adds, beyond the day as it would end.
        roster.fixed = roster.per_second * (clock - (roster.start if onward.node else onward.back))
        if onward.node:
            if leg(problem, roster, onward.node, 0) < NO_WAY:
                roster.fixed -= leg_cost(problem, roster, onward.node, 0)
            roster.on_board = float(np.dot(onward.on_board, self._sizes()))
            roster.range_left -= onward.driven
            self._bar(roster, list(onward.visited))

    def _bar(self, roster: Roster, nodes: list[int]) -> None:
        """Keep a vehicle from calling twice at the sites of its trip."""
        problem = self.problem
        if not problem.may_wait:
            problem.quotas[nodes, roster.quota] = 0
        elif problem.quotas[nodes, roster.quota].any():
            calendars, shut = len(problem.openings), len(problem.windows)
            windows = problem.windows[np.array([*range(shut), 0])]
            openings = problem.openings[np.array([*range(calendars), roster.calendar])]
            windows[shut].opens = windows[shut].shuts = NO_WAY
            openings[Opening.first][-1, nodes] = openings[Opening.last][-1, nodes] = shut
            self.problem = problem._replace(openings=openings, windows=windows)
            roster.calendar = calendars

    def open_part(self, tours: Sequence[Tour]) -> Iterator[tuple[int, list[Tour]]]:
        """Each vehicle's roster and trips, without what stands or is no longer allowed."""
        left, rosters = self.problem.quotas.copy(), {key: n for n, key in self.begun.items()}
        standing = Counter(VehicleDay(t.mode, t.vehicle or 0, t.cycle) for t in self.tours)
        for vehicle, indices in vehicle_days(tours).items():
            if vehicle in self.past.vehicles and vehicle not in rosters:
                continue
            onward, quota = self.past.vehicles.get(vehicle, Onward()), self.quota_of(vehicle)
            trips = list[Tour]()
            for index in indices[standing[vehicle] - bool(onward.node) :]:
                tour, done = tours[index], () if trips else onward.visited
                places = [
                    k for k, n in enumerate(tour.nodes) if left[n, quota] > 0 and n not in done
                ]
                arrivals = tour.arrivals and tuple(tour.arrivals[k] for k in places)
                trips.append(
                    tour._replace(nodes=tuple(tour.nodes[k] for k in places), arrivals=arrivals)
                )
                left[list(trips[-1].nodes), quota] -= 1
            yield rosters.get(vehicle, quota), trips
