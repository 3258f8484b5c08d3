"""The ways to make one more stop. Each is driven, under the rules that every plan is checked by.

A stop goes between two of a trip's, makes a trip of its own, or gets a vehicle to itself. The other
stops keep their order, and where vehicles may wait they begin no earlier than they did.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dsirp.report.duties import Call, Duty, Visit
from formulations.cost import routing_cost
from formulations.rules import is_on_time
from formulations.timing.schedule import timed
from formulations.tours import Tour, timetable
from instances.model.instance import Instance
from instances.model.reach import earliest_arrivals
from instances.model.travel import HOUR, seconds

Trips = tuple[tuple[Visit | None, ...], ...]  # a vehicle's stops, with None for the one to try


class Draft(NamedTuple):
    """A vehicle's `trips` with one more stop, and the `limits` that they pass at any times.

    The stop takes the place of the call `moved`, if there is one. Its trip has `room` to spare.
    """

    limits: frozenset[str]
    duty: Duty | None
    trips: Trips
    room: float
    moved: Call | None


class Timing(NamedTuple):
    """The second of each stop in some trips, and what their vehicle costs."""

    seconds: Mapping[Visit | None, int]
    cost: float


class Roster:
    """What one fleet's vehicles do under a plan, and what else they could."""

    def __init__(self, instance: Instance, mode: str, duties: Sequence[Duty]) -> None:
        self.instance, self.mode, self.fleet = instance, mode, instance.modes[mode]
        self.duties = [duty for duty in duties if duty.mode == mode]
        self.earliest = earliest_arrivals(instance, mode)
        self.timing, self._waiving = cache(self._timing), cache(self._instance_waiving)
        gaps = [(index, *gap) for index, duty in enumerate(self.duties) for gap in _gaps(duty)]
        self._gaps = np.array(gaps, dtype=int).reshape(-1, 6).T
        self._loads = np.array(
            [self.duties[d].trips[t].load if p >= 0 else 0 for d, t, p, *_ in gaps]
        )

    def waivable(self, node: int) -> list[str]:
        """The rules on times and ways that bear on a stop at a site."""
        site = self.instance.sites[node - 1]
        rules = {
            "shift": self.fleet.shift or self.fleet.max_hours,
            "open": site.open is not None,
            "closed_to": {self.mode, self.instance.kind_of(self.mode)} & set(site.closed_to),
        }
        return [rule for rule, applies in rules.items() if applies]

    def drafts(
        self, node: int, calls: Sequence[Call], due: int, load: float, most: int
    ) -> Iterator[Draft]:
        """A vehicle of its own, and then the `most` shortest detours of each kind.

        `calls` are this fleet's at the site, and `load` is the least that is worth bringing.
        """
        later = next((call for call in calls if call.visit.second >= due), None)
        used_up = len(calls) >= self.fleet.visits

        def draft(duty: Duty | None, stops: Trips, room: float) -> Draft:
            shares_trip = any(later and None in trip and later.visit in trip for trip in stops)
            moved = later if used_up or shares_trip else None
            room -= moved.visit.quantity if moved and not shares_trip else 0
            passed = {
                "visits": used_up and not moved,
                "trips": len(stops := without(stops, moved)) > self.fleet.trips,
                "vehicles": not duty and len(self.duties) >= self.fleet.vehicles,
            }
            return Draft(frozenset(filter(passed.get, passed)), duty, stops, room, moved)

        yield draft(None, ((None,),), self.fleet.capacity)
        (duty, trip, place, start, end, second), legs = self._gaps, self.instance.legs(self.mode)
        possible, room = second + legs[start, node] < due, self.fleet.capacity - self._loads
        for call in calls:  # a trip calls once, and a stop that is too late is only moved up
            own = (duty == self.duties.index(call.duty)) & (trip == call.trip.number - 1)
            possible &= ~own | (place < call.visit.number * (call is later))
        detour = legs[start, node].astype(float) + legs[node, end] - legs[start, end]
        order = np.flatnonzero(possible)[np.lexsort((-second[possible], detour[possible]))]
        is_trip, has_room = place[order] < 0, room[order] >= load
        for kind in (~is_trip & has_room, ~is_trip & ~has_room, is_trip):
            for gap in order[kind][:most]:
                trips = [list(stops) for stops in stops_of(self.duties[duty[gap]])]
                if place[gap] < 0:
                    trips.insert(trip[gap], [])
                trips[trip[gap]].insert(place[gap], None)
                yield draft(self.duties[duty[gap]], tuple(map(tuple, trips)), float(room[gap]))

    def last_hour_before(self, node: int, due: int) -> int:
        """When to come, so that a delivery is held for the shortest time."""
        closings = [shuts for opens, shuts in self.instance.windows[node] if opens < due]
        way_back = int(self.instance.legs(self.mode)[node, 0])
        latest = self.instance.shift_seconds(self.mode)[1] - way_back
        return max(0, min(due - HOUR, latest, *closings[-1:]))

    def _timing(self, trips: Trips, node: int = 0, wanted: int = 0, *waived: str) -> Timing | None:
        """The trips' times, if they keep the rules that are not `waived`. The stop to try is at
        `node`, and no earlier than the second `wanted`."""
        instance, tours = self._waiving(*waived) if waived else self.instance, []
        for trip in trips:
            nodes, times = zip(
                *((v.node, v.second) if v else (node, wanted) for v in trip), strict=True
            )
            tours.append(Tour(self.mode, nodes, 1, arrivals=times if instance.may_wait else None))
        if not is_on_time(instance, tours := timed(instance, tours)):
            return None
        begins: dict[Visit | None, int] = {}
        for trip, tour in zip(trips, tours, strict=True):
            begins |= zip(trip, timetable(instance, tour)[0], strict=True)
        for visit in filter(None, begins if "open" in waived else ()):  # for the one site alone
            if not any(a <= begins[visit] <= b for a, b in self.instance.windows[visit.node]):
                return None
        return Timing(begins, routing_cost(instance, tours).total)

    def _instance_waiving(self, *rules: str) -> Instance:
        fleet, sites = self.fleet, self.instance.sites
        if "shift" in rules:
            fleet = replace(fleet, shift=None, max_hours=None)
        if "open" in rules:
            sites = tuple(replace(site, open=None) for site in sites)
        if "closed_to" in rules:
            sites = tuple(replace(site, closed_to=()) for site in sites)
        return replace(
            self.instance, land=None, air=None, fleets=self.instance.modes | {self.mode: fleet},
            sites=sites, waiting=self.instance.may_wait,
        )  # fmt: skip


def stops_of(duty: Duty | None) -> Trips:
    return tuple(tuple(trip.visits) for trip in duty.trips) if duty else ()


def without(trips: Trips, call: Call | None) -> Trips:
    kept = (tuple(v for v in trip if not call or v is not call.visit) for trip in trips)
    return tuple(filter(None, kept))


def _gaps(duty: Duty) -> Iterator[tuple[int, int, int, int, int]]:
    """Each place for a stop: its trip, its place there or -1 for a new trip, the nodes around it,
    and the second at which the vehicle is at the first of them."""
    back = 0
    for index, trip in enumerate(duty.trips):
        yield index, -1, 0, 0, back
        ends = [(0, back), *((visit.node, visit.second) for visit in trip.visits), (0, 0)]
        for place, ((start, second), (end, _)) in enumerate(pairwise(ends)):
            yield index, place, start, end, second
        back = seconds(trip.back)
    yield len(duty.trips), -1, 0, 0, back
