"""The ways to make one more stop. Each is driven, under the rules that every plan is checked by.

A stop goes between two of a trip's, makes a trip of its own, or gets a vehicle to itself. The other
stops keep their order, and where vehicles may wait they begin no earlier than they did.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from dsirp.report.duties import Call, Duty, Visit, trips_of
from formulations.cost import routing_cost
from formulations.plan import Plan
from formulations.rules import is_on_time, vehicle_name
from formulations.timing.schedule import timed
from formulations.tours import Tour, timetable
from instances.arrays import Floats
from instances.model.instance import Instance
from instances.model.reach import earliest_arrivals
from instances.model.travel import HOUR, seconds

Trips = tuple[tuple[Visit | None, ...], ...]  # a vehicle's stops, with None for the one to try
_OF_FLEETS: dict[str, dict[str, Any]] = {
    "shift": {"shift": None, "shift_on": {}, "max_hours": None},
    "range_hours": {"range_hours": None},
}
_OF_SITES: dict[str, dict[str, Any]] = {
    "open": {"open": None, "open_on": {}},
    "closed_to": {"closed_to": ()},
}


class Insertion(NamedTuple):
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


def waiving(instance: Instance, *rules: str) -> Instance:
    """The instance without some rules on times and ways."""
    if not rules:
        return instance
    of_fleets, of_sites = (
        {key: value for rule in rules for key, value in fields.get(rule, {}).items()}
        for fields in (_OF_FLEETS, _OF_SITES)
    )
    return replace(
        instance, land=None, air=None, waiting=instance.may_wait, fair_share=None,
        fleets={name: replace(fleet, **of_fleets) for name, fleet in instance.modes.items()},
        sites=tuple(replace(site, **of_sites) if of_sites else site for site in instance.sites),
    )  # fmt: skip


class Roster:
    """What one fleet's vehicles do in one cycle of a plan, and what else they could.

    Seconds count from that cycle's `start`. In a re-plan, no new trip leaves before `now`.
    `variant` gives the instance without the rules that it is called with.
    """

    def __init__(
        self, variant: Callable[..., Instance], plan: Plan, mode: str, cycle: int,
        duties: Sequence[Duty],
    ) -> None:  # fmt: skip
        self.mode, self.cycle, self._variant, self.day = mode, cycle, variant, variant().day(cycle)
        self.fleet, self.start = self.day.modes[mode], (cycle - 1) * self.day.cycle_seconds
        now, length = seconds(plan.now or 0) - self.start, self.day.cycle_seconds
        self.now = min(max(now, 0), length)
        self.duties = [duty for duty in duties if (duty.mode, duty.cycle) == (mode, cycle)]
        names = (vehicle_name(mode, n) for n in range(1, self.fleet.vehicles + 1) if plan.lost)
        self.lost = [name for name in names if name in plan.lost and 0 <= now < length]
        self.idle = self.fleet.vehicles - len(self.lost) - sum(not d.is_lost for d in self.duties)
        self._begun: dict[tuple[Visit | None, ...], Tour] = {
            tuple(trip.visits): trip.tour._replace(vehicle=1)
            for _, trip in trips_of(self.duties)
            if trip.tour.standing
        }
        self.timing = cache(self._timing)
        gaps = [(n, *gap) for n, duty in enumerate(self.duties) for gap in _gaps(duty, self.now)]
        self._gaps = np.array(gaps, dtype=int).reshape(-1, 6).T
        self._loads = np.array(
            [self.duties[d].trips[t].load if p >= 0 else 0 for d, t, p, *_ in gaps]
        )

    @cached_property
    def earliest(self) -> Floats:
        """By site, the second of the plan before which no stop can begin in this cycle."""
        return self.start + earliest_arrivals(self.day, self.mode)

    def waivable(self, node: int) -> list[str]:
        """The rules on times and ways that bear on a stop at a site."""
        site = self.day.sites[node - 1]
        rules = {
            "shift": self.fleet.shift or self.fleet.max_hours,
            "range_hours": self.fleet.range_hours,
            "open": site.open is not None,
            "closed_to": {self.mode, self.day.kind_of(self.mode)} & set(site.closed_to),
        }
        return list(filter(rules.get, rules))

    def insertions(
        self, node: int, calls: Sequence[Call], due: int, load: float, most: int
    ) -> Iterator[Insertion]:
        """Each of the `_placements`: as a further call, and in place of one that the site has.

        `calls` are those at the site, and `load` is the least that is worth bringing.
        """
        calls = [call for call in calls if call.duty in self.duties]
        free = [call for call in calls if seconds(call.trip.departure) >= self.now]
        too_late = [call for call in free if call.visit.second >= due]
        movable = next(iter(too_late or free[-1:] * (most > 1)), None)
        used_up = len(calls) >= self.fleet.visits
        fixed = [call for call in calls if call is not movable]
        for duty, stops, room in self._placements(node, fixed, due, load, most):
            own_trip = movable and any(None in trip and movable.visit in trip for trip in stops)
            ways = [movable] if own_trip else [None, movable] if movable and used_up else [None]
            for moved in ways:
                trips = without(stops, moved)
                passed = {
                    "visits": used_up and not moved,
                    "trips": len(trips) > self.fleet.trips,
                    "vehicles": not duty and self.idle <= 0,
                    "capacity": not moved and room < load,
                }
                taken = moved.visit.quantity if moved and not own_trip else 0.0
                limits = frozenset(filter(passed.get, passed))
                yield Insertion(limits, duty, trips, room - taken, moved)

    def _placements(
        self, node: int, calls: Sequence[Call], due: int, load: float, most: int
    ) -> Iterator[tuple[Duty | None, Trips, float]]:
        """A vehicle of its own; then the `most` shortest detours by trips with room, by full ones,
        and as further trips. Each is a duty, its stops, and the room in the trip that calls."""
        yield None, ((None,),), self.fleet.capacity
        (duty, trip, place, start, end, second), legs = self._gaps, self.day.legs(self.mode)
        possible, room = second + legs[start, node] < due, self.fleet.capacity - self._loads
        possible &= start != node
        for call in calls:  # a trip calls once
            is_own = (duty == self.duties.index(call.duty)) & (trip == call.trip.number - 1)
            possible &= ~is_own | (place < 0)
        detour = legs[start, node].astype(float) + legs[node, end] - legs[start, end]
        order = np.flatnonzero(possible)[np.lexsort((-second[possible], detour[possible]))]
        is_trip, has_room = place[order] < 0, room[order] >= load
        for kind in (~is_trip & has_room, ~is_trip & ~has_room, is_trip):
            for gap in order[kind][:most]:
                trips = [list(stops) for stops in stops_of(self.duties[duty[gap]])]
                if place[gap] < 0:
                    trips.insert(trip[gap], [])
                trips[trip[gap]].insert(place[gap], None)
                yield self.duties[duty[gap]], tuple(map(tuple, trips)), float(room[gap])

    def first_chance(self, node: int) -> int:
        """When a vehicle that leaves now is at a site; 0 unless this is a re-plan."""
        return self.now and self.now + self.day.travel.leg(self.mode, 0, node, self.now)

    def last_chance(self, node: int, due: int) -> int:
        """When to come, so that a delivery is held for the shortest time."""
        closings = [shuts for opens, shuts in self.day.windows_for(self.mode)[node] if opens < due]
        latest = self.day.shift_seconds(self.mode)[1] - int(self.day.legs(self.mode)[node, 0])
        return max(self.first_chance(node), min(due - HOUR, latest, *closings[-1:]))

    def _timing(self, trips: Trips, node: int = 0, wanted: int = 0, *waived: str) -> Timing | None:
        """The trips' times, if they keep the rules that are not `waived`. The stop to try is at
        `node`, and no earlier than the second `wanted`."""
        instance, tours = self._variant(*waived), []
        for trip in trips:
            nodes = tuple(visit.node if visit else node for visit in trip)
            times = tuple(visit.second if visit else wanted for visit in trip)
            tour = Tour(self.mode, nodes, 1, 0, times if instance.may_wait else None, self.cycle)
            tours.append(self._begun.get(trip, tour))
        if not is_on_time(instance, tours := timed(instance, tours)):
            return None
        begins: dict[Visit | None, int] = {}
        for trip, tour in zip(trips, tours, strict=True):
            begins |= zip(trip, timetable(instance, tour)[0], strict=True)
        for visit in filter(None, begins if "open" in waived else ()):  # for the one site alone
            if not any(
                a <= begins[visit] <= b for a, b in self.day.windows_for(self.mode)[visit.node]
            ):
                return None
        return Timing(begins, routing_cost(instance, tours).total)


def stops_of(duty: Duty | None) -> Trips:
    return tuple(tuple(trip.visits) for trip in duty.trips) if duty else ()


def without(trips: Trips, call: Call | None) -> Trips:
    kept = (tuple(v for v in trip if not call or v is not call.visit) for trip in trips)
    return tuple(filter(None, kept))


def _gaps(duty: Duty, now: int) -> Iterator[tuple[int, int, int, int, int]]:
    """Each place for a stop: its trip, its place there or -1 for a new trip, the nodes around it,
    and the second at which the vehicle is at the first of them."""
    back = now
    for index, trip in enumerate(duty.trips):
        if seconds(trip.departure) >= now:
            yield index, -1, 0, 0, back
            ends = [(0, back), *((visit.node, visit.second) for visit in trip.visits), (0, 0)]
            for place, ((start, second), (end, _)) in enumerate(pairwise(ends)):
                yield index, place, start, end, second
        back = max(now, seconds(trip.back))
    if not duty.is_lost:
        yield len(duty.trips), -1, 0, 0, back
