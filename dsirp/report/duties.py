"""Each vehicle's day as its driver sees it: trips, loads, stops, waits and kilometres."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dsirp.report.symbols import Stroke, stroke_of
from dsirp.report.words import amount, counted, distance, text
from formulations.cost import levels
from formulations.evaluation import STOCK_TOLERANCE, Evaluation, Trip
from formulations.rules import vehicle_name
from formulations.timing.clock import Clock
from formulations.tours import Tour, timetable
from instances.model.instance import Instance
from instances.model.places import Depot, Site
from instances.model.travel import HOUR, distances


@dataclass(frozen=True, eq=False)
class Visit:
    """A stop. Its delivery begins at `second`, after a `wait` of so many hours.

    `number` counts within the trip, and `label` is "2.3" in a day of several trips. `km` is the
    length of the leg to it, if that is known. `left` stays on board. `late` means that the site
    has run out.
    """

    number: int
    label: str
    node: int
    place: Site
    second: int
    wait: float
    km: float | None
    quantity: float
    left: float
    late: bool

    @property
    def hour(self) -> float:
        return self.second / HOUR

    @property
    def lead(self) -> int:
        return self.second // HOUR


@dataclass(frozen=True, eq=False)
class DrivenTrip:
    """A trip of a duty. Times are hours from the start; `km_back` is the length of its last leg."""

    number: int
    tour: Tour
    departure: float
    back: float
    load: float
    visits: list[Visit]
    km_back: float | None

    @property
    def km(self) -> float | None:
        return total_km([*(visit.km for visit in self.visits), self.km_back])


@dataclass(frozen=True, eq=False)
class Duty:
    """A vehicle that is used. `index` is its place among the plan's vehicles, from 0."""

    index: int
    label: str
    mode: str
    vehicle: int
    kind: str
    base: Depot
    capacity: float
    clock: Clock
    trips: list[DrivenTrip]

    @property
    def visits(self) -> list[Visit]:
        return [visit for trip in self.trips for visit in trip.visits]

    @property
    def departure(self) -> float:
        return self.trips[0].departure

    @property
    def back(self) -> float:
        return max(trip.back for trip in self.trips)

    @property
    def load(self) -> float:
        return sum(trip.load for trip in self.trips)

    @property
    def km(self) -> float | None:
        return total_km(trip.km for trip in self.trips)

    @property
    def stroke(self) -> Stroke:
        return stroke_of(self.index, self.kind)

    @property
    def outline(self) -> str:
        """Such as "5 stops, load 900 of 1,200, leaves at 07:00, back at 12:12, 140 km"."""
        if len(self.trips) == 1:
            return self.outline_of(self.trips[0])
        work = f"{len(self.trips)} trips, {len(self.visits):,} stops, delivers {amount(self.load)}"
        return self._with_times(work, self)

    def outline_of(self, trip: DrivenTrip) -> str:
        load = f"load {amount(trip.load)} of {amount(self.capacity)}"
        return self._with_times(f"{counted(len(trip.visits), 'stop')}, {load}", trip)

    def _with_times(self, work: str, span: "Duty | DrivenTrip") -> str:
        parts = [work, f"back at {self.clock(span.back)}"]
        if span.departure or self.clock.is_set:
            parts.insert(1, f"leaves at {self.clock(span.departure)}")
        return ", ".join(parts if span.km is None else [*parts, f"{distance(span.km)} km"])


class Call(NamedTuple):
    """A stop as its site sees it."""

    duty: Duty
    trip: DrivenTrip
    visit: Visit


def calls_by_node(duties: Iterable[Duty]) -> dict[int, list[Call]]:
    """Each visited site's calls, in order."""
    calls = (Call(duty, trip, visit) for duty, trip in trips_of(duties) for visit in trip.visits)
    found: dict[int, list[Call]] = {}
    for call in sorted(calls, key=lambda call: call.visit.second):
        found.setdefault(call.visit.node, []).append(call)
    return found


def total_km(parts: Iterable[float | None]) -> float | None:
    """The sum, if every part is known."""
    total = sum(np.nan if km is None else km for km in parts)
    return None if np.isnan(total) else total


def label_of(instance: Instance, mode: str, vehicle: int) -> str:
    """Such as "Truck 2" or "Van 1". Only fleets that would then look alike keep a small letter."""
    name = vehicle_name(mode, vehicle)
    alike = [m for m in instance.modes if vehicle_name(m, vehicle).casefold() == name.casefold()]
    return text(name.capitalize() if name.islower() and len(alike) == 1 else name)


def trips_of(duties: Iterable[Duty]) -> Iterator[tuple[Duty, DrivenTrip]]:
    return ((duty, trip) for duty in duties for trip in duty.trips)


def duties_in(instance: Instance, evaluation: Evaluation) -> Iterator[Duty]:
    """The duties of a plan's vehicles, fleet by fleet."""
    fleets = list(instance.modes)
    vehicles: dict[tuple[int, int], list[Trip]] = {}
    for trip in sorted(evaluation.trips, key=lambda trip: trip.number):
        vehicles.setdefault((fleets.index(trip.route.mode), trip.vehicle), []).append(trip)
    for index, (fleet, vehicle) in enumerate(sorted(vehicles)):
        mode, trips = fleets[fleet], vehicles[fleet, vehicle]
        yield Duty(
            index, label_of(instance, mode, vehicle), mode, vehicle, instance.kind_of(mode),
            instance.base_of(mode), instance.modes[mode].capacity, Clock.of(instance),
            [_driven(instance, evaluation, trip, len(trips) > 1) for trip in trips],
        )  # fmt: skip


def _driven(instance: Instance, evaluation: Evaluation, trip: Trip, several: bool) -> DrivenTrip:
    tour, visits = trip.tour, []
    legs, (*kms, km_back) = instance.legs(tour.mode), _leg_lengths(instance, tour)
    here, second, left = 0, tour.departure, trip.route.load
    stops = zip(tour.nodes, timetable(instance, tour)[0], kms, trip.route.stops, strict=True)
    for number, (node, arrival, km, stop) in enumerate(stops, 1):
        wait = arrival - second - int(legs[here, node])
        here, second, left = node, arrival, left - stop.quantity
        inventory, lead = instance.inventories[node - 1], min(arrival // HOUR, instance.horizon)
        level = levels(inventory, evaluation.sites[node - 1].deliveries)[lead]
        late = bool(lead and level < inventory.mean[lead] - STOCK_TOLERANCE)
        label = f"{trip.number}.{number}" if several else str(number)
        visits.append(
            Visit(
                number, label, node, instance.sites[node - 1], arrival, wait / HOUR, km,
                stop.quantity, left, late,
            )
        )  # fmt: skip
    return DrivenTrip(
        trip.number, tour, trip.departure_hour, trip.return_hour, trip.route.load, visits, km_back
    )


def _leg_lengths(instance: Instance, tour: Tour) -> list[float | None]:
    """By the roads, or as the fleet's speed assumes. A table of times says nothing of them."""
    fleet, ends = instance.modes[tour.mode], list(pairwise((0, *tour.nodes, 0)))
    if instance.roads and instance.roads.carries(tour.mode) and fleet.speed is None:
        return [instance.roads.kilometres(start, end, tour.mode) for start, end in ends]
    if fleet.speed is None:
        return [None] * len(ends)
    base = instance.base_of(tour.mode)
    way = np.array([(base.x, base.y), *instance.points[list(tour.nodes)], (base.x, base.y)])
    direct = distances(way[:-1], way[1:], instance.geographic).diagonal()
    return [float(km) * fleet.detour for km in direct]
